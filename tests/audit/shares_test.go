package audit

import (
	"maps"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"
)

// A spread divides up the true variation over the settings that were run.
type spread struct {
	// between is the variance of the true means, and noise that of a point's mean about its own.
	between, noise float64
	// total is the variance that goes with each factor, interactions included, and
	// straight the part of it that a straight line in the factor shows.
	total, straight map[string]float64
	points          int
}

// mostPartners bounds the work of a total, which pairs each setting with others.
const mostPartners = 64

func spreadOf(t *truth, settings []setting, replications float64) spread {
	s := spread{total: map[string]float64{}, straight: map[string]float64{}, points: len(settings)}
	means, scaled := make([]float64, len(settings)), make([]float64, len(settings))
	for i, at := range settings {
		means[i] = t.mean(at)
	}
	mean, between := stat.PopMeanVariance(means, nil)
	s.between, s.noise = between, t.noise*t.noise/replications
	if t.chance > 0 {
		s.noise = (mean*(1-mean) - between) / replications
	}
	// In the design's own order, a stride would meet only part of a quasi-random factor's range.
	shuffled := rand.New(rand.NewPCG(1, 1)).Perm(len(settings))
	for _, f := range t.factors {
		if !t.acts(f.name) || between < 1e-20 {
			continue
		}
		// Jansen's formula: half the mean square change when one factor takes another setting's value.
		partners := min(len(settings), mostPartners)
		for i, at := range settings {
			moved := maps.Clone(at)
			for j := range partners {
				moved[f.name] = settings[shuffled[(i+j*len(settings)/partners)%len(settings)]][f.name]
				change := t.mean(moved) - means[i]
				s.total[f.name] += change * change / float64(2*partners*len(settings))
			}
			scaled[i] = f.scaled(at)
		}
		r := stat.Correlation(scaled, means, nil)
		s.straight[f.name] = min(r*r*between, s.total[f.name]) // more than that belongs to an alias
	}
	return s
}

// share is a factor's part in the variation between points, noise included.
func (s spread) share(name string) float64 {
	if s.total[name] == 0 {
		return 0
	}
	return s.total[name] / (s.between + s.noise)
}

func (s spread) large(name string) bool { return s.share(name) >= 0.2 }

// clear reports whether the design can clearly see a factor's effect. That takes a share
// of 5%, and a slope of 7 standard errors when all that is not straight counts as error.
// Where the metamodel has every term of the truth, an effect of any shape counts, against noise alone.
func (s spread) clear(name string, metamodelFits bool) bool {
	effect, blur := s.total[name], s.noise
	if !metamodelFits {
		effect, blur = s.straight[name], s.noise+s.between
		for _, straight := range s.straight {
			blur -= straight
		}
	}
	return s.share(name) >= 0.05 && float64(s.points)*effect >= 7*7*max(blur, 0)
}

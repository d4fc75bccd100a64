package results

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/text/prose"
)

// The methods of a sensitivity analysis.
const (
	MethodSobol     = "sobol"
	MethodMorris    = "morris"
	MethodMetamodel = "metamodel" // Sobol' indices of a fitted formula
)

// A Sensitivity says how much one factor matters to one response. It has either
// indices or effects. Limits are those of a 95% bootstrap interval.
type Sensitivity struct {
	Response string `json:"response"`
	Factor   string `json:"factor"`
	Method   string `json:"method"`
	Formula  string `json:"formula,omitempty"` // of the metamodel
	*SobolIndices
	*MorrisEffects
	// Used and Dropped count the base samples or trajectories with and without a
	// value at each of their points.
	Used    int `json:"used"`
	Dropped int `json:"dropped"`
}

// SobolIndices are shares of the variance of a response's mean.
type SobolIndices struct {
	FirstOrder        Number `json:"first_order"`
	FirstOrderLower95 Number `json:"first_order_lower95"`
	FirstOrderUpper95 Number `json:"first_order_upper95"`
	Total             Number `json:"total"`
	TotalLower95      Number `json:"total_lower95"`
	TotalUpper95      Number `json:"total_upper95"`

	// The rest is the same for every factor. NoiseShare is the part of a single
	// replication's variance that is simulation noise, and NoiseShareOfMeans that
	// of the points' means. Both are undefined where they cannot be estimated.
	Variance          Number `json:"variance"`
	NoiseShare        Number `json:"noise_share"`
	NoiseShareOfMeans Number `json:"noise_share_of_means"`
}

// MorrisEffects sum up a factor's elementary effects, scaled to its whole range.
type MorrisEffects struct {
	Mu            Number `json:"mu"`
	MuStar        Number `json:"mu_star"`
	MuStarLower95 Number `json:"mu_star_lower95"`
	MuStarUpper95 Number `json:"mu_star_upper95"`
	Sigma         Number `json:"sigma"`
	SigmaLower95  Number `json:"sigma_lower95"`
	SigmaUpper95  Number `json:"sigma_upper95"`
}

// Size is what factors are ranked by: the total index, or mu-star.
func (s Sensitivity) Size() float64 {
	if s.MorrisEffects != nil {
		return float64(s.MuStar)
	}
	return float64(s.Total)
}

// IsSensitivityDesign tells that the points mean nothing one by one.
func (f *Outcome) IsSensitivityDesign() bool {
	return slices.ContainsFunc(f.Sensitivity, func(s Sensitivity) bool { return s.Method != MethodMetamodel })
}

// A Ranking is the factors of one response by one method, the largest first.
type Ranking []Sensitivity

// Rankings groups the sensitivities.
func (f *Outcome) Rankings() (rankings []Ranking) {
	for _, s := range f.Sensitivity {
		last := len(rankings) - 1
		if last < 0 || rankings[last][0].Response != s.Response || rankings[last][0].Formula != s.Formula {
			rankings, last = append(rankings, nil), last+1
		}
		rankings[last] = append(rankings[last], s)
	}
	for _, ranking := range rankings {
		slices.SortStableFunc(ranking, func(a, b Sensitivity) int { return cmp.Compare(b.Size(), a.Size()) })
	}
	return rankings
}

// Table has a row for each factor.
func (r Ranking) Table() analysis.Table {
	const interval = "95% interval"
	t := analysis.Table{Header: []string{"factor", "first order", interval, "total", interval}}
	switch first := r[0]; first.Method {
	case MethodMorris:
		t.Title = fmt.Sprintf("Morris screening of %s, from %s trajectories", first.Response, prose.Whole(int64(first.Used)))
		t.Header = []string{"factor", "mu*", interval, "sigma", "mu"}
	case MethodMetamodel:
		t.Title = "Sobol' indices of the metamodel " + first.Formula
	default:
		t.Title = fmt.Sprintf("Sobol' indices of %s, from %s", first.Response, prose.Counted(int64(first.Used), "base sample"))
	}
	for _, s := range r {
		if s.MorrisEffects != nil {
			sigma := s.Sigma
			if sigma < 1e-12*r[0].MuStar { // only rounding is left
				sigma = 0
			}
			t.Cells = append(t.Cells, []string{s.Factor, digits4(s.MuStar), span(s.MuStarLower95, s.MuStarUpper95, digits4), digits4(sigma), digits4(s.Mu)})
			continue
		}
		t.Cells = append(t.Cells, []string{
			s.Factor, share(s.FirstOrder), span(s.FirstOrderLower95, s.FirstOrderUpper95, share),
			share(s.Total), span(s.TotalLower95, s.TotalUpper95, share),
		})
	}
	return t
}

// Sentences say what the table means.
func (r Ranking) Sentences() (sentences []string) {
	first, unit := r[0], "base samples"
	if first.MorrisEffects != nil {
		sentences, unit = r.screeningSentences(), "trajectories"
	} else {
		sentences = r.indexSentences()
	}
	if first.Dropped > 0 {
		sentences = append(sentences, fmt.Sprintf("%s of %s %s are left out, as a point of each has no value. "+
			"If that depends on the factors, the figures describe only the region where the model works.",
			prose.Whole(int64(first.Dropped)), prose.Whole(int64(first.Dropped+first.Used)), unit))
	}
	return sentences
}

func (r Ranking) factors(keep func(Sensitivity) bool) (names []string) {
	for _, s := range r {
		if keep(s) {
			names = append(names, s.Factor)
		}
	}
	return names
}

func (r Ranking) screeningSentences() []string {
	first := r[0]
	sentences := []string{fmt.Sprintf("%s moves %s most.", first.Factor, first.Response)}
	if bent := r.factors(func(s Sensitivity) bool { return s.MuStar >= first.MuStar/20 && s.Sigma > s.MuStar/2 }); bent != nil {
		sentences = append(sentences, "A large sigma shows curvature, interaction or noise for "+prose.List(bent, 6)+".")
	}
	if slight := r.factors(func(s Sensitivity) bool { return s.MuStarUpper95 < first.MuStar/20 }); slight != nil {
		sentences = append(sentences, "Under a twentieth of the largest effect: "+prose.List(slight, 6)+".")
	}
	return sentences
}

func (r Ranking) indexSentences() []string {
	first := r[0]
	sentences := []string{fmt.Sprintf("%s has the largest total index: %s of the variance of %s, and %s on its own.",
		first.Factor, percent(first.Total), first.Response, percent(max(first.FirstOrder, 0)))}
	if joint := r.factors(func(s Sensitivity) bool { return s.TotalLower95 > s.FirstOrderUpper95 && s.Total-s.FirstOrder > 0.02 }); joint != nil {
		sentences = append(sentences, "Interactions add to the effect of "+prose.List(joint, 6)+".")
	}
	if slight := r.factors(func(s Sensitivity) bool { return s.TotalUpper95 < 0.01 }); slight != nil {
		sentences = append(sentences, "Under 1% each: "+prose.List(slight, 6)+".")
	}
	if first.NoiseShare > 0 {
		sentences = append(sentences, fmt.Sprintf("Simulation noise is %s of the variance of one replication, and %s of that of the points' means; "+
			"the indices share out the rest.", percent(first.NoiseShare), percent(first.NoiseShareOfMeans)))
	}
	return sentences
}

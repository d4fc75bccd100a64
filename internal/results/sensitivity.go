package results

import (
	"cmp"
	"slices"

	"github.com/expgrid/expgrid/internal/analysis/finding"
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

// Findings say what the ranking means.
func (r Ranking) Findings() (found finding.List) {
	name := func(kind finding.Kind, applies func(Sensitivity) bool) {
		var factors []string
		for _, s := range r {
			if applies(s) {
				factors = append(factors, s.Factor)
			}
		}
		if factors != nil {
			found.Add(kind, nil, factors...)
		}
	}
	top, unit := r[0], "base samples"
	if top.MorrisEffects != nil {
		unit = "trajectories"
		found.Add(finding.MovesMost, finding.Figures{"response": top.Response}, top.Factor)
		name(finding.LargeSigma, func(s Sensitivity) bool { return s.MuStar >= top.MuStar/20 && s.Sigma > s.MuStar/2 })
		name(finding.SlightEffects, func(s Sensitivity) bool { return s.MuStarUpper95 < top.MuStar/20 })
	} else {
		found.Add(finding.LargestIndex,
			finding.Figures{"response": top.Response, "total_percent": 100 * top.Total, "first_order_percent": 100 * max(top.FirstOrder, 0)}, top.Factor)
		name(finding.JointEffects, func(s Sensitivity) bool { return s.TotalLower95 > s.FirstOrderUpper95 && s.Total-s.FirstOrder > 0.02 })
		name(finding.SlightIndices, func(s Sensitivity) bool { return s.TotalUpper95 < 0.01 })
		if top.NoiseShare > 0 {
			found.Add(finding.NoiseShare, finding.Figures{"percent": 100 * top.NoiseShare, "percent_of_means": 100 * top.NoiseShareOfMeans})
		}
	}
	if top.Dropped > 0 {
		found.Add(finding.DroppedSamples, finding.Figures{"dropped": top.Dropped, "all": top.Dropped + top.Used, "unit": unit})
	}
	return found
}

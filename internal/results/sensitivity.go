package results

import (
	"cmp"
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/analysis/ranking"
	"github.com/expgrid/expgrid/internal/analysis/verdict"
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
	// Verdict is matters, negligible or unclear. Results of 1.0.0 have none.
	Verdict string `json:"verdict,omitempty"`
	// Spread says how the factor was taken to vary, independently of the others.
	Spread string `json:"spread,omitempty"`
	*SobolIndices
	*MorrisEffects
	// Used and Dropped count the base samples or trajectories with and without a
	// value at each of their points.
	Used    int `json:"used"`
	Dropped int `json:"dropped"`
	// RestsOn is the number of those that carry nearly all of the variation, if
	// they are too few to order the factors by.
	RestsOn int `json:"rests_on,omitempty"`
	// PointsDependent tells that the factors of the listed points are not independent.
	PointsDependent bool `json:"points_dependent,omitempty"`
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
	// NoiseFloor is the mu-star that noise alone would give, if replications measure any.
	NoiseFloor Number `json:"noise_floor,omitempty"`
}

// Size is what factors are ranked by: the total index, or mu-star.
func (s Sensitivity) Size() float64 {
	if s.MorrisEffects != nil {
		return float64(s.MuStar)
	}
	return float64(s.Total)
}

// limits returns the interval of Size.
func (s Sensitivity) limits() (lower, upper float64) {
	if s.MorrisEffects != nil {
		return float64(s.MuStarLower95), float64(s.MuStarUpper95)
	}
	return float64(s.TotalLower95), float64(s.TotalUpper95)
}

// exceeds reports whether a factor is larger than another by more than their errors.
func (s Sensitivity) exceeds(other Sensitivity) bool {
	lower, _ := s.limits()
	_, upper := other.limits()
	if math.IsInf(upper, 0) || math.IsNaN(upper) { // nothing is known of the other
		return other.Size() == 0
	}
	return s.Size()-other.Size() > math.Hypot(s.Size()-lower, upper-other.Size())+1e-9*s.Size()
}

// matters takes the word of 1.0.0, which gave no verdicts, for it.
func (s Sensitivity) matters() bool { return s.Verdict == verdict.Matters || s.Verdict == "" }

// IsSensitivityDesign tells that the points mean nothing one by one.
func (f *Outcome) IsSensitivityDesign() bool {
	return f.RanksFactors || slices.ContainsFunc(f.Sensitivity, func(s Sensitivity) bool { return s.Method != MethodMetamodel })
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
	for _, r := range rankings {
		slices.SortStableFunc(r, func(a, b Sensitivity) int { return cmp.Compare(b.Size(), a.Size()) })
	}
	return rankings
}

// Findings say what the ranking means: the answer, and then what limits it.
func (r Ranking) Findings() finding.List {
	top, found, unit := r[0], r.leaders(), "base samples"
	name := func(kind finding.Kind, applies func(Sensitivity) bool) {
		if factors := r.factors(applies); factors != nil {
			found.Add(kind, finding.Figures{"response": top.Response}, factors...)
		}
	}
	slightKind, slight := finding.SlightIndices, ranking.SlightIndex
	if top.MorrisEffects != nil {
		unit, slightKind, slight = "trajectories", finding.SlightEffects, ranking.SlightEffect*top.Size()
		name(finding.LargeSigma, func(s Sensitivity) bool { return s.matters() && s.Size() >= slight && s.Sigma > s.MuStar/2 })
	} else if top.RestsOn == 0 {
		name(finding.JointEffects, func(s Sensitivity) bool {
			return s.matters() && s.TotalLower95 > s.FirstOrderUpper95 && s.Total-s.FirstOrder > 0.02
		})
	}
	isSlight := func(s Sensitivity) bool { _, upper := s.limits(); return upper < slight }
	name(slightKind, func(s Sensitivity) bool { return isSlight(s) && (s.Verdict == verdict.Negligible || s.Verdict == "") })
	if top.Method != MethodMetamodel {
		name(finding.NeverMoved, func(s Sensitivity) bool { return !isSlight(s) && s.Verdict == verdict.Negligible })
	}
	name(finding.UnclearRank, func(s Sensitivity) bool { return s.Verdict == verdict.Unclear })
	switch {
	case top.MorrisEffects != nil && top.NoiseFloor > 0:
		found.Add(finding.NoiseFloor, finding.Figures{"floor": top.NoiseFloor})
	case top.SobolIndices != nil && top.NoiseShare > 0:
		found.Add(finding.NoiseShare, finding.Figures{"percent": 100 * top.NoiseShare, "percent_of_means": 100 * top.NoiseShareOfMeans})
	}
	if top.Dropped > 0 {
		found.Add(finding.DroppedSamples, finding.Figures{"dropped": top.Dropped, "all": top.Dropped + top.Used, "unit": unit})
	}
	if top.Spread != "" && !top.PointsDependent {
		found.Add(finding.AssumedSpread, nil)
	}
	return found
}

func (r Ranking) factors(keep func(Sensitivity) bool) (names []string) {
	for _, s := range r {
		if keep(s) {
			names = append(names, s.Factor)
		}
	}
	return names
}

// leaders names one factor as the largest only if it is clear of all the others.
func (r Ranking) leaders() (found finding.List) {
	top, active := r[0], r.factors(Sensitivity.matters)
	rivals := r.factors(func(s Sensitivity) bool { return !top.exceeds(s) && top.Verdict != "" })
	switch {
	case top.PointsDependent:
		found.Add(finding.DependentPoints, finding.Figures{"response": top.Response})
	case active == nil:
		found.Add(finding.NoneRanked, finding.Figures{"response": top.Response})
	case top.RestsOn > 0:
		found.Add(finding.RestsOnFew, finding.Figures{"response": top.Response, "few": top.RestsOn, "all": top.Used, "morris": top.MorrisEffects != nil}, active...)
	case !top.matters() || len(rivals) > 1:
		found.Add(finding.NoClearLeader, finding.Figures{"response": top.Response, "rivals": rivals}, active...)
	case top.MorrisEffects != nil:
		found.Add(finding.MovesMost, finding.Figures{"response": top.Response}, top.Factor)
	default: // estimates may stray beyond what a share can be
		total := min(top.Total, 1)
		found.Add(finding.LargestIndex, finding.Figures{
			"response": top.Response, "total_percent": 100 * total, "first_order_percent": 100 * min(max(top.FirstOrder, 0), total),
			"of_metamodel": top.Method == MethodMetamodel,
		}, top.Factor)
	}
	return found
}

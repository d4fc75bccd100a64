package results

import (
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/analysis/finding"
)

// A Series is the mean over replications of a series response, thinned to evenly
// spread times that include the first and the last.
type Series struct {
	Response string `json:"response"`
	// Point is the number of a point, or null if all points are pooled.
	Point *int64 `json:"point"`
	// Setting names the point, as in "load = 1, policy = fifo".
	Setting string `json:"setting,omitempty"`
	Length  int    `json:"length"` // before thinning

	T       []Number `json:"t"`
	N       []int64  `json:"n"` // the replications that reach each time
	Mean    []Number `json:"mean"`
	Lower95 []Number `json:"lower95"`
	Upper95 []Number `json:"upper95"`

	// Bands rest on the first BandReplications replications.
	Bands            []Band `json:"bands,omitempty"`
	BandReplications int64  `json:"band_replications,omitempty"`

	Warmup  Warmup    `json:"warmup"`
	Fit     *CurveFit `json:"fit,omitempty"`
	Optimum *BestTime `json:"optimum,omitempty"`
}

// A Band holds the central Percent of the replications at each time.
type Band struct {
	Percent float64  `json:"percent"`
	Lower   []Number `json:"lower"`
	Upper   []Number `json:"upper"`
}

// A Warmup is the start of a series that is dropped before it is averaged.
type Warmup struct {
	Dropped int    `json:"dropped"` // values
	T       Number `json:"t"`       // of the first that is kept
	Mean    Number `json:"mean"`    // of those kept
	// Settled is false if the warm-up would take about half the series, or what is kept has a trend.
	Settled bool `json:"settled"`
}

// A CurveFit is a curve that was fitted to a series' mean.
type CurveFit struct {
	Expression   string            `json:"expression"`
	Coefficients map[string]Number `json:"coefficients"`
	RSquared     Number            `json:"r_squared"`
	Fitted       []Number          `json:"fitted"` // at each of T
}

// A BestTime is where an expression of a series is least or greatest.
type BestTime struct {
	Expression string `json:"expression"`
	T          Number `json:"t"`
	Value      Number `json:"value"`
	OnEdge     bool   `json:"on_edge"` // at the first or the last time
}

// A SeriesGroup is the curves of one response.
type SeriesGroup []Series

// SeriesGroups groups the series by response.
func (f *Outcome) SeriesGroups() (groups []SeriesGroup) {
	for _, s := range f.Series {
		i := slices.IndexFunc(groups, func(g SeriesGroup) bool { return g[0].Response == s.Response })
		if i < 0 {
			i, groups = len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], s)
	}
	return groups
}

// WidestBand is nil if there are no bands.
func (s Series) WidestBand() (widest *Band) {
	for i := range s.Bands {
		if widest == nil || s.Bands[i].Percent > widest.Percent {
			widest = &s.Bands[i]
		}
	}
	return widest
}

// Findings say what the curves rest on.
func (g SeriesGroup) Findings() (found finding.List) {
	fewest, most, uneven := int64(math.MaxInt64), int64(0), false
	for _, s := range g {
		fewest, most = min(fewest, s.BandReplications), max(most, s.BandReplications)
		uneven = uneven || s.N[0] != s.N[len(s.N)-1]
	}
	if most > 0 {
		found.Add(finding.Bands, finding.Figures{"fewest": fewest, "most": most})
	}
	if uneven {
		found.Add(finding.UnevenSeries, nil)
	}
	return found
}

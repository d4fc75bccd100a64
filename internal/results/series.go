package results

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/text/prose"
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

// A Warmup is the start of a series that MSER drops.
type Warmup struct {
	Dropped int    `json:"dropped"` // values
	T       Number `json:"t"`       // of the first that is kept
	Mean    Number `json:"mean"`    // of those kept
	// Settled is false if MSER would drop about as much as it may, which is half.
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

// Table has a row for each curve: its warm-up, where it ends and how well it is fitted.
func (g SeriesGroup) Table() analysis.Table {
	t := analysis.Table{Title: "Series " + g[0].Response, Header: []string{"point", "last t", "n there", "mean there", "settles at t", "mean from then"}}
	if band := g[0].WidestBand(); band != nil {
		t.Header = slices.Insert(t.Header, 4, "central "+prose.Digits(band.Percent, 6)+"%")
	}
	fitted := slices.ContainsFunc(g, func(s Series) bool { return s.Fit != nil })
	if fitted {
		t.Header = append(t.Header, "R² of fit")
	}
	for _, s := range g {
		last := len(s.T) - 1
		row := []string{"all", prose.Digits(float64(s.T[last]), 6), prose.Whole(s.N[last]), digits4(s.Mean[last]), "never", ""}
		if s.Point != nil {
			row[0] = strconv.FormatInt(*s.Point, 10)
		}
		if s.Warmup.Settled {
			row[4], row[5] = digits4(s.Warmup.T), prose.Digits(float64(s.Warmup.Mean), 5)
		}
		if band := s.WidestBand(); band != nil && band.Lower[last].Defined() {
			row = slices.Insert(row, 4, span(band.Lower[last], band.Upper[last], digits4))
		} else if g[0].Bands != nil {
			row = slices.Insert(row, 4, "")
		}
		if s.Fit != nil {
			row = append(row, digits4(s.Fit.RSquared))
		} else if fitted {
			row = append(row, "no fit")
		}
		t.Cells = append(t.Cells, row)
	}
	return t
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

// Sentences say what the curves rest on.
func (g SeriesGroup) Sentences() (sentences []string) {
	fewest, most, uneven := int64(math.MaxInt64), int64(0), false
	for _, s := range g {
		fewest, most = min(fewest, s.BandReplications), max(most, s.BandReplications)
		uneven = uneven || s.N[0] != s.N[len(s.N)-1]
	}
	if count := prose.Counted(most, "replication"); most > 0 {
		if fewest < most {
			count = prose.Whole(fewest) + " to " + count
		}
		sentences = append(sentences, fmt.Sprintf("The bands are percentiles of %s at each point, not intervals of the mean.", count))
	}
	if uneven {
		sentences = append(sentences, "The replications differ in length, so a mean is of those that reach its time. "+
			"The warm-up and any fit use the times that at least half of them reach.")
	}
	return sentences
}

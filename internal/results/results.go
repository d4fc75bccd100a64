// Package results defines the JSON documents of "status" and "results". The outcome and
// the points are stored in this form too, so a key, once released, keeps its name and meaning.
package results

import (
	"math"

	"github.com/expgrid/expgrid/internal/analysis"
)

// A Number is null in JSON when it is undefined.
type Number = analysis.Number

// Undefined is the Number that JSON shows as null.
func Undefined() Number { return Number(math.NaN()) }

// Results is all that is known of a study.
type Results struct {
	Status
	// Interim is set unless the study is done: the figures are of what is stored so far.
	Interim bool `json:"interim"`
	// Reanalysed tells that a finished study's results were worked out anew, and are not the stored ones.
	Reanalysed bool `json:"reanalysed,omitempty"`
	Outcome
	// Points may hold only the first of PointCount.
	Points []Point `json:"points,omitempty"`
}

// An Outcome is what has been concluded from the replications.
type Outcome struct {
	Seed    uint64   `json:"seed"`
	Streams string   `json:"streams"`
	Design  string   `json:"design"`
	Factors []string `json:"factors"` // in the study's order
	// RanksFactors tells that the design is one for a sensitivity analysis. Results of 1.0.0 lack it.
	RanksFactors bool `json:"ranks_factors,omitempty"`
	// Shown names the responses to print.
	Shown    []string             `json:"shown"`
	Failures []FailureGroup       `json:"failures,omitempty"`
	Notes    []string             `json:"notes,omitempty"`
	Analyses []*analysis.Analysis `json:"analyses"`

	Precision   *Precision    `json:"precision,omitempty"`
	Sensitivity []Sensitivity `json:"sensitivity,omitempty"`
	OtherSeries []string      `json:"other_series,omitempty"` // recorded, but not among Series
	Series      []Series      `json:"series,omitempty"`
	FollowUp
}

// A FailureGroup is the failed replications that have one message, numbers aside.
type FailureGroup struct {
	Count int64 `json:"count"`
	// The rest describes the first of them.
	Message     string `json:"message"`
	Point       int64  `json:"point"`
	Replication int64  `json:"replication"`
	Log         string `json:"log,omitempty"`
}

// A Point sums up the replications of one point.
type Point struct {
	Factors map[string]any `json:"factors"`
	Block   string         `json:"block,omitempty"`
	// Replications includes the Failed.
	Replications int64              `json:"replications"`
	Failed       int64              `json:"failed"`
	Responses    map[string]Summary `json:"responses"`
	// Imprecise names the responses that lack the precision that the study asks
	// for. HitMax tells that the point may have no more replications.
	Imprecise []string `json:"imprecise,omitempty"`
	HitMax    bool     `json:"hit_max,omitempty"`
	// Texts are the text responses of the first replication that gave each.
	Texts map[string]string `json:"texts,omitempty"`
}

// A Summary describes the N values that a response has at a point. The limits
// are those of its mean, from Student's t unless Interval names another method. For a figure of the whole point, such
// as a ratio of totals, Mean is that figure.
type Summary struct {
	N       int64  `json:"n"`
	Mean    Number `json:"mean"`
	SD      Number `json:"sd"`
	SE      Number `json:"se"`
	Lower95 Number `json:"lower95"`
	Upper95 Number `json:"upper95"`

	Interval    string       `json:"interval,omitempty"` // "binomial" or "gamma"
	Percentiles []Percentile `json:"percentiles,omitempty"`
}

// FollowUp is what the stages after the design have found.
type FollowUp struct {
	Validation []Validation `json:"validation,omitempty"`
	// Optima holds every optimisation, in the file's order, and Optimum the first again.
	Optimum *Optimum   `json:"optimum,omitempty"`
	Optima  []*Optimum `json:"optima,omitempty"`
}

// A Percentile is exact for the replications. Its limits are order statistics,
// and undefined where there are too few.
type Percentile struct {
	Percent float64 `json:"percent"`
	Value   Number  `json:"value"`
	Lower95 Number  `json:"lower95"`
	Upper95 Number  `json:"upper95"`
}

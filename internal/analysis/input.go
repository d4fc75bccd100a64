// Package analysis fits a metamodel to a study or a table and gathers all that
// is said about it, for JSON, the terminal and reports.
package analysis

import "strings"

// Factor is one column of a study's design.
type Factor struct {
	Name   string
	Values []float64 // per point: the setting in natural units, or an index into Levels
	Levels []string  // of a categorical factor; nil for a numeric one

	// Low and High are the settings coded -1 and +1. If they are equal, the
	// range of Values is taken.
	Low, High  float64
	Log        bool // coded on a log scale
	Continuous bool // it can take any setting between Low and High
	Block      bool // a categorical nuisance factor, which shorthands do not cross with the others
}

// Study is what is known of one response. Every value is of the whole left
// side of the formula: for log(y) ~ x, of log(y). Nothing here is changed.
type Study struct {
	Factors []Factor

	// Per point: how many finite values there are, their mean, and their sum of
	// squares about that mean. A point whose count is 0 is left out.
	Count, Mean, SS []float64

	Missing int64 // replications that failed or gave no finite value
	Dropped int64 // those of them that gave values, of which the left side is not finite
	Common  bool  // the points share their random streams
	Summary bool  // each value sums up several replications, as a ratio of totals does

	FromTable bool // it was rebuilt from a table, which may lack any row without a trace
	Validated bool // its metamodels will be tried at fresh settings

	Deterministic bool // the model makes no random draw

	// Settled holds verdicts, by factor, that the design has given by a method of its own.
	Settled map[string]string
	// Redesigns is nil if there is no study file to change.
	Redesigns *Redesigns

	// Replications calls visit once per replication number, with a value per
	// point and NaN where there is none. The slice may be reused. It is called
	// once if the streams are common, and once for each paired comparison.
	Replications func(visit func(values []float64) error) error

	// Sample returns the values of a point's first replications, at most limit
	// of them. Some 5000 values are asked for in all. If it is nil, the checks
	// that need raw values are left out.
	Sample func(point, limit int) ([]float64, error)
}

// Redesigns are lines that could replace a study's design. Each is empty if the study could not take it.
type Redesigns struct {
	Centre      string // the same design with a centre point
	FoldOver    string // the same, folded over
	ResolutionV string // one that separates all interactions of two factors
	Composite   string // one that separates the squares
	Sensitivity string // one that ranks the factors without a metamodel

	MoreLevels bool // the design runs as many levels as a factor asks for
}

// Column is one column of a table.
type Column struct {
	Name   string
	Values []float64 // per row: a number or an index into Levels; NaN if missing
	Low    []float64 // optional: what the decimal text holds beyond Values
	Levels []string  // of a categorical column, in order of first appearance; nil for a numeric one

	// Of, if set, gives each row's index into Values and Low, which then have an
	// entry for each setting that some row has. Only the columns of the
	// formula's right side may have it, all of them the same, and none that a comparison names.
	Of []int32
}

// At returns a row's value.
func (c Column) At(row int) float64 { return c.Values[original(c.Of, row)] }

// IsBlock reports whether the column holds a design's blocks, as an export or Minitab names them.
func (c Column) IsBlock() bool {
	return c.Levels != nil && (strings.EqualFold(c.Name, "block") || strings.EqualFold(c.Name, "blocks"))
}

func (c Column) rows() int {
	if c.Of != nil {
		return len(c.Of)
	}
	return len(c.Values)
}

// Options say what to fit and how.
type Options struct {
	Formula string
	Using   string // one of metamodel.Kinds
	OnMeans bool   // one value a point, rather than every replication
	Method  Method // "" chooses one from the data

	// Weights, for a table, are inversely proportional to the variances of its rows.
	Weights *Column

	// Extend lets the formula gain a large interaction that a balanced design shows. It suits a default formula.
	Extend bool

	// Eliminate, if above 0, drops terms one by one while a p-value exceeds it.
	Eliminate float64

	// Tukey names categorical terms whose levels are to be compared. Terms with
	// few levels are compared anyway.
	Tukey   []string
	Compare []Compare

	// Coded has the numeric columns of a table coded from -1 to +1, as a study's
	// are: over their range, or over the low and high that Ranges gives.
	Coded  bool
	Ranges map[string][2]float64
}

// Compare asks for the t tests and the variance ratio of two groups.
type Compare struct {
	By     string   // the factor or column that tells the groups apart
	Levels []string // two of its levels or values; may be empty if it has just two

	// Paired adds the paired test. A study pairs by replication, and does so
	// anyway under common streams. A table pairs the rows that agree in the
	// column PairBy, or else takes each group's rows in order.
	Paired bool
	PairBy string
}

// Method is a way to find standard errors and p-values.
type Method string

// The methods of inference. The last three are only ever results.
const (
	MethodClassical    Method = "classical"    // one error variance, from the residuals
	MethodWelch        Method = "welch"        // each point's own variance
	MethodHC3          Method = "hc3"          // unequal variances without replicates
	MethodReplications Method = "replications" // effects found per replication and tested across them
	MethodStrata       Method = "strata"       // each term against its own stratum of Error()
	MethodPureError    Method = "pure-error"   // one error variance, without what the metamodel is shown to miss
	MethodNone         Method = "none"         // the data hold no estimate of error
)

// Methods lists what Options.Method may be, besides "".
func Methods() []string {
	return []string{string(MethodClassical), string(MethodWelch), string(MethodHC3), string(MethodReplications)}
}

// InputError is a fault in the options, or data that cannot be analysed at all.
// Faults in the formula are a *formula.Error instead.
type InputError struct{ Message string }

func (e *InputError) Error() string { return e.Message }

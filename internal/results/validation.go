package results

import (
	"fmt"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/text/prose"
)

// A Validation sets a metamodel against the simulation at fresh random points.
// A miss is predicted less simulated, in the units of the formula's left side.
type Validation struct {
	Citation Citation `json:"analysis"`
	Formula  string   `json:"formula"`
	Response string   `json:"response"`
	Findings []string `json:"findings"`

	Replications int64 `json:"replications"` // at each point
	Failed       int64 `json:"failed"`       // over all points

	MeanMiss Number `json:"mean_miss"` // without regard to sign, as is the largest
	MaxMiss  Number `json:"max_miss"`
	// The relative misses are shares of the simulated value, and undefined if one is 0.
	MeanRelativeMiss Number `json:"mean_relative_miss"`
	MaxRelativeMiss  Number `json:"max_relative_miss"`
	RMSMiss          Number `json:"rms_miss"`
	Bias             Number `json:"bias"`
	// Noise is the root mean square standard error of a simulated value, which
	// is the RMSMiss that a perfect metamodel would show.
	Noise Number `json:"noise"`

	Points []ValidationPoint `json:"points"`
}

// A ValidationPoint is one pair of values.
type ValidationPoint struct {
	Factors   map[string]any `json:"factors"`
	Predicted Number         `json:"predicted"`
	Simulated Number         `json:"simulated"`
	SE        Number         `json:"se"` // of Simulated
}

// Title names the validation.
func (v *Validation) Title() string {
	return fmt.Sprintf("Validation of %s on %s", v.Formula, prose.Counted(int64(len(v.Points)), "fresh random point"))
}

// Tables lays out the misses.
func (v *Validation) Tables() []analysis.Table {
	if len(v.Points) == 0 {
		return nil
	}
	digits := func(x Number) string { return prose.Digits(float64(x), 3) }
	t := analysis.Table{Title: "Misses of the metamodel", Header: []string{"miss", "absolute", "relative"}, Cells: [][]string{
		{"mean", digits(v.MeanMiss), Percent(v.MeanRelativeMiss)},
		{"worst", digits(v.MaxMiss), Percent(v.MaxRelativeMiss)},
		{"root mean square", digits(v.RMSMiss), ""},
	}}
	if v.Noise.Defined() {
		t.Cells = append(t.Cells, []string{"simulation noise", digits(v.Noise), ""})
	}
	return []analysis.Table{t}
}

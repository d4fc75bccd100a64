package results

import "github.com/expgrid/expgrid/internal/analysis/finding"

// A Validation sets a metamodel against the simulation at fresh random points.
// A miss is predicted less simulated, in the units of the formula's left side.
type Validation struct {
	Citation       Citation     `json:"analysis"`
	Formula        string       `json:"formula"`
	Response       string       `json:"response"`
	Findings       []string     `json:"findings"`
	FindingDetails finding.List `json:"finding_details,omitempty"`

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

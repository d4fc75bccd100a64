package results

import "github.com/expgrid/expgrid/internal/analysis/finding"

// How an optimisation ended.
const (
	OptimumFound      = "found"
	OptimumInfeasible = "infeasible"
	OptimumUnbounded  = "unbounded"
	OptimumUnsolved   = "unsolved" // there was nothing to go on; the findings say why
)

// Whether a constraint held in the fresh replications.
const (
	Held     = "held"
	Unclear  = "unclear" // its limit lies within the 95% interval
	Violated = "violated"
)

// How a rival compares with the optimum.
const (
	RivalTie        = "tie"   // exactly as good
	RivalClose      = "close" // it cannot be told from the optimum
	RivalBetter     = "better"
	RivalWorse      = "worse"
	RivalInfeasible = "infeasible"
)

// An Optimum is the outcome of one optimisation.
type Optimum struct {
	Name      string `json:"name,omitempty"`
	Goal      string `json:"goal"` // "maximize" or "minimize"
	Objective string `json:"objective"`
	Method    string `json:"method"`    // "metamodel", "points", "search" or "ascent"
	Algorithm string `json:"algorithm"` // in words
	Status    string `json:"status"`
	// Local tells that the method moved from where it began, so a better setting may lie elsewhere.
	Local bool `json:"local"`
	// Findings say in sentences all that the other fields do.
	Findings       []string     `json:"findings"`
	FindingDetails finding.List `json:"finding_details,omitempty"`

	// Factors is the best setting, held factors included. It is nil unless the
	// status is "found". An infeasible problem has Nearest instead, and the
	// figures are then of that setting.
	Factors map[string]any `json:"factors"`
	Nearest map[string]any `json:"nearest,omitempty"`
	Varied  []string       `json:"varied"`            // the factors that were free
	OnEdge  []string       `json:"on_edge,omitempty"` // those that ended at a bound
	Outside []string       `json:"outside,omitempty"` // those that ended beyond the design

	Estimate           // of the objective
	Replications int64 `json:"replications"` // fresh ones, with the Failed
	Failed       int64 `json:"failed"`
	// Responses are those that the objective and the constraints use.
	Responses   map[string]Estimate `json:"responses,omitempty"`
	Constraints []Constraint        `json:"constraints,omitempty"`
	// Analyses are the metamodels that it used.
	Analyses []Citation `json:"analyses,omitempty"`

	// Rivals were run beside the optimum, on the same fresh random numbers.
	// Ties repeats those of them that are exactly as good or cannot be told from it.
	Rivals []Rival `json:"rivals,omitempty"`
	Ties   []Rival `json:"ties,omitempty"`
	Loss   *Loss   `json:"loss,omitempty"`

	// Path holds the steps of an ascent from its start, or each setting with
	// which a search improved.
	Path      []Waypoint `json:"path,omitempty"`
	Evaluated int        `json:"evaluated"` // simulated settings that it chose among
}

// An Estimate sets what the method expected beside what fresh replications gave.
type Estimate struct {
	Predicted Number `json:"predicted"`
	Confirmed Number `json:"confirmed"`
	SE        Number `json:"se"` // of Confirmed, as are the limits
	Lower95   Number `json:"lower95"`
	Upper95   Number `json:"upper95"`
}

// A Constraint reads Quantity Relation Limit, such as availability >= 0.95. If
// Quantity is a response, its metamodel's contour at Limit is the boundary. Where
// both sides vary, Quantity is their difference and Limit is 0.
type Constraint struct {
	Text     string `json:"text"`
	Quantity string `json:"quantity"`
	Relation string `json:"relation"` // "<=", ">=", "<", ">" or "=="
	Limit    Number `json:"limit"`
	Estimate        // of Quantity
	Verdict  string `json:"verdict,omitempty"` // empty if it was not confirmed
	// ReplicationsToDecide is about how many would settle an unclear verdict, or 0 if none would.
	ReplicationsToDecide int64 `json:"replications_to_decide,omitempty"`
}

// A Rival is another setting. The limits of its Difference, rival less optimum,
// hold for all rivals together with at least 95% confidence.
type Rival struct {
	Factors    map[string]any `json:"factors"`
	Confirmed  Number         `json:"confirmed"`
	Difference Number         `json:"diff"`
	Lower      Number         `json:"lower"`
	Upper      Number         `json:"upper"`
	Verdict    string         `json:"verdict"`
	// Constraints holds the confirmed Quantity of each.
	Constraints []Number `json:"constraints,omitempty"`
}

// A Loss is by how much an optimum is worse than that of another method for the
// same problem, on the same fresh random numbers.
type Loss struct {
	Against  int    `json:"against"` // an index into Optima
	Value    Number `json:"value"`
	Lower95  Number `json:"lower95"`
	Upper95  Number `json:"upper95"`
	Relative Number `json:"relative"`
}

// A Waypoint is a setting on a path, with the objective there.
type Waypoint struct {
	Factors   map[string]any `json:"factors"`
	Predicted Number         `json:"predicted"` // by the metamodels, for an ascent
	Simulated Number         `json:"simulated"`
	Lower95   Number         `json:"lower95"`
	Upper95   Number         `json:"upper95"`
	Feasible  bool           `json:"feasible"`
}

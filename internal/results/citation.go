package results

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/expgrid/expgrid/internal/analysis"
)

// A Citation points at one of the study's analyses. JSON gives it as a place in their list.
type Citation struct {
	Analysis *analysis.Analysis
	place    int
}

// MarshalJSON implements json.Marshaler. [Outcome.Link] must have been called.
func (c Citation) MarshalJSON() ([]byte, error) { return json.Marshal(c.place) }

// UnmarshalJSON implements json.Unmarshaler.
func (c *Citation) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, &c.place) }

// Link ties the citations to the list of analyses, once that is complete. One that
// was read from JSON gets its analysis, and any other its place.
func (o *Outcome) Link() error {
	var all []*Citation
	for i := range o.Validation {
		all = append(all, &o.Validation[i].Citation)
	}
	for _, optimum := range append(slices.Clip(o.Optima), o.Optimum) {
		for i := 0; optimum != nil && i < len(optimum.Analyses); i++ {
			all = append(all, &optimum.Analyses[i])
		}
	}
	for _, c := range all {
		if c.Analysis != nil {
			o.List(c.Analysis)
			c.place = slices.Index(o.Analyses, c.Analysis)
		}
		if c.place < 0 || c.place >= len(o.Analyses) {
			return fmt.Errorf("the results cite an analysis that is not among their %d", len(o.Analyses))
		}
		c.Analysis = o.Analyses[c.place]
	}
	return nil
}

// List adds an analysis to the study's, unless it is among them.
func (o *Outcome) List(a *analysis.Analysis) {
	if !slices.Contains(o.Analyses, a) {
		o.Analyses = append(o.Analyses, a)
	}
}

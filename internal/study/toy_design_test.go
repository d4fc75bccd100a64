package study

import (
	"slices"
	"testing"

	"github.com/expgrid/expgrid/doe/design"
	"github.com/expgrid/expgrid/internal/study/yamlnode"
)

// AddToyDesign adds a design type for the length of a test.
func AddToyDesign(t *testing.T) {
	before := designTypes
	t.Cleanup(func() { designTypes = before })
	designTypes = append(slices.Clip(before), DesignType{Name: "one-at-a-time", Analysis: screening, read: readOneAtATime, keys: []string{"reach"}})
}

// readOneAtATime moves each factor down and up from the centre.
func readOneAtATime(f *yamlnode.Fields, in designInput) Layout {
	reach := f.Finite("reach", 1)
	return in.factors.layOut(func() (*design.Design, error) {
		rows := make([][]float64, 2*len(in.factors))
		for i := range rows {
			rows[i] = make([]float64, len(in.factors))
			rows[i][i/2] = reach * float64(2*(i%2)-1)
		}
		return design.Listed(rows)
	}, (*Factor).Natural)
}

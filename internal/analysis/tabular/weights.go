package tabular

import (
	"fmt"
	"slices"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/text/table"
)

// readWeights hides their column from a dot or a shorthand, unless the request names it elsewhere too.
func (r Request) readWeights(cs *columns) (*analysis.Column, error) {
	switch {
	case r.WeightColumn == "":
		return nil, nil
	case len(r.Per) > 0:
		return nil, inputError("--weights belong to single rows, and --per joins rows; leave out one or the other")
	}
	c, err := cs.find(r.WeightColumn)
	if err != nil {
		return nil, err
	}
	cells, err := cs.table.Column(c.inFile, table.Numeric)
	others := r
	others.WeightColumn = ""
	namesIt := func(name string) bool { other, _ := cs.find(name); return other == c }
	if c.wanted = true; !slices.ContainsFunc(slices.Concat(namesIn(r.Formula), others.flaggedColumns(), r.Categorical), namesIt) {
		cs.all = slices.DeleteFunc(cs.all, func(other *column) bool { return other == c })
	}
	return &analysis.Column{Name: c.name, Values: cells.Values}, err
}

const zeroWeight = "zero weight"

// leaveOutWeightless counts the rows of weight 0, and refuses a negative weight.
func (l *ledger) leaveOutWeightless(weights analysis.Column) error {
	if row := slices.IndexFunc(weights.Values, func(w float64) bool { return w < 0 }); row >= 0 {
		return &table.Error{File: l.table.File(), Line: l.table.Line(row),
			Message: fmt.Sprintf("%q is %v here, but a weight cannot be negative; correct it", weights.Name, weights.Values[row])}
	}
	l.leaveOut(zeroWeight, weights.Name, func(row int) bool { return weights.Values[row] == 0 })
	return nil
}

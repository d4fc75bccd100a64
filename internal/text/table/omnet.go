package table

import (
	"cmp"
	"slices"
)

// headsOMNeT recognises the CSV-R export of OMNeT++, which has a row for each result, and others for the attributes of its run.
func (r *record) headsOMNeT() bool {
	start := []string{"run", "type", "module", "name", "attrname", "attrvalue"}
	return len(r.cells) > len(start) && slices.EqualFunc(r.cells[:len(start)], start, func(cell []byte, name string) bool { return string(cell) == name })
}

// unfoldOMNeT keeps the rows of results, and gives them their run's iteration variables as columns.
func (t *Table) unfoldOMNeT() error {
	runOf, runs, errRuns := t.Groups("run")
	kinds, errKinds := t.Texts("type")
	names, errNames := t.Texts("attrname")
	if err := cmp.Or(errRuns, errKinds, errNames); err != nil {
		return err
	}
	var variables []Spread // by run, at first
	var resultRuns []int32
	isResult := make([]bool, t.rows)
	for row, kind := range kinds {
		if isResult[row] = kind == "scalar" || kind == "statistic" || kind == "histogram"; isResult[row] {
			resultRuns = append(resultRuns, runOf[row])
		} else if kind == "itervar" || kind == "runattr" && names[row] == "repetition" {
			i := slices.IndexFunc(variables, func(s Spread) bool { return s.Name == names[row] })
			if i < 0 {
				if i = len(variables); (i+1)*t.rows > maxPadding || i == maxColumns {
					return t.errorAt(t.Line(row), "there are too many iteration variables")
				}
				variables = append(variables, Spread{names[row], slices.Repeat([]int32{-1}, runs)})
			}
			variables[i].From[runOf[row]] = int32(row)
		}
	}
	if len(resultRuns) == 0 {
		return t.errorAt(0, "this export of OMNeT++ has no scalars, statistics or histograms, and vectors are not read")
	}
	for i, variable := range variables {
		variables[i].From = make([]int32, len(resultRuns))
		for row, run := range resultRuns {
			variables[i].From[row] = variable.From[run]
		}
	}
	t.note("read the %d scalars, statistics and histograms of an OMNeT++ export, each with the iteration variables of its run", len(resultRuns))
	written, needed := len(t.columns), foldedSet(append([]string{"run", "type", "module", "name", "value"}, t.options.Expect...))
	err := t.Reshape(isResult, "attrvalue", variables)
	t.columns = slices.DeleteFunc(t.columns, func(s *store) bool { return s.position < written && !needed[s.key] })
	return err
}

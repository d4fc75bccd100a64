package study

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/internal/text/table"
)

// fileColumns reads the table of a points design.
func fileColumns(file *Node, in designInput) (columns []listedColumn, t *table.Table, err error) {
	name, err := file.Text()
	if err != nil {
		return nil, nil, err
	}
	data, ok := in.files[name]
	switch {
	case !ok:
		return nil, nil, file.Errorf("the table %.60q did not come with the study", name)
	case len(data) > maxTableSize:
		return nil, nil, file.Errorf("the table %.60q is over the limit of %d MiB", name, maxTableSize>>20)
	}
	// Headers may differ in letter case from these names.
	names := slices.Concat(in.factors.Names(), in.parameters, []string{BlockName})
	t, err = table.ReadBytes(data, name, table.Options{Expect: names, KeepCase: true, BooleansAsNumbers: in.draws == FirstDraws})
	if err != nil {
		return nil, nil, tableError(name, err)
	}
	switch {
	case t.Rows() == 0:
		return nil, nil, file.Errorf("the table %.60q has no points; put one on each line below the names of the factors", name)
	case t.Rows() > MaxPoints:
		return nil, nil, in.at.Errorf("%v", errTooManyPoints)
	case len(t.Names()) > MaxFactors+1:
		return nil, nil, file.Errorf("the table %.60q has more than the limit of %d factors", name, MaxFactors)
	}
	spelling := map[string]string{}
	for _, expected := range names {
		if header, err := t.Find(expected); err == nil && spelling[header] == "" {
			spelling[header] = expected
		}
	}
	for _, header := range t.Names() {
		column, err := fileColumn(t, name, header, cmp.Or(spelling[header], header), in.factors)
		if err != nil {
			return nil, nil, err
		}
		columns = append(columns, column)
	}
	return columns, t, nil
}

func fileColumn(t *table.Table, file, header, name string, factors Factors) (listedColumn, error) {
	at := func(row int) yamlnode.Position { return yamlnode.Position{File: file, Line: t.Line(row)} }
	declared := factors.named(name)
	asText := declared != nil && declared.Categorical
	values, err := cells(t, header, asText)
	if err != nil {
		return listedColumn{}, tableError(file, err)
	}
	for row, value := range values {
		if value == nil {
			return listedColumn{}, at(row).Errorf("this point has no value for %.60q; every point must set every factor", name)
		}
	}
	cell := func(row int) *Node {
		if text, ok := values[row].(string); ok {
			// True, false and inf mean what they do in the study file.
			node := yamlnode.Scalar(at(row), name, text)
			if x, _ := node.Float(); node.Kind == yamlnode.Bool || node.Kind == yamlnode.Number && (asText || math.IsInf(x, 0)) {
				return node
			}
		}
		return yamlnode.Cell(at(row), name, values[row])
	}
	return listedColumn{key: yamlnode.Cell(yamlnode.Position{File: file}, "a column", name), cell: cell}, nil
}

func cells(t *table.Table, header string, asText bool) ([]any, error) {
	if !asText {
		return t.Values(header)
	}
	cautions := t.Cautions
	column, err := t.Column(header, table.Categorical)
	t.Cautions = cautions // the study has declared these levels, so none is a surprise
	values := make([]any, len(column.Values))
	for row, level := range column.Values {
		if !math.IsNaN(level) {
			values[row] = column.Levels[int(level)]
		}
	}
	return values, err
}

func tableError(file string, err error) error {
	fault, ok := errors.AsType[*table.Error](err)
	if !ok {
		return yamlnode.Position{File: file}.Errorf("%v", err)
	}
	positioned := yamlnode.Position{File: file, Line: fault.Line}.Errorf("%s", fault.Message)
	if positioned.Suggestion == "" && fault.Flag != "" {
		positioned.Suggestion = "save the table as xlsx, or as UTF-8 with commas between values and points in decimals"
	}
	return positioned
}

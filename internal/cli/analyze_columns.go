package cli

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/text/suggest"
	"github.com/expgrid/expgrid/internal/text/table"
)

// analyzeData is what an analysis needs of a table.
type analyzeData struct {
	columns     []analysis.Column // in the file's order, spelled as the formula spells them
	replication analysis.Column   // under --common-streams
	rows        analyzeRows
}

// analyzeColumn is a column of the file, and the part that it plays.
type analyzeColumn struct {
	inFile, name string
	kind         table.Kind
	inFormula    bool // if only to be removed, as id is in . - id
	fitted       bool // a row needs a value here
	inFactor     bool // the formula has it in factor()
	wanted       bool // by a flag
	bySetting    bool
}

// analyzeColumns matches the names of the command line with those of the file.
type analyzeColumns struct {
	table *table.Table
	file  string
	all   []*analyzeColumn
	// settings are those of the formula's right side, if its columns are read by setting.
	settings *table.Settings
}

func (r *analyzeRequest) choose(t *table.Table) (*analyzeData, error) {
	if t.Rows() == 0 {
		return nil, &table.Error{File: r.fileName(), Message: "there are no rows below the header"}
	}
	columns, data := &analyzeColumns{table: t, file: r.fileName()}, &analyzeData{}
	for _, name := range t.Names() {
		columns.all = append(columns.all, &analyzeColumn{inFile: name, name: name})
	}
	var err error
	if r.commonStreams != "" {
		if data.replication, err = columns.remove(r.commonStreams); err != nil {
			return nil, err
		}
	}
	for _, name := range r.categorical {
		c, err := columns.find(strings.TrimSpace(name))
		if err != nil {
			return nil, err
		}
		c.kind = table.Categorical
	}
	if err := columns.markFormula(r.parsed); err != nil {
		return nil, err
	}
	if err := columns.markOptions(&r.options); err != nil {
		return nil, err
	}
	if len(r.options.Compare) == 0 {
		columns.groupRows(r.parsed)
	}
	fitted, err := columns.read(data)
	if err != nil {
		return nil, err
	}
	if r.commonStreams != "" {
		fitted = append(fitted, data.replication)
	} else if c, err := columns.find("replication"); err == nil && !c.wanted {
		t.Notes = append(t.Notes, fmt.Sprintf("rows are taken as independent; if the study had common streams, add --common-streams %s", c.inFile))
	}
	for _, c := range data.columns {
		if _, ranged := r.options.Ranges[c.Name]; ranged && c.Levels != nil {
			return nil, badInput(fmt.Errorf("--range needs a numeric column, and %q is categorical", c.Name))
		}
	}
	data.rows, err = r.countRows(t, fitted)
	return data, err
}

func (cs *analyzeColumns) find(name string) (*analyzeColumn, error) {
	inFile, err := cs.table.Find(name)
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(cs.all, func(c *analyzeColumn) bool { return c.inFile == inFile })
	if i < 0 {
		return nil, badInput(fmt.Errorf("column %q numbers the replications, so it cannot be analysed as well", name))
	}
	return cs.all[i], nil
}

// remove reads a column and hides it from the formula.
func (cs *analyzeColumns) remove(name string) (analysis.Column, error) {
	c, err := cs.find(name)
	if err != nil {
		return analysis.Column{}, err
	}
	cs.all = slices.DeleteFunc(cs.all, func(other *analyzeColumn) bool { return other == c })
	return cs.typed(c)
}

// expand gives the columns the formula's spelling, one unknown name at a time.
func (cs *analyzeColumns) expand(f *formula.Formula) (*formula.Expansion, error) {
	for {
		names, described := make([]string, len(cs.all)), make([]formula.Column, len(cs.all))
		for i, c := range cs.all {
			names[i], described[i] = c.name, formula.Column{Name: c.name, Categorical: c.kind == table.Categorical}
		}
		var model *formula.Expansion
		err := f.Response().Check(names)
		if err == nil {
			model, err = f.Expand(described)
		}
		fault, ok := errors.AsType[*formula.Error](err)
		if !ok || fault.Unknown == "" {
			return model, err
		}
		c, err := cs.find(fault.Unknown)
		if err != nil {
			return nil, err
		}
		if c.name != c.inFile || c.name == fault.Unknown { // the formula spells it in two ways
			fault.Message += suggest.Hint(fault.Unknown, names)
			return nil, fault
		}
		c.name = fault.Unknown
	}
}

func (cs *analyzeColumns) markFormula(f *formula.Formula) error {
	model, err := cs.expand(f)
	if err != nil {
		return err
	}
	mark := func(names []string, change func(*analyzeColumn)) {
		for _, c := range cs.all {
			if slices.Contains(names, c.name) {
				change(c)
			}
		}
	}
	asNumber := func(c *analyzeColumn) {
		if c.fitted, c.inFormula = true, true; c.kind == table.Auto {
			c.kind = table.Numeric
		}
	}
	mark(f.Response().Names(), asNumber)
	mark(model.Columns(), func(c *analyzeColumn) { c.inFormula = true })
	for i, v := range model.Variables {
		switch {
		case !slices.ContainsFunc(model.Terms, func(t formula.Term) bool { return slices.Contains(t.Variables, i) }):
		case v.Expr.IsColumn():
			mark(v.Expr.Names(), func(c *analyzeColumn) { c.fitted, c.inFactor = true, c.inFactor || v.Categorical })
		case strings.Contains(f.String(), "quadratic"): // it squares only the columns that prove numeric
			mark(v.Expr.Names(), func(c *analyzeColumn) { c.fitted = true })
		default:
			mark(v.Expr.Names(), asNumber)
		}
	}
	return nil
}

// markOptions also respells the columns that the options name.
func (cs *analyzeColumns) markOptions(options *analysis.Options) error {
	want := func(name *string) error {
		c, err := cs.find(*name)
		if err == nil {
			*name, c.wanted = c.name, true
		}
		return err
	}
	for i := range options.Compare {
		c := &options.Compare[i]
		if err := want(&c.By); err != nil {
			return err
		}
		if c.PairBy != "" {
			if err := want(&c.PairBy); err != nil {
				return err
			}
		}
	}
	ranges := map[string][2]float64{}
	for _, name := range slices.Sorted(maps.Keys(options.Ranges)) {
		limits := options.Ranges[name]
		if err := want(&name); err != nil {
			return err
		}
		ranges[name] = limits
	}
	options.Ranges = ranges
	return nil
}

// groupRows has the right side's columns read by setting, which is a fast path of reading them by row.
func (cs *analyzeColumns) groupRows(f *formula.Formula) {
	model, err := cs.expand(f)
	if err != nil {
		return
	}
	var right []*analyzeColumn
	var names []string
	for _, c := range cs.all {
		if !slices.Contains(model.Columns(), c.name) {
			continue
		}
		if !c.fitted || slices.Contains(f.Response().Names(), c.name) {
			return
		}
		right, names = append(right, c), append(names, c.inFile)
	}
	cs.settings = cs.table.Settings(names)
	for _, c := range right {
		c.bySetting = cs.settings != nil
	}
}

// read types the columns that play a part, and returns those that are fitted.
func (cs *analyzeColumns) read(data *analyzeData) (fitted []analysis.Column, err error) {
	for _, c := range cs.all {
		column := analysis.Column{Name: c.name}
		switch {
		case c.fitted || c.wanted:
			if column, err = cs.typed(c); err != nil {
				return nil, err
			}
		case c.inFormula:
			column.Values = make([]float64, cs.table.Rows()) // so that its faults stop nothing
		default:
			continue
		}
		if data.columns = append(data.columns, column); c.fitted {
			fitted = append(fitted, column)
		}
	}
	return fitted, nil
}

func (cs *analyzeColumns) typed(c *analyzeColumn) (analysis.Column, error) {
	typed, read := analysis.Column{Name: c.name}, cs.table.Column
	if c.bySetting {
		typed.Of, read = cs.settings.Of, cs.settings.Column
	}
	column, err := read(c.inFile, c.kind)
	if row := slices.IndexFunc(column.Values, func(v float64) bool { return math.IsInf(v, 0) }); row >= 0 {
		if c.bySetting {
			row = int(cs.settings.First[row])
		}
		fault := &table.Error{File: cs.file, Line: cs.table.Line(row), Message: fmt.Sprintf("column %q is infinite here, which no metamodel can fit; correct it", c.inFile),
			Flag: "leave such rows out by naming the cell's text with --missing"}
		if err = fault; c.kind == table.Auto {
			fault.Flag = fmt.Sprintf("read the column as levels with --categorical %q", c.inFile)
		}
	}
	if err != nil && c.inFactor && c.kind == table.Auto {
		column, err = read(c.inFile, table.Categorical)
	}
	typed.Values, typed.Low, typed.Levels = column.Values, column.Low, column.Levels
	return typed, err
}

package tabular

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

// column is a column of the file, and the part that it plays.
type column struct {
	inFile, name string
	kind         table.Kind
	inFormula    bool // if only to be removed, as id is in . - id
	fitted       bool // a row needs a value here
	inFactor     bool // the formula has it in factor()
	wanted       bool // by a flag
	bySetting    bool
	named        bool // by the request, and not just taken in by a dot or a shorthand
	response     bool // the formula's left side has it
	head         table.Head
}

// columns matches the names of a request with those of the file.
type columns struct {
	table *table.Table
	all   []*column
	file  []*column // all, and those that are hidden from the formula
	// settings are those of the formula's right side, if its columns are read by setting.
	settings *table.Settings
}

func newColumns(t *table.Table, named []string) *columns {
	cs, isNamed := &columns{table: t}, map[string]bool{}
	for _, name := range named {
		if inFile, err := t.Find(name); err == nil {
			isNamed[inFile] = true
		}
	}
	for _, head := range t.Heads() {
		cs.file = append(cs.file, &column{inFile: head.Name, name: head.Name, named: isNamed[head.Name], head: head})
	}
	cs.all = slices.Clone(cs.file)
	return cs
}

func (cs *columns) find(name string) (*column, error) {
	inFile, err := cs.table.Find(name)
	if err != nil {
		return nil, cs.hintPivot(name, err)
	}
	i := slices.IndexFunc(cs.all, func(c *column) bool { return c.inFile == inFile })
	if i < 0 {
		return nil, inputError("column %q numbers the replications, so it cannot be analysed as well", name)
	}
	return cs.all[i], nil
}

// remove reads a column and hides it from the formula.
func (cs *columns) remove(name string) (analysis.Column, error) {
	c, err := cs.find(name)
	if err != nil {
		return analysis.Column{}, err
	}
	cs.all = slices.DeleteFunc(cs.all, func(other *column) bool { return other == c })
	return cs.typed(c)
}

// expand gives the columns the formula's spelling, one unknown name at a time.
func (cs *columns) expand(f *formula.Formula) (*formula.Expansion, error) {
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

func (cs *columns) markFormula(f *formula.Formula) error {
	model, err := cs.expand(f)
	if err != nil {
		return err
	}
	mark := func(names []string, change func(*column)) {
		for _, c := range cs.all {
			if slices.Contains(names, c.name) {
				change(c)
			}
		}
	}
	asNumber := func(c *column) {
		if c.fitted, c.inFormula = true, true; c.kind == table.Auto {
			c.kind = table.Numeric
		}
	}
	mark(f.Response().Names(), asNumber)
	mark(f.Response().Names(), func(c *column) { c.response = true })
	mark(model.Columns(), func(c *column) { c.inFormula = true })
	for i, v := range model.Variables {
		switch {
		case !slices.ContainsFunc(model.Terms, func(t formula.Term) bool { return slices.Contains(t.Variables, i) }):
		case v.Expr.IsColumn():
			mark(v.Expr.Names(), func(c *column) { c.fitted, c.inFactor = true, c.inFactor || v.Categorical })
		case strings.Contains(f.String(), "quadratic"): // it squares only the columns that prove numeric
			mark(v.Expr.Names(), func(c *column) { c.fitted = true })
		default:
			mark(v.Expr.Names(), asNumber)
		}
	}
	for _, s := range f.Strata() {
		mark(s.Columns, func(c *column) { c.fitted, c.inFactor = true, c.inFactor || !c.fitted })
	}
	return nil
}

// markOptions also respells the columns that the options name.
func (cs *columns) markOptions(options *analysis.Options) error {
	want := func(name *string) error {
		c, err := cs.find(*name)
		if err == nil {
			*name, c.wanted = c.name, true
		}
		return err
	}
	options.Compare = slices.Clone(options.Compare)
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
func (cs *columns) groupRows(f *formula.Formula) {
	model, err := cs.expand(f)
	if err != nil {
		return
	}
	var right []*column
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
func (cs *columns) read(data *Data) (fitted []analysis.Column, err error) {
	for _, c := range cs.all {
		typed := analysis.Column{Name: c.name}
		switch {
		case c.fitted || c.wanted:
			if typed, err = cs.typed(c); err != nil {
				return nil, err
			}
			if !c.response {
				poolPrecisions(&typed, &data.remarks)
			}
			if c.fitted && c.kind == table.Auto && !c.inFactor && typed.Levels == nil {
				data.mayBeLevels = append(data.mayBeLevels, c.name)
			}
		case c.inFormula:
			typed.Values = make([]float64, cs.table.Rows()) // so that its faults stop nothing
		default:
			continue
		}
		if data.columns = append(data.columns, typed); c.fitted {
			fitted = append(fitted, typed)
		}
	}
	return fitted, nil
}

func (cs *columns) typed(c *column) (analysis.Column, error) {
	typed, read := analysis.Column{Name: c.name}, cs.table.Column
	if c.bySetting {
		typed.Of, read = cs.settings.Of, cs.settings.Column
	}
	kind := c.kind
	if c.inFactor && kind == table.Auto {
		kind = table.Factor
	}
	cells, err := read(c.inFile, kind)
	if row := slices.IndexFunc(cells.Values, func(v float64) bool { return math.IsInf(v, 0) }); row >= 0 {
		if c.bySetting {
			row = int(cs.settings.First[row])
		}
		fault := &table.Error{File: cs.table.File(), Line: cs.table.Line(row), Message: fmt.Sprintf("column %q is infinite here, which no metamodel can fit; correct it", c.inFile),
			Flag: "leave such rows out by naming the cell's text with --missing"}
		if err = fault; c.kind == table.Auto {
			fault.Flag = fmt.Sprintf("read the column as levels with --categorical %q", c.inFile)
		}
	}
	if err != nil && kind == table.Factor {
		cells, err = read(c.inFile, table.Categorical)
	}
	typed.Values, typed.Low, typed.Levels = cells.Values, cells.Low, cells.Levels
	return typed, err
}

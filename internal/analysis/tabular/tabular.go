// Package tabular takes a table from a file to its analysis: it finds and types
// the columns that a formula names, and accounts for every row.
package tabular

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/text/table"
)

// A Request says how to read a table and what to fit to it.
type Request struct {
	analysis.Options
	File          table.Options
	Categorical   []string // columns to read as levels even if they hold numbers
	CommonStreams string   // rows that agree in this column share their random numbers
}

// Data is what an analysis needs of a table.
type Data struct {
	Rows Rows

	options     analysis.Options
	response    *formula.Expr
	columns     []analysis.Column // in the file's order, spelled as the formula spells them
	replication analysis.Column   // under common streams
}

// Load reads a table and keeps only the columns that the request needs. The notes
// tell what was skipped or assumed. They come with an error too, which they may explain.
func Load(read func(table.Options) (*table.Table, error), r Request) (data *Data, notes []string, err error) {
	f, err := formula.Parse(r.Formula)
	if err != nil {
		return nil, nil, err
	}
	if f.Response() == nil {
		return nil, nil, inputError("the formula needs a response, as in y ~ a + b")
	}
	r.File.Expect, r.File.Only = namesIn(r.Formula), r.namedColumns(f)
	t, err := read(r.File)
	if err != nil {
		return nil, nil, err
	}
	data, err = r.choose(t, f)
	return data, t.Notes, err
}

// Analyse takes rows that share random numbers as a study, and others as independent.
func (d *Data) Analyse(ctx context.Context) (*analysis.Analysis, error) {
	if d.replication.Values == nil {
		return analysis.OfTable(ctx, d.columns, d.options)
	}
	study, err := d.asStudy(d.response, d.options.Ranges)
	if err != nil {
		return nil, err
	}
	return analysis.OfStudy(ctx, study, d.options)
}

func inputError(format string, args ...any) error {
	return &analysis.InputError{Message: fmt.Sprintf(format, args...)}
}

var nameOrCall = regexp.MustCompile("`([^`]+)`|([\\pL_][\\pL\\pM\\pN_.]*)(\\s*\\()?")

// namesIn finds a formula's names before there are columns to expand it with.
func namesIn(text string) (names []string) {
	for _, match := range nameOrCall.FindAllStringSubmatch(text, -1) {
		if isCall := match[3] != ""; !isCall {
			names = append(names, match[1]+match[2])
		}
	}
	return names
}

// namedColumns lists the columns that the request uses, or returns nil if that may be any.
func (r Request) namedColumns(f *formula.Formula) []string {
	const another = "\x00" // which only a dot or a shorthand can take in
	known := []formula.Column{{Name: another}}
	model, err := f.Expand(known)
	for err != nil {
		fault, ok := errors.AsType[*formula.Error](err)
		if !ok || fault.Unknown == "" || slices.Contains(known, formula.Column{Name: fault.Unknown}) {
			return nil // the fault shows again once the columns are known
		}
		known = append(known, formula.Column{Name: fault.Unknown})
		model, err = f.Expand(known)
	}
	if slices.Contains(model.Columns(), another) {
		return nil
	}
	names := slices.Concat(f.Response().Names(), model.Columns(), slices.Collect(maps.Keys(r.Ranges)))
	for _, c := range r.Compare {
		names = append(names, c.By, c.PairBy)
	}
	return append(names, r.CommonStreams)
}

func (r Request) choose(t *table.Table, f *formula.Formula) (data *Data, err error) {
	if t.Rows() == 0 {
		return nil, &table.Error{File: t.File(), Message: "there are no rows below the header"}
	}
	cs, data := &columns{table: t}, &Data{options: r.Options, response: f.Response()}
	for _, name := range t.Names() {
		cs.all = append(cs.all, &column{inFile: name, name: name})
	}
	if r.CommonStreams != "" {
		if data.replication, err = cs.remove(r.CommonStreams); err != nil {
			return nil, err
		}
	}
	for _, name := range r.Categorical {
		c, err := cs.find(strings.TrimSpace(name))
		if err != nil {
			return nil, err
		}
		c.kind = table.Categorical
	}
	if err := cs.markFormula(f); err != nil {
		return nil, err
	}
	if err := cs.markOptions(&data.options); err != nil {
		return nil, err
	}
	if len(r.Compare) == 0 {
		cs.groupRows(f)
	}
	fitted, err := cs.read(data)
	if err != nil {
		return nil, err
	}
	if r.CommonStreams != "" {
		fitted = append(fitted, data.replication)
	} else if c, err := cs.find("replication"); err == nil && !c.wanted {
		t.Notes = append(t.Notes, "rows are taken as independent; if the study had common streams, add --common-streams "+c.inFile)
	}
	for _, c := range data.columns {
		if _, ranged := data.options.Ranges[c.Name]; ranged && c.Levels != nil {
			return nil, inputError("--range needs a numeric column, and %q is categorical", c.Name)
		}
	}
	data.Rows, err = countRows(t, f.Response(), fitted)
	return data, err
}

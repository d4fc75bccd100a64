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
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/text/prose"
	"github.com/expgrid/expgrid/internal/text/table"
)

// A Request says how to read a table and what to fit to it.
type Request struct {
	analysis.Options
	File          table.Options
	Categorical   []string // columns to read as levels even if they hold numbers
	CommonStreams string   // rows that agree in this column share their random numbers
	WeightColumn  string   // holds each row's weight

	Where *Condition // the rows to take; nil for all
	Pivot Pivot
	// Per names the columns that tell runs apart. Each run then counts once: by
	// the mean of its rows, or by the last if TakeLast is set.
	Per      []string
	TakeLast bool
}

// Data is what an analysis needs of a table.
type Data struct {
	Rows Rows

	options     analysis.Options
	response    *formula.Expr
	columns     []analysis.Column // in the file's order, spelled as the formula spells them
	replication analysis.Column   // under common streams
	mayBeLevels []string          // numeric columns that the formula takes as they are

	asRead, selected table.Lines
	firstOfRun       []int32 // each run's first selected row that counts, if Request.Per joined them
	joinsRows        bool    // a row of the columns stands for several of the file

	remarks finding.List // on what became of rows and columns
	doubts  finding.List // that the analysis is the one that was meant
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
	r.File.Expect, r.File.Only = slices.Concat(namesIn(r.Formula), r.reshapingColumns()), r.namedColumns(f)
	if r.Pivot.Name != "" {
		r.File.Only = nil // all columns tell which rows belong together
	}
	t, err := read(r.File)
	if err != nil {
		return nil, nil, err
	}
	data = &Data{options: r.Options, response: f.Response()}
	if err := data.load(t, r, f); err != nil {
		return nil, slices.Concat(t.Notes, data.remarks.Sentences()), err
	}
	var reading finding.List
	for _, what := range t.Cautions {
		reading.Add(finding.TableReading, finding.Figures{"what": what})
	}
	data.remarks = append(reading, data.remarks...)
	return data, t.Notes, nil
}

func (d *Data) load(t *table.Table, r Request, f *formula.Formula) error {
	if t.Rows() == 0 {
		return &table.Error{File: t.File(), Message: "there are no rows below the header"}
	}
	rows := newLedger(t)
	d.asRead, d.joinsRows = t.Lines(), r.Pivot.Name != "" || len(r.Per) > 0 && !r.TakeLast
	if err := r.reshape(rows, f, &d.remarks); err != nil {
		return err
	}
	d.selected = t.Lines()
	cs, err := r.chooseColumns(t, f, d)
	if err != nil {
		return err
	}
	fitted, err := cs.read(d)
	if err != nil {
		return err
	}
	if err := d.checkOptions(cs); err != nil {
		return err
	}
	if r.CommonStreams != "" {
		fitted = append(fitted, d.replication)
	} else if c := cs.keyed([]string{"replication"}); c != nil && !c.wanted {
		t.Notes = append(t.Notes, "rows are taken as independent; if the study had common streams, add --common-streams "+c.inFile)
	}
	if weights := d.options.Weights; weights != nil {
		if err := rows.leaveOutWeightless(*weights); err != nil {
			return err
		}
		fitted = append(fitted, *weights)
	}
	d.doubts = cs.mixedQuantities(d.response)
	if len(r.Per) > 0 {
		err = d.reduceToRuns(rows, cs, r, fitted)
	} else if err = rows.leaveOutIncomplete(fitted, d.response, &d.remarks); err == nil {
		err = checkResponse(t, d.response, d.columns, rows.isOut, t.Line)
		if r.CommonStreams == "" && !r.OnMeans && f.Strata() == nil && d.doubts == nil {
			d.doubts = cs.dependentRows(responseByRow(d.response, d.columns))
		}
	}
	d.Rows = rows.Rows
	return err
}

// Analyse takes rows that share random numbers as a study, and others as independent.
// Doubts that this is the analysis that was meant come before its findings, since they undo them.
func (d *Data) Analyse(ctx context.Context) (a *analysis.Analysis, err error) {
	if d.replication.Values == nil {
		a, err = analysis.OfTable(ctx, d.columns, d.options)
	} else {
		var study analysis.Study
		if study, err = d.asStudy(d.response, d.options.Ranges); err == nil {
			a, err = analysis.OfStudy(ctx, study, d.options)
		}
	}
	if err != nil {
		return nil, err
	}
	doubts, remarks := d.numberedLevels(a.Metamodel)
	doubts, remarks = slices.Concat(d.doubts, doubts), slices.Concat(d.remarks, remarks)
	a.Findings, a.FindingDetails = append(doubts.Sentences(), a.Findings...), append(doubts, a.FindingDetails...)
	// The analysis counts incomplete rows too, but cannot say what they lack.
	notes := slices.DeleteFunc(finding.Stored(a.Notes, a.NoteDetails), func(f finding.Finding) bool { return f.Kind == finding.MissingRows })
	if a.On == "rows" {
		d.traceUnusual(a.Unusual, notes)
	}
	a.NoteDetails = slices.Concat(remarks, notes)
	a.Notes = a.NoteDetails.Sentences()
	return a, nil
}

// traceUnusual numbers unusual rows as the file does, since the analysis saw only those that were left.
func (d *Data) traceUnusual(unusual []analysis.Unusual, notes finding.List) {
	inFile := func(row int) int {
		if row--; d.firstOfRun != nil {
			row = int(d.firstOfRun[row])
		}
		return d.selected.RowAmong(d.asRead, row) + 1
	}
	for i := range unusual {
		unusual[i].Index = inFile(unusual[i].Index)
	}
	for i, note := range notes {
		if note.Kind == finding.Outlier {
			note.Figures["row"], note.Figures["joined"] = inFile(int(note.Number("row"))), d.joinsRows
			notes[i] = finding.Outlier.With(note.Figures)
		}
	}
}

// checkOptions refuses a column of the wrong type for its flag.
func (d *Data) checkOptions(cs *columns) error {
	for _, c := range d.columns {
		if _, ranged := d.options.Ranges[c.Name]; ranged && c.Levels != nil {
			return inputError("--range needs a numeric column, and %q is categorical", c.Name)
		}
	}
	for _, term := range d.options.Tukey {
		for name := range strings.SplitSeq(term, ":") {
			if c, err := cs.find(strings.Trim(name, " `")); err == nil && slices.Contains(d.mayBeLevels, c.name) {
				return inputError("--tukey compares levels, and %q is numeric; add --categorical %s", c.name, prose.ShellWord(c.name))
			}
		}
	}
	return nil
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
	names := slices.Concat(f.Response().Names(), model.Columns())
	if r.TakeLast {
		names = append(names, stepNames...)
	}
	return slices.Concat(names, r.flaggedColumns(), r.reshapingColumns())
}

// flaggedColumns are those that the options analyse, whatever the formula says.
func (r Request) flaggedColumns() []string {
	names := slices.AppendSeq([]string{r.CommonStreams, r.WeightColumn}, maps.Keys(r.Ranges))
	for _, c := range r.Compare {
		names = append(names, c.By, c.PairBy)
	}
	return names
}

func (r Request) reshapingColumns() []string {
	names := slices.Clone(r.Per)
	if r.Where != nil {
		names = append(names, r.Where.Columns...)
	}
	if r.Pivot.Name != "" {
		names = append(names, r.Pivot.Name, r.Pivot.Value)
	}
	return names
}

// chooseColumns gives each column its part.
func (r Request) chooseColumns(t *table.Table, f *formula.Formula, d *Data) (cs *columns, err error) {
	cs = newColumns(t, slices.Concat(namesIn(r.Formula), r.flaggedColumns(), r.Categorical))
	if r.CommonStreams != "" {
		if d.replication, err = cs.remove(r.CommonStreams); err != nil {
			return nil, err
		}
	}
	if d.options.Weights, err = r.readWeights(cs); err != nil {
		return nil, err
	}
	for _, name := range r.Categorical {
		c, err := cs.find(strings.TrimSpace(name))
		if err != nil {
			return nil, err
		}
		c.kind = table.Categorical
	}
	if r.namedColumns(f) == nil {
		cs.narrowShorthand(f, r.Per, &d.remarks)
	}
	if err := cs.markFormula(f); err != nil {
		return nil, err
	}
	if err := cs.markOptions(&d.options); err != nil {
		return nil, err
	}
	if len(r.Compare)+len(r.Per) == 0 {
		cs.groupRows(f)
	}
	return cs, nil
}

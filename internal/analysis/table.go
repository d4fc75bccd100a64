package analysis

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/text/suggest"
)

// OfTable analyses a table. Rows with a missing value in a column that the
// formula uses are left out and counted. Rows that agree in all columns of the
// right side are the replicates of one point. A categorical column named block
// is not crossed with the others by a shorthand.
func OfTable(ctx context.Context, columns []Column, options Options) (*Analysis, error) {
	f, err := options.parse()
	if err != nil {
		return nil, err
	}
	t := &table{columns: columns}
	if err := t.match(f); err != nil {
		return nil, err
	}
	if err := t.evaluate(f.Response()); err != nil {
		return nil, err
	}
	prepare := prepareTable
	if options.Weights != nil {
		prepare = prepareWeighted
	}
	p, err := prepare(t, f, options)
	if err != nil {
		return nil, err
	}
	return analysePrepared(ctx, p, func(tests tTests) ([]Comparison, error) { return compareInTable(t, options.Compare, tests) })
}

type table struct {
	columns               []Column
	names                 []string
	rows                  int
	responses, predictors []Column
	settingOf             []int32   // the predictors' Of
	y, yLow               []float64 // per row; y is NaN where it is left out, and yLow may be nil
}

func (t *table) column(name string) (Column, error) {
	if i := slices.Index(t.names, name); i >= 0 {
		return t.columns[i], nil
	}
	return Column{}, inputError("there is no column %q%s", name, suggest.Hint(name, t.names))
}

// match finds the columns that each side of the formula uses.
func (t *table) match(f *formula.Formula) error {
	var described []formula.Column
	for i, c := range t.columns {
		if i == 0 {
			t.rows = c.rows()
		}
		if c.rows() != t.rows || c.Low != nil && len(c.Low) != len(c.Values) {
			return fmt.Errorf("column %q does not have %d rows", c.Name, t.rows)
		}
		t.names = append(t.names, c.Name)
		described = append(described, formula.Column{Name: c.Name, Categorical: c.Levels != nil, Block: c.IsBlock()})
	}
	if t.rows == 0 {
		return inputError("the table has no rows")
	}
	if err := f.Response().Check(t.names); err != nil {
		return withHint(err, t.names)
	}
	model, err := f.Expand(described)
	if err != nil {
		return withHint(err, t.names)
	}
	for _, name := range f.Response().Names() {
		c, _ := t.column(name)
		if c.Levels != nil {
			return inputError("the response %q must be numeric, but it is categorical", name)
		}
		t.responses = append(t.responses, c)
	}
	mentioned := model.Columns()
	for _, c := range t.columns {
		if slices.Contains(mentioned, c.Name) {
			t.predictors, t.settingOf = append(t.predictors, c), c.Of
		}
	}
	t.ignoreRemoved(model, f.Strata())
	return nil
}

// ignoreRemoved blanks the columns that are only there to be removed, as id is
// in y ~ . - id, so that they neither cost rows nor split replicates.
func (t *table) ignoreRemoved(model *formula.Expansion, strata []formula.Stratum) {
	used := map[string]bool{}
	for _, s := range strata {
		for _, name := range s.Columns {
			used[name] = true
		}
	}
	for _, term := range model.Terms {
		for _, v := range term.Variables {
			for _, name := range model.Variables[v].Expr.Names() {
				used[name] = true
			}
		}
	}
	var zeros []float64
	for i, c := range t.predictors {
		if !used[c.Name] {
			if zeros == nil {
				zeros = make([]float64, len(c.Values))
			}
			t.predictors[i].Values, t.predictors[i].Low = zeros, nil
		}
	}
}

// incomplete marks the rows that lack a value, or is nil if none does.
func (t *table) incomplete() (lacking []bool) {
	for _, c := range slices.Concat(t.responses, t.predictors) {
		if !slices.ContainsFunc(c.Values, math.IsNaN) {
			continue
		}
		if lacking == nil {
			lacking = make([]bool, t.rows)
		}
		for i := range lacking {
			lacking[i] = lacking[i] || math.IsNaN(c.At(i))
		}
	}
	return lacking
}

func (t *table) evaluate(response *formula.Expr) error {
	lacking := t.incomplete()
	if lacking == nil && response.IsColumn() {
		if c := t.responses[0]; c.Low == nil && !slices.ContainsFunc(c.Values, func(v float64) bool { return !finite(v) }) {
			t.y = c.Values // the loop below would only copy it
			return nil
		}
	}
	t.y, t.yLow = make([]float64, t.rows), make([]float64, t.rows)
	high, low := make([]float64, len(t.responses)), make([]float64, len(t.responses))
	for i := range t.rows {
		if lacking != nil && lacking[i] {
			t.y[i] = math.NaN()
			continue
		}
		for j, c := range t.responses {
			if high[j] = c.Values[i]; c.Low != nil {
				low[j] = c.Low[i]
			}
		}
		if t.y[i], t.yLow[i] = response.EvalExtended(high, low); !finite(t.y[i]) {
			return inputError("%s is not a finite number in data row %d, where %s is %v; change the formula or the row",
				response, i+1, t.responses[0].Name, high[0])
		}
	}
	return nil
}

func prepareTable(t *table, f *formula.Formula, options Options) (prepared, error) {
	p := prepared{options: options, formula: f, on: "rows", units: "natural"}
	var rows []int32
	if slices.ContainsFunc(t.y, math.IsNaN) {
		rows = rowsWhere(t.rows, func(i int) bool { return !math.IsNaN(t.y[i]) })
	}
	if rows != nil && len(rows) == 0 {
		return p, inputError("no row has a value in every column that the formula uses")
	}
	if options.OnMeans {
		p.on = "means"
	}
	if options.Coded || len(options.Ranges) > 0 {
		p.units = "coded"
	}
	for _, name := range slices.Sorted(maps.Keys(options.Ranges)) {
		if _, err := t.column(name); err != nil {
			return p, err
		}
	}
	values := linear.Data{Mean: pick(t.y, rows), MeanRemainder: pick(t.yLow, rows)}
	data, entries, groupOf := values, rows, []int32(nil)
	if t.settingOf != nil {
		var err error
		entries, groupOf = t.numberSettings(rows)
		if data, err = sumGroups(values, groupOf, cmp.Or(len(entries), len(t.predictors[0].Values))); err != nil {
			return p, asInput(err)
		}
	}
	for _, c := range t.predictors {
		column := linear.Column{Name: c.Name, Values: pick(c.Values, entries), Remainder: pick(c.Low, entries), Levels: c.Levels, Block: c.IsBlock()}
		if err := dropEmptyLevels(&column); err != nil {
			return p, err
		}
		s := spanOf(column.Values, options.Ranges[c.Name][0], options.Ranges[c.Name][1])
		if p.coded() && c.Levels == nil {
			column.Coding = codingOf(s, false)
		}
		data.Columns, p.ranges = append(data.Columns, column), append(p.ranges, s)
	}
	sums, rowOf, err := linear.Group(data)
	if err != nil {
		return p, asInput(err)
	}
	if sums.MeanRemainder == nil { // a table's numbers are exact, and not the rounded means of a study
		sums.MeanRemainder = make([]float64, len(sums.Mean))
	}
	if p.sums = sums; groupOf != nil {
		if len(sums.Mean) < len(data.Mean) { // settings that differ only in spelling
			groupOf = pick(rowOf, groupOf)
		}
		rowOf = groupOf
	}
	p.counts = Counts{Values: int64(len(rowOf)), Points: len(sums.Mean), MissingValues: int64(t.rows - len(rowOf))}
	if p.noiseless = repeatsExactly(sums); p.noiseless && slices.Min(sums.Count) <= mostCopies {
		p.discountCopies()
	}
	if p.data = fittedData(sums, p.onMeans()); p.onMeans() {
		p.raw, err = rawValuesOf(&p)
	} else {
		p.raw = &rawValues{values: values.Mean, low: values.MeanRemainder, rowOf: rowOf, given: rows, complete: true}
	}
	return p, err
}

// mostCopies is how often a file may have been appended to itself, or its rows multiplied by a join.
const mostCopies = 4

// discountCopies counts each setting once, since copies of a row say nothing of its noise.
func (p *prepared) discountCopies() {
	p.noiseless = false
	p.notes.Add(finding.CopiedRows, finding.Figures{"rows": p.counts.Values, "settings": p.counts.Points, "once": p.options.Weights == nil})
	if p.options.Weights == nil {
		p.on, p.counts.Values = "means", int64(p.counts.Points)
		p.sums.Count = slices.Repeat([]float64{1}, p.counts.Points)
	}
}

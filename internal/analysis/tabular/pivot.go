package tabular

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/text/prose"
	"github.com/expgrid/expgrid/internal/text/table"
)

// A Pivot makes a column of each text in the column Name, with its cells from the column Value.
type Pivot struct{ Name, Value string }

// mostPivoted bounds the cells of the new columns, most of which may be empty.
const mostPivoted = 50_000_000

// reshape selects rows and pivots. Selecting comes first unless it needs a column
// that the pivot makes.
func (r Request) reshape(rows *ledger, f *formula.Formula, remarks *finding.List) error {
	t, where := rows.table, r.Where
	if where != nil && (r.Pivot.Name == "" || where.appliesTo(t)) {
		if err := where.selectRows(rows, remarks); err != nil {
			return err
		}
		where = nil
	}
	if r.Pivot.Name == "" {
		return nil
	}
	named := slices.Concat(namesIn(r.Formula), r.flaggedColumns(), r.Categorical, r.reshapingColumns())
	if err := r.Pivot.apply(t, named, r.namedColumns(f) == nil, remarks); err != nil {
		return err
	}
	if *rows = *newLedger(t); where != nil {
		return where.selectRows(rows, remarks)
	}
	return nil
}

// apply makes only the columns that are named, unless a shorthand has nothing else to take for factors.
func (p Pivot) apply(t *table.Table, named []string, shorthand bool, remarks *finding.List) error {
	name, errName := t.Find(p.Name)
	value, errValue := t.Find(p.Value)
	if err := cmp.Or(errName, errValue); err != nil {
		return err
	}
	if name == value {
		return inputError("--pivot needs two columns: one of names and one of values")
	}
	keys := map[string]bool{}
	for _, name := range named {
		keys[table.Key(name)] = true
	}
	takeAll := shorthand && !hasSettings(t, name, value)
	names, others, err := selectNames(t, name, func(text string) bool { return takeAll || keys[table.Key(text)] })
	if err != nil {
		return err
	}
	alike, ignored, err := matchRows(t, name, value, keys)
	if err != nil {
		return err
	}
	if takeAll || keys[table.Key(names[0])] { // otherwise the fault is a name that no row has
		if err := checkOrder(t, names, alike); err != nil {
			return err
		}
	}
	first, added, repeats, err := spread(names, alike)
	if err != nil {
		return err
	}
	if err := t.Reshape(first, value, added); err != nil {
		return err
	}
	var made []string
	for _, column := range added {
		if made = append(made, column.Name); column.Name == name || column.Name == value {
			return inputError("--pivot would make a second column %q; rename the first", column.Name)
		}
	}
	t.Drop(append(ignored, name, value)...)
	remarks.Add(finding.RowsPivoted, finding.Figures{"read": len(names), "rows": t.Rows(), "others": others, "ignored": ignored, "repeats": repeats}, made...)
	return nil
}

// hasSettings reports whether any column but those of a pivot could be a factor.
func hasSettings(t *table.Table, name, value string) bool {
	heads := t.Heads()
	names := heads[slices.IndexFunc(heads, func(h table.Head) bool { return h.Name == name })]
	return slices.ContainsFunc(heads, func(h table.Head) bool {
		return h.Name != name && h.Name != value && len(h.Texts) > 1 && !labelsRows(h, true) && !allDiffer(h) && !constantWithin(h.Codes, names.Codes)
	})
}

// selectNames keeps the rows whose name is wanted, or all that have a name if none is.
// It returns each remaining row's name, and the names of the other rows.
func selectNames(t *table.Table, column string, wanted func(name string) bool) (names, others []string, err error) {
	if names, err = t.Texts(column); err != nil {
		return nil, nil, err
	}
	takes, some := map[string]bool{"": false}, false
	for _, name := range names {
		if _, seen := takes[name]; !seen {
			if takes[name] = wanted(name); !takes[name] {
				others = append(others, name)
			}
			some = some || takes[name]
		}
	}
	keep := make([]bool, len(names))
	for row, name := range names {
		keep[row] = takes[name] || !some && name != ""
	}
	if !slices.Contains(keep, true) {
		return nil, nil, inputError("--pivot: column %q has no names", column)
	}
	if !some {
		others = nil
	}
	t.Select(keep)
	names, err = t.Texts(column)
	return names, others, err
}

// matchRows groups the rows by all other columns, but for those that would keep the
// quantities of one run apart: a unit that goes with the name, or a number for each row.
func matchRows(t *table.Table, name, value string, named map[string]bool) (groupOf []int32, ignored []string, err error) {
	nameOf, names, err := t.Groups(name)
	if err != nil {
		return nil, nil, err
	}
	var matching []string
	for _, column := range t.Names() {
		if column == name || column == value {
			continue
		}
		of, distinct, err := t.Groups(column)
		if err != nil {
			return nil, nil, err
		}
		if names > 1 && distinct > 1 && !named[table.Key(column)] && (10*distinct > 9*t.Rows() || constantWithin(of, nameOf)) {
			ignored = append(ignored, column)
		} else {
			matching = append(matching, column)
		}
	}
	groupOf, _, err = t.Groups(matching...)
	return groupOf, ignored, err
}

// checkOrder refuses rows that only their order can match, if one name has fewer of them
// than another. Nothing shows which are absent, and all later rows would get the wrong partner.
func checkOrder(t *table.Table, names []string, groupOf []int32) error {
	type cell struct {
		group int32
		name  string
	}
	counts, firstName := map[cell]int{}, map[int32]string{}
	for row, name := range names {
		counts[cell{groupOf[row], name}]++
		firstName[groupOf[row]] = cmp.Or(firstName[groupOf[row]], name)
	}
	for row, name := range names {
		other := firstName[groupOf[row]]
		if n, m := counts[cell{groupOf[row], name}], counts[cell{groupOf[row], other}]; n != m {
			return &table.Error{File: t.File(), Line: t.Line(row), Message: fmt.Sprintf(
				"--pivot cannot match %s of %q with %d of %q that are alike in all else; add a column that numbers the runs",
				prose.Counted(int64(n), "row"), name, m, other)}
		}
	}
	return nil
}

// spread lays out the new table. Within a group, the nth row of each name goes to the nth new row.
// First marks the old rows that start a new one.
func spread(names []string, groupOf []int32) (first []bool, columns []table.Spread, repeats bool, err error) {
	type place struct{ group, number int32 }
	columnOf, seen, rowOf := map[string]int32{}, map[place]int32{}, map[place]int{}
	first, target := make([]bool, len(names)), make([]int, len(names))
	for row, name := range names {
		column, known := columnOf[name]
		if !known {
			column = int32(len(columns))
			columnOf[name], columns = column, append(columns, table.Spread{Name: name})
		}
		nth := place{groupOf[row], seen[place{groupOf[row], column}]}
		seen[place{groupOf[row], column}]++
		if _, known := rowOf[nth]; !known {
			rowOf[nth], first[row] = len(rowOf), true
		}
		target[row], repeats = rowOf[nth], repeats || nth.number > 0
	}
	if len(columns)*len(rowOf) > mostPivoted {
		return nil, nil, false, inputError("--pivot would make %d columns of %d rows, which is too many; pick some names with --where", len(columns), len(rowOf))
	}
	for i := range columns {
		columns[i].From = slices.Repeat([]int32{-1}, len(rowOf))
	}
	for row, name := range names {
		columns[columnOf[name]].From[target[row]] = int32(row)
	}
	return first, columns, repeats && len(columns) > 1, nil
}

var (
	nameColumns  = []string{"name", "variable", "metric", "measure", "statistic", "key", "quantity", "response", "output", "reporter"}
	valueColumns = []string{"value", "val", "values", "result"}
)

// hintPivot adds to the error about an unknown column, if a column has that name in its cells.
func (cs *columns) hintPivot(name string, err error) error {
	fault, ok := errors.AsType[*table.Error](err)
	holder := slices.IndexFunc(cs.file, func(c *column) bool { return slices.Contains(c.head.Texts, name) })
	if !ok || holder < 0 {
		return err
	}
	values := "COLUMN"
	if c := cs.keyed(valueColumns); c != nil {
		values = c.inFile
	}
	fault.Message = fmt.Sprintf("there is no column %q, but column %q has it in its cells; make a column of it with --pivot %s",
		name, cs.file[holder].inFile, prose.ShellWord(cs.file[holder].inFile+","+values))
	return fault
}

// mixedQuantities notices the analysis of a long table's column of values as if it were one response.
func (cs *columns) mixedQuantities(response *formula.Expr) finding.List {
	names, values := cs.keyed(nameColumns), cs.keyed(valueColumns)
	if names == nil || values == nil || !values.response || names.inFormula || names.named || len(names.head.Texts) < 2 || allDiffer(names.head) {
		return nil
	}
	return finding.List{finding.MixedQuantities.With(finding.Figures{"response": response.String(), "names": names.head.Texts,
		"flag": "--pivot " + prose.ShellWord(names.inFile+","+values.inFile)}, names.inFile)}
}

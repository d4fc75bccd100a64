package table

import (
	"slices"
	"sort"
)

// Lines tell where a table's rows start. They hold none of its cells, and stay as they are when rows are selected.
type Lines struct{ jumps []jump }

// Lines returns the places of the rows that the table has at present.
func (t *Table) Lines() Lines { return Lines{t.jumps} }

// RowAmong returns the number that a row had before some were left out. Both count from 0.
func (l Lines) RowAmong(all Lines, row int) int {
	line := (&Table{jumps: l.jumps}).Line(row)
	i := sort.Search(len(all.jumps), func(i int) bool { return all.jumps[i].line > line }) - 1
	if i < 0 || slices.Equal(l.jumps, all.jumps) {
		return row
	}
	return all.jumps[i].row + line - all.jumps[i].line
}

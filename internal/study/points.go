package study

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/internal/text/suggest"
	"github.com/expgrid/expgrid/internal/text/table"
)

// A pointTable holds listed points as settings.
type pointTable struct {
	rows     int
	factors  Factors   // declared and inferred, each with its listed settings
	block    []float64 // an index into blocks for each row, or nil
	blocks   []string
	fromFile bool
	remarks  finding.List // on what reading the file dropped or pooled
}

// A listedColumn is one factor's values over the listed points.
type listedColumn struct {
	key  *Node
	cell func(row int) *Node
}

func readPoints(f *yamlnode.Fields, in designInput) Layout {
	f.Exclusive("points", "file")
	var columns []listedColumn
	var err error
	t := &pointTable{factors: slices.Clone(in.factors), fromFile: f.Get("file") != nil}
	switch points := f.Get("points"); {
	case points != nil:
		t.rows = len(points.Items)
		columns, err = listedColumns(points)
	case t.fromFile:
		var file *table.Table
		if columns, file, err = fileColumns(f.Get("file"), in); err == nil {
			t.rows = file.Rows()
			for _, what := range file.Cautions {
				t.remarks.Add(finding.PointsReading, finding.Figures{"file": file.File(), "what": what})
			}
		}
	default:
		err = in.at.Errorf("a points design needs its points; give points, a list of maps, or file, a table")
	}
	if f.Fail(err); f.Err() == nil {
		f.Fail(t.fill(columns))
	}
	return Layout{table: t, Blocked: t.blocks != nil}
}

func listedColumns(points *Node) ([]listedColumn, error) {
	rows, err := points.List()
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 {
		return nil, points.Errorf("the list of points is empty; add one such as {a: 1, b: 2}")
	}
	var columns []listedColumn
	var names []string
	for _, entry := range rows[0].Entries {
		name := entry.Key.Raw
		names = append(names, name)
		columns = append(columns, listedColumn{key: entry.Key, cell: func(row int) *Node { return rows[row].Get(name) }})
	}
	if len(names) > MaxFactors+1 {
		return nil, rows[0].Errorf("the study has more than the limit of %d factors", MaxFactors)
	}
	for _, row := range rows {
		entries, err := row.Map()
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			if !slices.Contains(names, entry.Key.Raw) {
				return nil, entry.Key.Errorf("the first point has no %.60q, and all must set the same factors%s", entry.Key.Raw, suggest.Hint(entry.Key.Raw, names))
			}
		}
		for _, name := range names {
			if row.Get(name) == nil {
				return nil, row.Errorf("this point has no value for %.60q; every point must set every factor", name)
			}
		}
	}
	return columns, nil
}

func (t *pointTable) fill(columns []listedColumn) error {
	names := make([]string, len(columns))
	for j, column := range columns {
		names[j] = column.key.Raw
		var err error
		switch declared := t.factors.named(names[j]); {
		case declared != nil:
			err = declared.readListed(column, t.rows)
		case names[j] == BlockName:
			err = t.fillBlocks(column)
		default:
			err = t.inferFactor(column)
		}
		if err != nil {
			return err
		}
	}
	for _, f := range t.factors {
		if f.listed == nil {
			hint := "; add it to every point, or remove the factor"
			if closest, ok := suggest.Closest(f.Name, names); ok {
				hint = "; they have " + closest
			}
			return f.key.Errorf("the points do not set factor %q%s", f.Name, hint)
		}
	}
	return nil
}

func (f *Factor) readListed(column listedColumn, rows int) error {
	f.listed, f.cell = make([]float64, rows), column.cell
	known := map[string]float64{}
	for row := range rows {
		cell := column.cell(row)
		x, ok := known[cell.Raw]
		if !ok {
			var err error
			if x, err = f.setting(cell); err != nil {
				return err
			}
			if f.Categorical && cell.Raw != "" {
				known[cell.Raw] = x
			}
		}
		f.listed[row] = x
	}
	return nil
}

// setting reads a value of the factor. A number need not be one of its levels.
func (f *Factor) setting(node *Node) (float64, error) {
	if !f.Categorical {
		x, err := node.Finite()
		if err == nil {
			err = f.checkScale(node, x)
		}
		return x, err
	}
	// The spelling comes first, since 1.10 and 1.1 are one number but may be two levels.
	if i := slices.IndexFunc(f.Levels, func(level Level) bool { return level.Label == node.Raw }); i >= 0 {
		return float64(i), nil
	}
	text := label(node)
	for i, level := range f.Levels {
		if level.Label == text || level.node.Raw == "" && label(level.node) == text {
			return float64(i), nil
		}
	}
	return 0, node.Errorf("%.60q is not a level of factor %q%s", text, f.Name, suggest.Hint(text, f.Labels()))
}

// inferFactor declares a factor that only the points mention.
func (t *pointTable) inferFactor(column listedColumn) error {
	inferred, err := newFactor(column.key, len(t.factors))
	if err != nil {
		return err
	}
	t.factors = append(t.factors, inferred)
	f := &t.factors[len(t.factors)-1]
	f.listed, f.cell = make([]float64, t.rows), column.cell
	f.Low, f.High = math.Inf(1), math.Inf(-1)
	for row := range f.listed {
		cell := f.cell(row)
		if cell.Kind != yamlnode.Number {
			return f.inferLevels()
		}
		x, _ := cell.Float()
		f.listed[row], f.Low, f.High = x, min(f.Low, x), max(f.High, x)
	}
	if spread := f.High - f.Low; math.IsInf(spread, 0) || math.IsNaN(spread) {
		return f.inferLevels()
	}
	return nil
}

func (f *Factor) inferLevels() error {
	f.Categorical = true
	index, spelt := map[string]int{}, spellings{}
	for row := range f.listed {
		cell := f.cell(row)
		level := levelOf(cell)
		i, ok := index[level.Label]
		if !ok {
			if both, ok := spelt.clash(level.Label); ok {
				return cell.Errorf("factor %q has both %s; spell them alike, or declare its levels under factors", f.Name, both)
			}
			if i = len(f.Levels); i == maxLevels {
				return cell.Errorf("factor %q has more than the limit of %d levels", f.Name, maxLevels)
			}
			index[level.Label] = i
			f.Levels = append(f.Levels, level)
		}
		f.listed[row] = float64(i)
	}
	// Nobody has said that the column holds words, so a word among numbers is a slip.
	word := slices.IndexFunc(f.Levels, func(l Level) bool { return l.node.Kind == yamlnode.Text })
	if word >= 0 && slices.ContainsFunc(f.Levels, func(l Level) bool { return l.node.Kind == yamlnode.Number }) {
		node := f.Levels[word].node
		return node.Errorf("factor %q has numbers, but %s is text; correct it, or declare the factor's levels under factors", f.Name, node.Describe())
	}
	return f.settle()
}

// spellings catches two labels that differ only in letter case or Unicode form.
type spellings map[string]string

// clash notes a new label. If an earlier one is like it, it quotes the two.
func (s spellings) clash(label string) (both string, found bool) {
	key := strings.ToLower(norm.NFKC.String(label))
	earlier, found := s[key]
	switch s[key] = label; {
	case !found:
		return "", false
	case norm.NFC.String(earlier) == norm.NFC.String(label): // they look the same
		return fmt.Sprintf("%+.60q and %+.60q", earlier, label), true
	}
	return fmt.Sprintf("%.60q and %.60q", earlier, label), true
}

func (t *pointTable) fillBlocks(column listedColumn) error {
	index, spelt := map[string]int{}, spellings{}
	t.block = make([]float64, t.rows)
	for row := range t.block {
		name := label(column.cell(row))
		if _, ok := index[name]; !ok {
			if both, ok := spelt.clash(name); ok {
				return column.cell(row).Errorf("the blocks have both %s; spell them alike, or give them different names", both)
			}
			index[name], t.blocks = len(t.blocks), append(t.blocks, name)
		}
		t.block[row] = float64(index[name])
	}
	if len(t.blocks) == 1 {
		t.block, t.blocks = nil, nil
	}
	return nil
}

func (t *pointTable) design() Design {
	return Design{
		size: t.rows, factors: len(t.factors), blocks: t.blocks,
		point: func(i int, dst []float64) {
			for j := range t.factors {
				dst[j] = t.factors[j].listed[i]
			}
		},
		block: func(i int) int {
			if t.block == nil {
				return 0
			}
			return int(t.block[i])
		},
	}
}

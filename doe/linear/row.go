package linear

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/expgrid/expgrid/doe/internal/dd"
)

// Row returns the row of the model matrix for a setting, which has a value or a
// level's index for each column.
func (b *Basis) Row(setting []float64) ([]float64, error) { return b.evaluator().rowAt(setting) }

// MeanRow is Row, except that a categorical variable's column may be NaN. The row is then the mean over its levels.
func (b *Basis) MeanRow(setting []float64) ([]float64, error) {
	for _, v := range b.variables {
		if v.values != nil && len(setting) == len(b.columns) && math.IsNaN(setting[v.columns[0]]) && b.readsNumber(v.columns[0]) {
			return b.meanOver(v, slices.Clone(setting))
		}
	}
	e := b.evaluator()
	e.averaging = true
	return e.rowAt(setting)
}

func (b *Basis) readsNumber(column int) bool {
	return slices.ContainsFunc(b.variables, func(v variable) bool { return v.levels == nil && slices.Contains(v.columns, column) })
}

// meanOver takes each value in turn, for a column that is also a number, as in factor(x) + x:z.
func (b *Basis) meanOver(v variable, setting []float64) ([]float64, error) {
	mean := make([]float64, len(b.names))
	for _, setting[v.columns[0]] = range v.values {
		row, err := b.MeanRow(setting)
		if err != nil {
			return nil, err
		}
		floats.AddScaled(mean, 1/float64(len(v.values)), row)
	}
	return mean, nil
}

func (e *evaluator) rowAt(setting []float64) ([]float64, error) {
	if len(setting) != len(e.columns) {
		return nil, fmt.Errorf("a setting needs %d values, not %d", len(e.columns), len(setting))
	}
	if err := e.fill(setting); err != nil {
		return nil, err
	}
	return e.multiply(), nil
}

// evaluator holds the scratch space for one row after another.
type evaluator struct {
	*Basis
	setting, coded, arguments, cell, row []float64
	averaging                            bool

	argumentsLow           []float64
	exactCell, exactValues []dd.Float
}

func (b *Basis) evaluator() *evaluator {
	k := len(b.columns)
	space := make([]float64, 3*k+b.cells+len(b.names))
	return &evaluator{Basis: b, setting: space[:k], coded: space[k : 2*k], arguments: space[2*k : 3*k],
		cell: space[3*k : 3*k+b.cells], row: space[3*k+b.cells:]}
}

// load fills the cells from a row of the columns.
func (e *evaluator) load(row int) error {
	for _, c := range e.used {
		e.setting[c] = e.columns[c].Values[row]
	}
	return e.fill(e.setting)
}

func (e *evaluator) fill(setting []float64) error {
	for _, c := range e.used {
		e.coded[c] = e.columns[c].Coding.Code(setting[c])
	}
	for i := range e.variables {
		v := &e.variables[i]
		switch {
		case v.expr == nil: // only in removed terms
			continue
		case v.levels != nil && e.averaging && math.IsNaN(setting[v.columns[0]]):
			v.setAverage(e.cell)
			continue
		case v.levels != nil:
			level, ok := v.level(setting[v.columns[0]])
			if !ok {
				return e.undefined(v, setting)
			}
			v.setLevel(e.cell, level)
			continue
		}
		if e.cell[v.cell] = e.number(v, setting); !finite(e.cell[v.cell]) {
			return e.undefined(v, setting)
		}
	}
	return nil
}

// number is the value of a numeric variable. The setting must have been coded.
func (e *evaluator) number(v *variable, setting []float64) float64 {
	if v.powers == nil {
		for j, c := range v.columns {
			e.arguments[j] = setting[c]
		}
		return v.expr.Eval(e.arguments)
	}
	product := 1.0
	for j, power := range v.powers {
		for range power {
			product *= e.coded[v.columns[j]]
		}
	}
	return product
}

func (e *evaluator) undefined(v *variable, setting []float64) error {
	c := v.columns[0]
	return fmt.Errorf("%s is not defined where %s is %v", v.name, e.columns[c].Name, setting[c])
}

func (v *variable) level(value float64) (level int, ok bool) {
	if v.values != nil {
		return slices.BinarySearch(v.values, value)
	}
	return int(value), isIndex(value, len(v.levels))
}

func (v *variable) setLevel(cells []float64, level int) {
	last := len(v.levels) - 1
	own := cells[v.cell : v.cell+2*last+1]
	clear(own)
	own[last+level] = 1
	if level < last {
		own[level] = 1
		return
	}
	for i := range last {
		own[i] = -1
	}
}

// setAverage weighs all levels alike, so that contrasts cancel.
func (v *variable) setAverage(cells []float64) {
	for level := range v.levels {
		cells[v.cell+level] = 0
	}
	for level := range v.levels {
		cells[v.cell+len(v.levels)-1+level] = 1 / float64(len(v.levels))
	}
}

func (e *evaluator) multiply() []float64 {
	for j, cells := range e.products {
		product := 1.0
		for _, c := range cells {
			product *= e.cell[c]
		}
		e.row[j] = product
	}
	return e.row
}

// exactRow returns the given entries of a row in double-double precision. The
// row must be known to load.
func (e *evaluator) exactRow(row int, entries []int) []dd.Float {
	if e.exactCell == nil {
		e.exactCell, e.exactValues = make([]dd.Float, e.cells), make([]dd.Float, len(e.names))
		e.argumentsLow = make([]float64, len(e.columns))
	}
	_ = e.load(row)
	for c, value := range e.cell {
		e.exactCell[c] = dd.Float{Hi: value}
	}
	for i := range e.variables {
		if v := &e.variables[i]; v.expr != nil && v.levels == nil {
			e.exactCell[v.cell] = e.exactVariable(v, row)
		}
	}
	for k, j := range entries {
		product := dd.Float{Hi: 1}
		for _, c := range e.products[j] {
			product = product.Mul(e.exactCell[c])
		}
		e.exactValues[k] = product
	}
	return e.exactValues[:len(entries)]
}

func (e *evaluator) exactVariable(v *variable, row int) dd.Float {
	for j, c := range v.columns {
		column := &e.columns[c]
		x := dd.At(column.Values, column.Remainder, row)
		if v.powers != nil && column.Coding != (Coding{}) {
			x = dd.Float{Hi: e.coded[c]}
		}
		e.arguments[j], e.argumentsLow[j] = x.Hi, x.Lo
	}
	hi, lo := v.expr.EvalExtended(e.arguments, e.argumentsLow)
	if !finite(hi) { // the low digits crossed the edge of a function's domain
		return dd.Float{Hi: e.cell[v.cell]}
	}
	return dd.Float{Hi: hi, Lo: lo}
}

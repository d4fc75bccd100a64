package linear

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/bits"

	"github.com/expgrid/expgrid/doe/internal/dd"
)

// Column is a factor or covariate, with one value per row.
type Column struct {
	Name   string
	Values []float64 // numbers, or indexes into Levels
	Levels []string  // nil for a numeric column
	Block  bool      // formula shorthands give it a main effect only, and elimination keeps it
	Coding Coding

	// Remainder is optional. It holds what rounding to a float64 took from each
	// number, which is then Values[i] + Remainder[i]. Ill-conditioned fits gain digits by it.
	Remainder []float64
}

// Coding maps a setting x to (x - Center) / Scale, or with Log to
// (log x - Center) / Scale. It applies to a column and its powers, but not
// inside a function such as sqrt(x). A Scale of 0 stands for 1, so the zero value
// leaves x as it is.
type Coding struct {
	Center, Scale float64
	Log           bool
}

// Code returns the coded value of a setting.
func (c Coding) Code(x float64) float64 {
	if c.Log {
		x = math.Log(x)
	}
	if c.Center == 0 && c.Scale == 0 {
		return x
	}
	// Rounding must not turn a centre's 0 into a tiny number, which in a
	// product would look like information.
	coded := (x - c.Center) / c.scale()
	if whole := math.Round(coded); math.Abs(coded-whole) <= 4*epsilon*(1+math.Abs(c.Center/c.scale())) {
		return whole
	}
	return coded
}

// Decode is the inverse of Code.
func (c Coding) Decode(coded float64) float64 {
	x := c.Center + coded*c.scale()
	if c.Log {
		return math.Exp(x)
	}
	return x
}

func (c Coding) scale() float64 { return cmp.Or(c.Scale, 1) }

const epsilon = 0x1p-52

// Data holds a row for each group of values that share their settings, such as
// the replications of a point. For a plain table, put the response in Mean and
// leave Count and SS nil.
//
// [Fit] does not evaluate the formula's left side: for log(y) ~ x, give the
// logarithms. A Model keeps the slices, and never changes them.
type Data struct {
	Columns []Column
	Mean    []float64
	Count   []float64 // at least 1; nil means one value a row
	SS      []float64 // sum of squares about the row's mean; nil means 0

	MeanRemainder []float64 // optional; see [Column.Remainder]
}

func (d *Data) count(row int) float64 {
	if d.Count == nil {
		return 1
	}
	return d.Count[row]
}

func (d *Data) within(row int) float64 {
	if d.SS == nil {
		return 0
	}
	return d.SS[row]
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

func (d *Data) check() error {
	rows := len(d.Mean)
	if rows == 0 || rows > math.MaxInt32 {
		return fmt.Errorf("cannot fit %d rows", rows)
	}
	for _, optional := range [][]float64{d.MeanRemainder, d.Count, d.SS} {
		if optional != nil && len(optional) != rows {
			return errors.New("the means, counts and sums of squares differ in length")
		}
	}
	for i := range d.Mean {
		if mean := dd.At(d.Mean, d.MeanRemainder, i); !finite(mean.Hi+mean.Lo) || !finite(d.count(i)+d.within(i)) || d.count(i) < 1 || d.within(i) < 0 {
			return fmt.Errorf("row %d needs a finite mean, a count from 1 up and a sum of squares from 0 up", i+1)
		}
		if d.count(i) == 1 && d.within(i) > 0 {
			return fmt.Errorf("row %d has one value, so its sum of squares must be 0; give its count", i+1)
		}
	}
	for _, c := range d.Columns {
		if len(c.Values) != rows || c.Remainder != nil && len(c.Remainder) != rows {
			return fmt.Errorf("column %q does not have %d rows", c.Name, rows)
		}
		for i, v := range c.Values {
			if c.Remainder != nil {
				v += c.Remainder[i]
			}
			if !finite(v) || c.Levels != nil && !isIndex(v, len(c.Levels)) {
				return fmt.Errorf("column %q cannot hold %v, as row %d does", c.Name, v, i+1)
			}
		}
	}
	return nil
}

func isIndex(v float64, length int) bool { return v >= 0 && v < float64(length) && v == math.Trunc(v) }

// Group pools the rows that agree in every column, in order of first
// appearance. It also returns the new row of each old one.
func Group(d Data) (grouped Data, rowOf []int32, err error) {
	if err := d.check(); err != nil {
		return Data{}, nil, err
	}
	rowOf, first := equalRows(d.Columns, len(d.Mean))
	if len(first) == len(d.Mean) {
		return d, rowOf, nil
	}
	for _, c := range d.Columns {
		c.Values, c.Remainder = pick(c.Values, first), pick(c.Remainder, first)
		grouped.Columns = append(grouped.Columns, c)
	}
	vector := func() []float64 { return make([]float64, len(first)) }
	grouped.Mean, grouped.MeanRemainder, grouped.Count, grouped.SS = vector(), vector(), vector(), vector()

	// Sums are of differences from a group's first value, so equal values give exactly 0.
	value := func(row int) dd.Float { return dd.At(d.Mean, d.MeanRemainder, row) }
	means := make([]dd.Float, len(first))
	for i, g := range rowOf {
		grouped.Count[g] += d.count(i)
		means[g] = means[g].Add(value(i).Sub(value(int(first[g]))).Scale(d.count(i)))
	}
	for g, sum := range means {
		means[g] = sum.Div(dd.Float{Hi: grouped.Count[g]}).Add(value(int(first[g])))
		grouped.Mean[g], grouped.MeanRemainder[g] = means[g].Hi, means[g].Lo
	}
	squares := make([]dd.Float, len(first))
	for i, g := range rowOf {
		deviation := value(i).Sub(means[g]).Hi
		squares[g] = squares[g].Add(dd.Float{Hi: d.within(i) + d.count(i)*deviation*deviation})
		grouped.SS[g] = squares[g].Hi
	}
	return grouped, rowOf, nil
}

func pick(values []float64, rows []int32) []float64 {
	if values == nil {
		return nil
	}
	picked := make([]float64, len(rows))
	for i, row := range rows {
		picked[i] = values[row]
	}
	return picked
}

// equalRows numbers the distinct settings and finds the first row of each. Its
// open-addressed table takes a tenth of the memory of a map keyed by settings.
func equalRows(columns []Column, rows int) (groupOf, first []int32) {
	width := bits.Len(uint(rows + rows/2))
	table := make([]int32, 1<<width) // a group's number plus 1
	groupOf, first = make([]int32, rows), make([]int32, 0, rows)
	for i := range rows {
		var hash uint64
		for c := range columns {
			hash = (hash ^ math.Float64bits(columns[c].Values[i]+0)) * 0x9e3779b97f4a7c15 // adding 0 turns -0 into 0
			hash ^= hash >> 32
		}
		slot := int(hash * 0x9e3779b97f4a7c15 >> (64 - width))
		for table[slot] != 0 && !sameSetting(columns, i, int(first[table[slot]-1])) {
			slot = (slot + 1) & (len(table) - 1)
		}
		if table[slot] == 0 {
			first = append(first, int32(i))
			table[slot] = int32(len(first))
		}
		groupOf[i] = table[slot] - 1
	}
	return groupOf, first
}

func sameSetting(columns []Column, a, b int) bool {
	for i := range columns {
		if c := &columns[i]; c.Values[a] != c.Values[b] || c.Remainder != nil && c.Remainder[a] != c.Remainder[b] {
			return false
		}
	}
	return true
}

package study

import (
	"errors"
	"slices"
	"strconv"

	"github.com/expgrid/expgrid/doe/design"
	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/study/yamlnode"
)

// A Design is the ordered points of a study, most often computed on demand. It
// is safe for concurrent use.
type Design struct {
	size, factors int
	point         func(i int, dst []float64)
	block         func(i int) int
	blocks        []string       // their names, if there are several
	coded         *design.Design // the same points, if they are just those of a coded design
}

// A Layout is the factors of a study, and the way to lay them out as points.
type Layout struct {
	DesignType DesignType
	Factors    Factors
	Blocked    bool // the design has blocks, which formulas call [BlockName]

	at    yamlnode.Position
	plan  func() (*design.Design, error)       // the points in the units of package design
	scale func(*design.Design) (Design, error) // turns those into settings
	table *pointTable                          // listed points, which need neither
}

var errTooManyPoints = errors.New("the design has more than the limit of 10 million points; use fewer levels, or a fractional or sampling design")

// Design lays out the points.
func (l *Layout) Design() (d Design, err error) {
	if l.table != nil {
		return l.table.design(), nil
	}
	plan, err := l.plan()
	if err == nil {
		d, err = l.scale(plan)
	}
	if err != nil {
		return Design{}, l.at.Errorf("%v", err)
	}
	return d, nil
}

// RanksFactors reports whether the design is one for a sensitivity analysis.
func (l *Layout) RanksFactors() bool { return l.DesignType.Ranking != NoRanking }

// Plan returns the unscaled design of a study that RanksFactors.
func (l *Layout) Plan() (*design.Design, error) { return l.plan() }

// Len returns the number of points, which is at least 1.
func (d Design) Len() int { return d.size }

// Point returns the setting of point i, counted from 0. It reuses dst if that has room.
func (d Design) Point(i int, dst []float64) []float64 {
	dst = slices.Grow(dst[:0], d.factors)[:d.factors]
	d.point(i, dst)
	return dst
}

// Block returns the block of point i, counted from 0.
func (d Design) Block(i int) int { return d.block(i) }

// Blocks returns the names of the blocks, or nil if the design has none.
func (d Design) Blocks() []string { return d.blocks }

// Coded returns the design that the points were scaled from, or nil if it is not
// in coded units or points were added for categorical factors.
func (d Design) Coded() *design.Design { return d.coded }

// Columns returns the design as an analysis takes it: any blocks, and then the
// factors. It holds a value for every point and factor.
func (l *Layout) Columns(d Design) []analysis.Factor {
	columns := make([]analysis.Factor, len(l.Factors))
	for j := range columns {
		f := &l.Factors[j]
		columns[j] = analysis.Factor{Name: f.Name, Values: make([]float64, d.Len()), Levels: f.Labels(), Low: f.Low, High: f.High,
			Log: f.Log, Continuous: f.continuous()}
	}
	var setting []float64
	for i := range d.Len() {
		setting = d.Point(i, setting)
		for j, x := range setting {
			columns[j].Values[i] = x
		}
	}
	if !l.Blocked {
		return columns
	}
	blocks := analysis.Factor{Name: BlockName, Values: make([]float64, d.Len()), Levels: d.Blocks(), Block: true}
	for i := range blocks.Values {
		blocks.Values[i] = float64(d.Block(i))
	}
	return slices.Insert(columns, 0, blocks)
}

// scaled turns the coordinates of a design into settings. Coordinate j is that
// of the factor numbered chosen[j], and the other factors are left to crossed.
func (fs Factors) scaled(from *design.Design, chosen []int, setting func(f *Factor, coordinate float64) float64) Design {
	d := Design{size: from.Len(), factors: len(fs), block: from.Block}
	d.point = func(i int, dst []float64) {
		coordinates := from.Point(i, dst[:0])
		// Backwards, since the coordinates share dst and chosen[j] >= j.
		for j, index := range slices.Backward(chosen) {
			dst[index] = setting(&fs[index], coordinates[j])
		}
	}
	for b := 1; from.Blocks() > 1 && b <= from.Blocks(); b++ {
		d.blocks = append(d.blocks, strconv.Itoa(b))
	}
	if from.Units() == design.Coded && len(chosen) == len(fs) {
		d.coded = from
	}
	return d
}

// crossed repeats a design for every combination of the categorical factors.
func (fs Factors) crossed(d Design) (Design, error) {
	inner := d
	for i := range fs {
		if f := &fs[i]; f.Categorical {
			if d.size > MaxPoints/len(f.Levels) {
				return Design{}, errTooManyPoints
			}
			d.size *= len(f.Levels)
		}
	}
	d.block = func(i int) int { return inner.block(i % inner.size) }
	d.point = func(i int, dst []float64) {
		inner.point(i%inner.size, dst)
		rest := i / inner.size
		for j := range fs {
			if f := &fs[j]; f.Categorical {
				dst[j], rest = float64(rest%len(f.Levels)), rest/len(f.Levels)
			}
		}
	}
	return d, nil
}

// withCenter adds centre points to each block of a two-level design. A
// categorical factor has no centre, so they are repeated at each of its levels.
func (fs Factors) withCenter(d Design, count int) (Design, error) {
	center, err := fs.crossed(Design{
		size:  count * max(len(d.blocks), 1),
		block: func(i int) int { return i / count },
		point: func(_ int, dst []float64) {
			for j := range fs {
				dst[j] = fs[j].atCoded(0)
			}
		},
	})
	if err != nil || d.size+center.size > MaxPoints {
		return Design{}, errTooManyPoints
	}
	cube := d
	d.size, d.coded = cube.size+center.size, nil
	d.point = func(i int, dst []float64) {
		if i < cube.size {
			cube.point(i, dst)
		} else {
			center.point(i-cube.size, dst)
		}
	}
	d.block = func(i int) int {
		if i < cube.size {
			return cube.block(i)
		}
		return center.block(i - cube.size)
	}
	return d, nil
}

// atCoded is Natural, except that the middle one of three listed levels is the centre.
func (f *Factor) atCoded(coded float64) float64 {
	if coded == 0 && len(f.Levels) == 3 {
		levels := [3]float64{f.level(0), f.level(1), f.level(2)}
		slices.Sort(levels[:])
		return levels[1]
	}
	return f.Natural(coded)
}

// StoredDesign returns a design of points that were laid out earlier. The function
// gives the setting and the block of point i.
func (l *Layout) StoredDesign(size int, blocks []string, at func(i int) (setting []float64, block int)) Design {
	return Design{
		size: size, factors: len(l.Factors), blocks: blocks,
		point: func(i int, dst []float64) {
			setting, _ := at(i)
			copy(dst, setting)
		},
		block: func(i int) int {
			_, block := at(i)
			return block
		},
	}
}

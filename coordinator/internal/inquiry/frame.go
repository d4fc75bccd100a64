package inquiry

import (
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/internal/replicate/block"
	"github.com/expgrid/expgrid/internal/study"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// frameRows is small enough for a frame's columns to stay in cache.
const frameRows = 1024

// A frame is some replications of one point, as columns. Its bounds do not depend
// on how the work was cut into blocks.
type frame struct {
	replications []int64
	columns      []*column          // the model's scalars, then the computed
	byName       map[string]*column // the last column of each name
	texts        map[string][]string
	failures     map[int]string // by row
	pointFigures
	ratios map[string]boundRatio

	computed []*study.Evaluator
	spare    []*column
	scratch  []float64
}

type column struct {
	name   string
	values []float64
}

func (f *frame) rows() int { return len(f.replications) }

func (f *frame) reset() {
	f.replications = f.replications[:0]
	f.spare, f.columns = append(f.spare, f.columns...), f.columns[:0]
	f.texts, f.failures = nil, nil
	clear(f.byName)
}

// values returns a response by row, a figure's one value, or nil.
func (f *frame) values(name string) []float64 {
	if x, ok := f.figures[name]; ok {
		return []float64{x}
	}
	if c := f.byName[name]; c != nil {
		return c.values
	}
	return nil
}

// fill adds the replications of a block from first up to end, and calls full
// each time that the frame is.
func (f *frame) fill(b *pb.Block, first, end int64, full func(*frame) error) error {
	for first, end = max(first, b.First), min(end, block.End(b)); first < end; {
		n := min(end-first, int64(frameRows-f.rows()))
		f.append(b, first, int(n))
		if first += n; f.rows() == frameRows {
			if err := f.flush(full); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f *frame) append(b *pb.Block, first int64, n int) {
	at := f.rows()
	for i := range int64(n) {
		f.replications = append(f.replications, first+i)
	}
	for _, stored := range b.Columns {
		if f.byName[stored.Name] == nil {
			block.Fill(f.addColumn(stored.Name, at).values, block.Missing)
		}
	}
	for _, c := range f.columns {
		c.values = slices.Grow(c.values, n)[:at+n]
		block.Values(c.values[at:], block.Column(b, c.name), first-b.First)
	}
	for _, stored := range b.Texts {
		if f.texts == nil {
			f.texts = map[string][]string{}
		}
		texts := f.texts[stored.Name]
		f.texts[stored.Name] = append(append(texts, make([]string, at-len(texts))...), stored.Values[first-b.First:][:n]...)
	}
	from, _ := slices.BinarySearchFunc(b.Failures, first, func(failure *pb.Failure, r int64) int { return int(failure.Replication - r) })
	for _, failure := range b.Failures[from:] {
		if failure.Replication >= first+int64(n) {
			break
		}
		if f.failures == nil {
			f.failures = map[int]string{}
		}
		f.failures[at+int(failure.Replication-first)] = failure.Message
	}
}

func (f *frame) addColumn(name string, rows int) *column {
	c := &column{}
	if last := len(f.spare) - 1; last >= 0 {
		c, f.spare = f.spare[last], f.spare[:last]
	}
	c.name, c.values = name, slices.Grow(c.values[:0], rows)[:rows]
	if f.byName == nil {
		f.byName = map[string]*column{}
	}
	f.columns, f.byName[name] = append(f.columns, c), c
	return c
}

// flush adds the computed responses, hands the frame over and empties it.
func (f *frame) flush(visit func(*frame) error) error {
	if f.rows() == 0 {
		return nil
	}
	defer f.reset()
	for _, evaluator := range f.computed {
		values := f.evaluate(evaluator)
		copy(f.addColumn(evaluator.Name, f.rows()).values, values)
	}
	return visit(f)
}

// evaluate returns an expression by row, valid until the next call. It is
// missing where it is undefined, and for a failed replication.
func (f *frame) evaluate(evaluator *study.Evaluator) []float64 {
	f.scratch = slices.Grow(f.scratch[:0], f.rows())[:f.rows()]
	_ = evaluator.Eval(f.scratch, f.values) // a fault leaves its rows missing, and they are counted so
	for row := range f.failures {
		f.scratch[row] = block.Missing
	}
	return f.scratch
}

// side is evaluate for the left side of a formula. It has one value if it is perPoint.
func (f *frame) side(e *formula.Expr) []float64 {
	if f.areLinear(e) {
		return f.linearisedSide(e)
	}
	names := e.Names()
	inputs, rows := make([][]float64, len(names)), 1
	for i, name := range names {
		if inputs[i] = f.values(name); inputs[i] == nil || e.IsColumn() {
			return inputs[i]
		}
		rows = max(rows, len(inputs[i]))
	}
	f.scratch = slices.Grow(f.scratch[:0], rows)[:rows]
	arguments := make([]float64, len(names))
	for row := range rows {
		for i, input := range inputs {
			arguments[i] = input[min(row, len(input)-1)]
		}
		if f.scratch[row] = e.Eval(arguments); math.IsInf(f.scratch[row], 0) {
			f.scratch[row] = block.Missing
		}
	}
	return f.scratch
}

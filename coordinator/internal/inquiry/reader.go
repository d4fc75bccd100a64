package inquiry

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/expgrid/expgrid/coordinator/internal/stage"
	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/internal/replicate/block"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/sim"
)

// keptBlocks is how many blocks of a point are kept between two passes over it.
// A point with more is read again, so that memory does not follow its size.
const keptBlocks = 4

// A reader reads the results of some stages.
type reader struct {
	study  *study.Study
	points stage.Set
	// targets limit what is read of each point. Nil reads all that is stored.
	targets []int64
	// rowsOnly spares the passes for ratios and percentiles.
	rowsOnly bool
	// withCurves has a survey keep the first points' series.
	withCurves bool
	// withDigests has the points' results hashed.
	withDigests bool
}

func (q Inquiry) reader(points stage.Set, targets []int64) *reader {
	return &reader{study: q.Study, points: points, targets: targets}
}

func (r *reader) target(point int64) int64 {
	if r.targets == nil {
		return math.MaxInt64
	}
	return r.targets[point]
}

// pointResults are the stored results of one point, after a first pass over them.
type pointResults struct {
	stage.Point
	done, failed int64
	total        block.Total
	failures     results.FailureTally
	pointFigures
	ratios   map[string]boundRatio
	computed []*study.Evaluator // those with a value for each replication

	// estimates are the figures that have intervals.
	estimates   map[string]estimate
	percentiles map[string][]results.Percentile
	remarks     []string
	firsts      map[string]float64 // see mapped

	declared []sim.Response // only if the point has series
	curves   []*curve
	pools    pools

	blocks     []*pb.Block
	overflowed bool
	end        int64
	gaps       []gap // which a running study may fill before the second pass
}

type gap struct{ first, end int64 }

// eachPoint visits the points from first up to end, with or without results.
func (r *reader) eachPoint(ctx context.Context, first, end int64, visit func(*pointResults) error) error {
	return r.firstPass(ctx, store.Window{FirstPoint: first, EndPoint: end}, (*pointResults).keep, func(p *pointResults) error {
		if err := r.complete(p); err != nil {
			return err
		}
		return visit(p)
	})
}

// firstPass adds up each block within its point's target and hands it on, and then the point.
func (r *reader) firstPass(ctx context.Context, w store.Window, added func(*pointResults, *pb.Block) error, done func(*pointResults) error) error {
	var current *pointResults
	first, end := w.FirstPoint, w.EndPoint
	// advance finishes the points before the given one, and starts that.
	advance := func(to int64) (err error) {
		for err == nil && (current == nil || current.Index < to) {
			if current != nil {
				err, first = done(current), first+1
			}
			if current = (&pointResults{Point: stage.Point{Index: first}, total: block.Total{SeriesOnly: !r.withDigests}}); err == nil && first < end {
				current.Point, err = r.points.At(first)
			}
		}
		return cmp.Or(err, ctx.Err())
	}
	err := r.points.Blocks(w, func(b *pb.Block) error {
		target := r.target(b.Point)
		if err := advance(b.Point); err != nil || b.First >= target {
			return err
		}
		if b = block.Slice(b, b.First, min(block.End(b), target)); b == nil {
			return nil
		}
		if err := current.add(b); err != nil {
			return err
		}
		return added(current, b)
	})
	if err != nil {
		return err
	}
	return advance(end)
}

func (p *pointResults) add(b *pb.Block) error {
	if b.First > p.end {
		p.gaps = append(p.gaps, gap{p.end, b.First})
	}
	p.done, p.failed, p.end = p.done+b.Count, p.failed+int64(len(b.Failures)), block.End(b)
	p.failures.AddBlock(b)
	return p.total.Add(b)
}

func (p *pointResults) keep(b *pb.Block) error {
	if p.overflowed = p.overflowed || len(p.blocks) == keptBlocks; p.overflowed {
		p.blocks = nil
	} else {
		p.blocks = append(p.blocks, b)
	}
	return nil
}

// complete works out a point's figures, and binds its computed responses.
func (r *reader) complete(p *pointResults) error {
	if p.done == 0 {
		return nil
	}
	if err := r.readSeries(p); err != nil {
		return err
	}
	if err := r.bindComputed(p); err != nil {
		return err
	}
	return r.summarise(p)
}

func (r *reader) bindComputed(p *pointResults) error {
	evaluators, err := r.study.Computed(p.Setting)
	for _, evaluator := range evaluators {
		perReplication := func(name string) bool { _, isFigure := p.figures[name]; return !isFigure }
		if slices.ContainsFunc(evaluator.Inputs, perReplication) {
			p.computed = append(p.computed, evaluator)
		} else {
			one := frame{replications: []int64{0}, pointFigures: p.pointFigures}
			p.setFigure(evaluator.Name, one.evaluate(evaluator)[0])
		}
	}
	return err
}

func (p *pointResults) setFigure(name string, value float64) {
	if name == "" {
		return
	}
	if p.figures == nil {
		p.figures = map[string]float64{}
	}
	p.figures[name] = value
}

// remark notes something about the point, in words that other points may share.
func (p *pointResults) remark(text string) { p.remarks = append(p.remarks, text) }

// responses returns what the model declares at a setting.
func (r *reader) responses(setting []float64) []sim.Response {
	prepared, err := r.study.Prepare(setting)
	if err != nil { // it passed when the study was submitted
		return r.study.Descriptor.Responses
	}
	return prepared.Responses
}

// frames makes the second pass over a point. It uses f for its buffers.
func (r *reader) frames(p *pointResults, f *frame, visit func(*frame) error) error {
	f.pointFigures, f.computed, f.ratios = p.pointFigures, p.computed, p.ratios
	if err := r.blocks(p, p.end, func(b *pb.Block) error { return f.fill(b, 0, p.end, visit) }); err != nil {
		return err
	}
	return f.flush(visit)
}

// blocks visits a point's blocks again, at least those with a replication below end.
func (r *reader) blocks(p *pointResults, end int64, visit func(*pb.Block) error) (err error) {
	if p.overflowed {
		return r.points.Blocks(store.Window{FirstPoint: p.Index, EndPoint: p.Index + 1, End: min(end, p.end)}, func(b *pb.Block) error {
			if slices.ContainsFunc(p.gaps, func(g gap) bool { return g.first <= b.First && b.First < g.end }) {
				return nil
			}
			return visit(b)
		})
	}
	for i := 0; err == nil && i < len(p.blocks); i++ {
		err = visit(p.blocks[i])
	}
	return err
}

// window visits some replications of some points without a first pass, so it
// must be given the points' figures.
func (r *reader) window(w store.Window, figures func(point int64) pointFigures, visit func(point int64, f *frame) error) error {
	var f frame
	point := int64(-1)
	atPoint := func(f *frame) error { return visit(point, f) }
	err := r.points.Blocks(w, func(b *pb.Block) error {
		if b.Point != point {
			if err := f.flush(atPoint); err != nil {
				return err
			}
			point, f.pointFigures = b.Point, figures(b.Point)
			if err := r.bind(&f, point); err != nil {
				return err
			}
		}
		return f.fill(b, w.First, min(w.End, r.target(point)), atPoint)
	})
	if err != nil {
		return err
	}
	return f.flush(atPoint)
}

func (r *reader) bind(f *frame, index int64) error {
	if len(r.study.Responses) == 0 && f.linear == nil {
		return nil
	}
	point, err := r.points.At(index)
	if err == nil {
		f.computed, err = r.study.Computed(point.Setting)
	}
	if err == nil && f.linear != nil {
		f.ratios, err = r.bindRatios(point.Setting)
	}
	return err
}

package inquiry

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/expgrid/expgrid/coordinator/internal/stage"
	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/internal/analysis/events"
	"github.com/expgrid/expgrid/internal/results"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// A segment of points is one goroutine's share of a survey.
const (
	segmentPoints       = 512
	segmentReplications = 1 << 16
)

// A quantity gives values for a frame: one for each row, or nil for none. It may
// give a single one that holds for the whole point, and then says so.
type quantity func(p *pointResults, f *frame) (values []float64, perPoint bool)

// A pointSummary is what a survey learns of one point.
type pointSummary struct {
	stage.Point
	done, failed int64
	digest       [sha256.Size]byte
	failures     results.FailureTally
	pointFigures
	responses []namedMoments // in order of name
	extras    []moments      // of the quantities that the survey was given
	texts     map[string]string

	end         int64 // after its last stored replication
	estimates   map[string]estimate
	percentiles map[string][]results.Percentile
	remarks     []string
	seriesNames []string
	series      []results.Series
	pools       pools // of its whole segment, if it is the first there
}

type namedMoments struct {
	name string
	moments
	count events.Count
}

func (p *pointSummary) find(name string) (i int, found bool) {
	return slices.BinarySearchFunc(p.responses, name, func(m namedMoments, name string) int { return strings.Compare(m.name, name) })
}

func (p *pointSummary) response(name string) *namedMoments {
	i, found := p.find(name)
	if !found {
		p.responses = slices.Insert(p.responses, i, namedMoments{name: name})
	}
	return &p.responses[i]
}

// summary is undefined for a response that the point lacks. The interval of one that is unvaried depends on its habit.
func (p *pointSummary) summary(name string) results.Summary {
	if estimate, ok := p.estimates[name]; ok {
		return estimate.Summary
	}
	var found namedMoments
	if i, ok := p.find(name); ok {
		found = p.responses[i]
	}
	summary := found.summary()
	if method := found.count.Method(); method != "" && !found.unvaried() {
		lower, upper := found.count.Interval(0.95)
		summary = withLimits(summary, method, lower, upper)
	}
	summary.Percentiles = p.percentiles[name]
	return summary
}

// guarded turns a panic into an error, as no caller can recover from another goroutine's.
func guarded(f func() error) func() error {
	return func() (err error) {
		defer func() {
			if cause := recover(); cause != nil {
				err = fmt.Errorf("internal error: %v", cause)
			}
		}()
		return f()
	}
}

// survey sums up every point, on all cores, and visits them in order.
func (r *reader) survey(ctx context.Context, extras []quantity, visit func(*pointSummary) error) error {
	group, ctx := errgroup.WithContext(ctx)
	pending := make(chan chan []*pointSummary, runtime.GOMAXPROCS(0))
	group.Go(func() error {
		defer close(pending)
		for next := int64(0); next < r.points.Len(); {
			first, end, result := next, r.segmentEnd(next), make(chan []*pointSummary, 1)
			select {
			case pending <- result:
			case <-ctx.Done():
				return ctx.Err()
			}
			group.Go(guarded(func() error {
				defer close(result)
				summaries, err := r.summariseSegment(ctx, first, end, extras)
				if err == nil {
					result <- summaries
				}
				return err
			}))
			next = end
		}
		return nil
	})
	group.Go(guarded(func() error {
		for result := range pending {
			summaries, ok := <-result
			if !ok {
				return nil // its own goroutine says why
			}
			for _, summary := range summaries {
				if err := visit(summary); err != nil {
					return err
				}
			}
		}
		return nil
	}))
	return group.Wait()
}

func (r *reader) segmentEnd(first int64) int64 {
	end, replications := first, int64(0)
	for ; end < min(r.points.Len(), first+segmentPoints) && replications < segmentReplications; end++ {
		replications += min(r.target(end), r.study.MostReplications())
	}
	return end
}

func (r *reader) summariseSegment(ctx context.Context, first, end int64, extras []quantity) ([]*pointSummary, error) {
	if len(r.study.Ratios)+len(r.study.Percentiles) == 0 {
		if summaries, err := r.summariseInOnePass(ctx, first, end, extras); !errors.Is(err, errHasSeries) {
			return summaries, err
		}
	}
	return r.summariseInTwoPasses(ctx, first, end, extras)
}

func (r *reader) summariseInTwoPasses(ctx context.Context, first, end int64, extras []quantity) (summaries []*pointSummary, err error) {
	var buffers frame
	err = r.eachPoint(ctx, first, end, func(p *pointResults) error {
		summary := &pointSummary{extras: make([]moments, len(extras))}
		summaries = append(summaries, summary)
		summaries[0].pools.merge(p.pools)
		err := r.frames(p, &buffers, func(f *frame) error {
			summary.add(p, f, extras)
			return ctx.Err()
		})
		summary.finish(p)
		if err == nil && r.withCurves && p.Index < curvePoints {
			summary.series, err = r.shownSeries(p)
		}
		return err
	})
	return summaries, err
}

var errHasSeries = errors.New("a point has series")

// summariseInOnePass is a fast path of summariseInTwoPasses, which reads a large
// point twice. It is for points whose figures need no look at their results.
func (r *reader) summariseInOnePass(ctx context.Context, first, end int64, extras []quantity) (summaries []*pointSummary, err error) {
	var f frame
	summary := &pointSummary{extras: make([]moments, len(extras))}
	addTo := func(p *pointResults) func(*frame) error {
		return func(f *frame) error { summary.add(p, f, extras); return nil }
	}
	err = r.firstPass(ctx, store.Window{FirstPoint: first, EndPoint: end, Borrow: true}, func(p *pointResults, b *pb.Block) error {
		if len(b.Series) > 0 {
			return errHasSeries
		}
		if p.done == b.Count {
			if err := r.bindComputed(p); err != nil {
				return err
			}
			f.figures, f.computed = p.figures, p.computed
		}
		return f.fill(b, 0, p.end, addTo(p))
	}, func(p *pointResults) error {
		err := f.flush(addTo(p))
		summary.finish(p)
		summaries, summary = append(summaries, summary), &pointSummary{extras: make([]moments, len(extras))}
		return err
	})
	return summaries, err
}

// finish takes over what the first pass found.
func (p *pointSummary) finish(point *pointResults) {
	p.Point, p.done, p.failed, p.end, p.digest = point.Point, point.done, point.failed, point.end, point.total.Digest()
	p.failures, p.pointFigures, p.estimates, p.percentiles = point.failures, point.pointFigures, point.estimates, point.percentiles
	p.remarks, p.seriesNames = point.remarks, slices.Collect(maps.Keys(point.total.Series()))
	for name, value := range point.figures {
		if e, ok := p.estimates[name]; ok {
			p.response(name).moments = e.noise
		} else {
			p.response(name).add([]float64{value})
		}
	}
}

func (p *pointSummary) add(point *pointResults, f *frame, extras []quantity) {
	for _, c := range f.columns {
		response := p.response(c.name)
		response.add(c.values)
		response.count.Add(c.values)
	}
	for i, extra := range extras {
		if values, perPoint := extra(point, f); !perPoint || p.extras[i].n == 0 {
			p.extras[i].add(values)
		}
	}
	for name, texts := range f.texts {
		if first := slices.IndexFunc(texts, func(text string) bool { return text != "" }); first >= 0 && p.texts[name] == "" {
			if p.texts == nil {
				p.texts = map[string]string{}
			}
			p.texts[name] = texts[first]
		}
	}
}

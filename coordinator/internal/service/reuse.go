package service

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/expgrid/expgrid/coordinator/internal/dispatch"
	"github.com/expgrid/expgrid/coordinator/internal/stage"
	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/internal/replicate/block"
	"github.com/expgrid/expgrid/internal/replicate/params"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

const copyBytes = 2 << 20

// reuse copies what other studies have stored of the missing replications, and what
// this one has in stages that it chose before a retry. A copy costs space, but no study
// then depends on another. Failures are not copied, since their cause may have passed.
func (l *lab) reuse(ctx context.Context, points *stage.Points, missing *dispatch.Backlog) (err error) {
	donors := l.c.studies.where(func(e *entry) bool { return !l.fresh && e.family == l.run.family && e != l.run.entry })
	if len(donors) == 0 && len(l.Unclaimed()) == 0 {
		return nil
	}
	c := copier{store: l.c.store, to: points.ID, missing: missing, traces: l.study.Traces(), wanted: make(map[params.Identity]int32, points.Len())}
	defer func() { err = cmp.Or(c.wait(), err) }()
	if err := points.Each(func(p stage.Point) { c.wanted[p.Identity] = int32(p.Index) }); err != nil {
		return err
	}
	marks := make([]uint64, 0, len(c.wanted))
	for identity := range c.wanted {
		marks = append(marks, markOf(identity))
	}
	slices.Sort(marks)
	if len(l.Unclaimed()) > 0 {
		donors = slices.Insert(donors, 0, l.run.entry)
	}
	for _, donor := range donors {
		err := l.copyFrom(ctx, donor, &c, marks, points.Label().GetPurpose() == "")
		if err != nil && !errors.Is(err, store.ErrNotFound) && !errors.Is(err, store.ErrDamaged) { // deleted meanwhile, or no use to anyone
			return err
		}
	}
	return c.flush()
}

// copyFrom leaves out the donor's design, which may be large, unless the points are on a design's streams.
func (l *lab) copyFrom(ctx context.Context, donor *entry, c *copier, marks []uint64, designStreams bool) error {
	own := donor == l.run.entry
	stages, err := l.c.reuseIndex.stages(donor, l.c.store, marks)
	stages = slices.DeleteFunc(stages, func(number int32) bool { return own && l.unclaimed[number] == 0 || number == 0 && !designStreams })
	if err != nil || len(stages) == 0 || c.missing.Size() == 0 {
		return err
	}
	if record, err := l.c.store.Record(donor.serial); err != nil || record.Study.Nondeterminism != "" {
		return err
	}
	c.reused = !own
	c.accepts, err = l.vet(donor, c.to)
	for i := 0; err == nil && i < len(stages) && c.missing.Size() > 0; i++ {
		err = c.copyStage(ctx, store.StageID{Serial: donor.serial, Stage: stages[i]})
	}
	if own { // its blocks do not count as reused, so they go in a write of their own
		return cmp.Or(c.flush(), err)
	}
	return err
}

type copier struct {
	store   *store.Store
	to      store.StageID
	missing *dispatch.Backlog
	wanted  map[params.Identity]int32 // the point that has each
	traces  map[string]int64          // as in pb.Job

	accepts func(*pb.Block) bool
	reused  bool // the blocks come from another study
	blocks  []*pb.Block
	bytes   int
	writing chan error // the last flush, which runs while more is read
	fault   error      // of a flush; it stands, as its blocks no longer count as missing
}

func (c *copier) copyStage(ctx context.Context, id store.StageID) error {
	from, err := stage.Open(c.store, id)
	if err != nil {
		return err
	}
	// Neighbouring points that match are read in one go.
	var run []int32
	for i := int64(0); i <= from.Len(); i++ {
		if i < from.Len() {
			point, err := from.At(i)
			if err != nil {
				return err
			}
			if to, ok := c.wanted[point.Identity]; ok {
				run = append(run, to)
				continue
			}
		}
		first := i - int64(len(run))
		err := from.Blocks(store.Window{FirstPoint: first, EndPoint: i}, func(b *pb.Block) error {
			b.Point = int64(run[b.Point-first])
			return errors.Join(ctx.Err(), c.copyBlock(b))
		})
		if err != nil {
			return err
		}
		run = run[:0]
	}
	return nil
}

func (c *copier) copyBlock(b *pb.Block) error {
	if !keepTraces(b, c.traces) {
		return nil
	}
	for _, success := range block.Successes(b) {
		for _, piece := range c.missing.Within(pieceOf(store.NewExtent(success))) {
			if part := block.Slice(success, piece.First, piece.First+piece.Count); part != nil && c.accepts(part) {
				c.missing.Remove(piece)
				c.blocks, c.bytes = append(c.blocks, part), c.bytes+proto.Size(part)
			}
		}
	}
	if c.bytes < copyBytes {
		return nil
	}
	return c.flush()
}

// keepTraces drops the traces that are not wanted, and reports whether a block
// has all that are.
func keepTraces(b *pb.Block, wanted map[string]int64) bool {
	for _, s := range b.Series {
		end := min(block.End(b), wanted[s.Name])
		s.Traces = slices.DeleteFunc(s.Traces, func(trace *pb.Trace) bool { return trace.Replication >= end })
		if int64(len(s.Traces)) < end-b.First {
			return false
		}
	}
	return true
}

func (c *copier) flush() error {
	if err := c.wait(); err != nil || len(c.blocks) == 0 {
		return err
	}
	done := make(chan error, 1)
	results := store.Results{Stage: c.to, Blocks: slices.Clone(c.blocks), Reused: c.reused}
	c.blocks, c.bytes, c.writing = c.blocks[:0], 0, done
	c.store.PutResults(results, func(_ store.Receipt, err error) { done <- err })
	return nil
}

func (c *copier) wait() error {
	if c.writing != nil {
		c.fault, c.writing = <-c.writing, nil
	}
	return c.fault
}

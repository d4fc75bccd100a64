package service

import (
	"context"
	"errors"
	"fmt"

	"github.com/expgrid/expgrid/coordinator/internal/conform"
	"github.com/expgrid/expgrid/coordinator/internal/dispatch"
	"github.com/expgrid/expgrid/coordinator/internal/stage"
	"github.com/expgrid/expgrid/coordinator/internal/store"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// conform fails the replications whose set of responses differs from their point's.
func (l *lab) conform(ctx context.Context, points *stage.Points, targets []int64) error {
	if !l.study.Descriptor.AnyResponses {
		return nil
	}
	var judge conform.Judge
	for _, response := range l.study.Descriptor.Responses {
		if response.Optional {
			judge.Optional = append(judge.Optional, response.Name)
		}
	}
	mixed, tangled, err := findMixed(ctx, judge, points, targets)
	if err != nil || len(mixed) == 0 {
		return err
	}
	if err := l.rerunSingly(ctx, points, tangled); err != nil {
		return err
	}
	if err := l.enforce(ctx, judge, points, mixed, targets); err != nil {
		return err
	}
	record, err := l.c.store.Record(l.run.serial)
	if err != nil {
		return err
	}
	counts := record.Study.Replications
	if err := newFailureLimit(l.study, points.Len(), counts.Total).check(counts.Done, counts.Failed); err != nil {
		return fmt.Errorf("%w%s", err, firstFailure(points))
	}
	return nil
}

// findMixed returns the points with more than one shape, and the blocks whose
// series are summed over several.
func findMixed(ctx context.Context, judge conform.Judge, points *stage.Points, targets []int64) (mixed []int64, tangled []store.Extent, err error) {
	point, first := int64(-1), conform.Shape("")
	err = points.Blocks(store.Window{EndPoint: points.Len()}, func(b *pb.Block) error {
		if b.First >= targets[b.Point] || int64(len(b.Failures)) == b.Count {
			return nil
		}
		whole, shared := judge.Whole(b)
		if b.Point != point {
			point, first = b.Point, whole
		}
		if (!shared || whole != first) && (len(mixed) == 0 || mixed[len(mixed)-1] != point) {
			mixed = append(mixed, point)
		}
		if !shared && !judge.Divisible(b) {
			tangled = append(tangled, store.NewExtent(b))
		}
		return ctx.Err()
	})
	return mixed, tangled, err
}

// rerunSingly replaces blocks by a block for each replication. Tasks are cut from
// runs of missing replications, so it asks for the even ones and then the odd.
func (l *lab) rerunSingly(ctx context.Context, points *stage.Points, blocks []store.Extent) error {
	if len(blocks) == 0 {
		return nil
	}
	removals, ends := make([]store.Replacement, len(blocks)), make([]int64, points.Len())
	for i, e := range blocks {
		removals[i].Old, ends[e.Point] = e, e.End()
	}
	if err := l.c.store.ReplaceBlocks(points.ID, removals); err != nil {
		return err
	}
	for parity := range int64(2) {
		missing := dispatch.NewBacklog(ends)
		err := l.c.store.Extents(points.ID, func(e store.Extent) { missing.Remove(pieceOf(e)) })
		if err != nil {
			return err
		}
		for _, e := range blocks {
			for r := e.First + (e.First+parity+1)%2; r < e.End(); r += 2 {
				missing.Remove(dispatch.Piece{Point: e.Point, First: r, Count: 1})
			}
		}
		if err := l.rerun(ctx, points, missing); err != nil {
			return err
		}
	}
	return nil
}

func (l *lab) rerun(ctx context.Context, points *stage.Points, missing *dispatch.Backlog) error {
	if missing.Size() == 0 {
		return nil
	}
	return l.simulate(ctx, l.newJob(points, noFailureLimit), missing)
}

// enforce never splits a point over two commits, since a vote on what a crash
// left half done could come out otherwise.
func (l *lab) enforce(ctx context.Context, judge conform.Judge, points *stage.Points, mixed, targets []int64) error {
	const perCommit = 1024
	var replacements []store.Replacement
	for i, point := range mixed {
		window := store.Window{FirstPoint: point, EndPoint: point + 1, End: targets[point]}
		vote := conform.Vote{Judge: judge}
		err := points.Blocks(window, func(b *pb.Block) error {
			if !judge.Divisible(b) {
				return errors.New("the model changes its set of responses, and its series cannot be told apart")
			}
			vote.Add(b)
			return ctx.Err()
		})
		if err != nil {
			return err
		}
		winner := vote.Winner()
		err = points.Blocks(window, func(b *pb.Block) error {
			if changed := judge.Enforce(b, winner); changed != nil {
				replacements = append(replacements, store.Replacement{Old: store.NewExtent(b), New: changed})
			}
			return nil
		})
		if err == nil && (len(replacements) >= perCommit || i == len(mixed)-1) {
			err, replacements = l.c.store.ReplaceBlocks(points.ID, replacements), nil
		}
		if err != nil {
			return err
		}
	}
	return nil
}

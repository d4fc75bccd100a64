package service

import (
	"context"
	"errors"
	"fmt"

	"golang.org/x/sync/semaphore"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// A room shares out memory among pieces of work by their estimates. Small ones have
// a lane of their own, so that they never wait behind one that takes minutes.
type room struct {
	small, large lane
}

type lane struct {
	*semaphore.Weighted
	size int64
}

func newRoom(size int64) *room {
	laneOf := func(size int64) lane { return lane{semaphore.NewWeighted(size), size} }
	return &room{small: laneOf(size / 4), large: laneOf(size - size/4)}
}

// enter calls waiting if it has to wait. Work that is larger than its lane has the whole room to itself.
func (r *room) enter(ctx context.Context, need int64, waiting func()) (leave func(), err error) {
	switch {
	case need <= r.small.size/4:
		return r.small.enter(ctx, need, waiting)
	case need <= r.large.size:
		return r.large.enter(ctx, need, waiting)
	}
	leaveLarge, err := r.large.enter(ctx, r.large.size, waiting)
	if err != nil {
		return nil, err
	}
	leaveSmall, err := r.small.enter(ctx, r.small.size, waiting)
	if err != nil {
		leaveLarge()
		return nil, err
	}
	return func() { leaveSmall(); leaveLarge() }, nil
}

func (l lane) enter(ctx context.Context, need int64, waiting func()) (leave func(), err error) {
	if !l.TryAcquire(need) {
		waiting()
		if err := l.Acquire(ctx, need); err != nil {
			return nil, err
		}
	}
	return func() { l.Release(need) }, nil
}

// Of a coordinator's memory, analyses that run together may take a half, and one that
// runs alone two thirds. Requests have an eighth. The rest is for all else, and for the
// garbage collector's slack.
func newRooms(memory int64) (analyses, requests *room) {
	return newRoom(memory / 2), newRoom(memory / 8)
}

var errTooLarge = errors.New("the study is too large for this coordinator")

func checkMemory(need, memory int64) error {
	if most := memory / 3 * 2; need > most {
		return fmt.Errorf("%w: analysing it would take about %d MiB of memory, and %d of its %d MiB can be spared; use fewer points, "+
			`factors or analyses, or set "analysis: none" and export the results, or give the coordinator more memory`, errTooLarge, need>>20, most>>20, memory>>20)
	}
	return nil
}

// compileMemory estimates what it takes to read a study file and its tables.
func compileMemory(source *pb.Source) int64 {
	const mostForText = 256 << 20 // the limits on a study file bound its tokens
	need := min(200*int64(len(source.GetText())), mostForText)
	for _, table := range source.GetIncludes() {
		need += 8 * int64(len(table))
	}
	return need
}

// within does the work of a request once there is room. The work must not wait for a client or a lock.
func (r *room) within(ctx context.Context, need int64, work func() error) error {
	leave, err := r.enter(ctx, need, func() {})
	if err != nil {
		return err
	}
	defer leave()
	return work()
}

package web

import (
	"errors"
	"fmt"
	"testing"
	"time"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func TestFewReportsAreKept(t *testing.T) {
	cache := newReportCache()
	for i := range 2 * reportsKept {
		cache.shelfOf(fmt.Sprint(i))
	}
	if len(cache.shelves) != reportsKept {
		t.Errorf("%d reports are kept", len(cache.shelves))
	}
}

func TestWhenAReportIsMadeAnew(t *testing.T) {
	const running, done = pb.State_STATE_RUNNING, pb.State_STATE_DONE
	at := func(state pb.State, count int64) *pb.Study {
		return &pb.Study{State: state, Replications: &pb.Replications{Done: count}}
	}
	for _, c := range []struct {
		name         string
		made, now    *pb.Study
		err          error
		rested, anew bool
	}{
		{name: "more results, soon after", made: at(running, 5), now: at(running, 9)},
		{name: "more results, later", made: at(running, 5), now: at(running, 9), rested: true, anew: true},
		{name: "no more results", made: at(running, 5), now: at(running, 5), rested: true},
		{name: "just finished", made: at(running, 5), now: at(done, 5), anew: true},
		{name: "long finished", made: at(done, 5), now: at(done, 5), rested: true},
		{name: "finished again", made: at(done, 5), now: at(done, 9), anew: true},
		{name: "a fault, soon after", made: at(done, 5), now: at(done, 5), err: errors.ErrUnsupported},
		{name: "a fault, later", made: at(done, 5), now: at(done, 5), err: errors.ErrUnsupported, rested: true, anew: true},
	} {
		now := time.Now()
		e := &edition{Revision: revisionOf(c.made), state: c.made.State, err: c.err, stands: now.Add(leastRest)}
		if c.rested {
			now = e.stands
		}
		if e.serves(c.now, now) == c.anew {
			t.Errorf("%s: want anew = %t", c.name, c.anew)
		}
	}
}

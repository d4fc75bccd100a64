package store

import (
	"testing"
	"testing/synctest"
	"time"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func TestPatientResultsWaitOnlyForCompany(t *testing.T) {
	synctest.Test(t, func(t *testing.T) { // on a clock that moves only while all are waiting
		s := scratchStore(t)
		id, stored := emptyStudy(t, s), make(chan error, 8)
		const large = 1 << 17
		for i, c := range []struct {
			blocks, count int64
			hurried       bool
			want          time.Duration
		}{{2, 1, false, linger}, {2, 1, true, 0}, {lingerBytes / (8 * large), large, false, 0}, {1, 1, false, linger}} {
			start := time.Now()
			for n := range c.blocks {
				results := Results{Stage: id, Blocks: []*pb.Block{numbered(int64(i), n*c.count, c.count, 0.5)}, Patient: !c.hurried || n == 0}
				s.PutResults(results, func(_ Receipt, err error) { stored <- err })
			}
			for range c.blocks {
				succeed(t, <-stored)
			}
			if waited := time.Since(start); waited != c.want {
				t.Errorf("%+v waited %v", c, waited)
			}
		}
	})
}

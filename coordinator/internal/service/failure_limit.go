package service

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/expgrid/expgrid/coordinator/internal/stage"
	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/internal/study"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

var errTooManyFailures = errors.New("stopped early")

// A failureLimit says when a study is hopeless.
type failureLimit struct {
	most int64
	// trial is how many replications may fail before the first success. They go
	// round the points, so that one bad corner of the design does not decide.
	trial int64
	// Failures that come slowly, such as time-outs, get a shorter trial once the
	// usual one has taken too long.
	shortTrial int64
	tooLong    time.Time
}

var noFailureLimit = failureLimit{most: math.MaxInt64, trial: math.MaxInt64, shortTrial: math.MaxInt64}

func newFailureLimit(s *study.Study, points, total int64) failureLimit {
	if s.MaxFailures.Given {
		return failureLimit{most: s.MaxFailures.Of(total), trial: math.MaxInt64, shortTrial: math.MaxInt64}
	}
	return failureLimit{
		most: math.MaxInt64, trial: max(32, min(points, 256)),
		shortTrial: max(12, min(points, 256)), tooLong: time.Now().Add(5 * time.Second),
	}
}

func (l failureLimit) check(done, failed int64) error {
	switch {
	case failed > l.most:
		return fmt.Errorf("%w: more replications failed than max_failures allows (%d)", errTooManyFailures, l.most)
	case failed == done && failed >= l.trial:
		return fmt.Errorf("%w: the first %d replications all failed", errTooManyFailures, l.trial)
	case failed == done && failed >= l.shortTrial && time.Now().After(l.tooLong):
		return fmt.Errorf("%w: the first %d replications all failed", errTooManyFailures, failed)
	}
	return nil
}

// firstFailure continues a sentence with an example, if one can be read.
func firstFailure(points *stage.Points) (example string) {
	found := errors.New("found")
	_ = points.Blocks(store.Window{EndPoint: points.Len(), FailedOnly: true}, func(b *pb.Block) error {
		example = "; the first with: " + b.Failures[0].Message
		return found
	})
	return example
}

package service

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/expgrid/expgrid/coordinator/internal/dispatch"
	"github.com/expgrid/expgrid/coordinator/internal/inquiry"
	"github.com/expgrid/expgrid/coordinator/internal/stage"
	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// The documents of a study that is done.
const (
	findingsDocument = "findings"
	pointsDocument   = "points"
)

// A run is a study that this coordinator is working on.
type run struct {
	*entry
	cancel context.CancelFunc
	ended  chan struct{}
	// underway is closed once the run has work for workers, or has ended.
	underway    chan struct{}
	setUnderway func()

	// crowdedOut is set while it waits for room to be analysed in.
	crowdedOut atomic.Bool

	wireMu sync.Mutex
	wire   *pb.Job // once a worker has asked for it

	// The scheduler's lock guards these.
	paused bool
	job    dispatch.JobID // the latest
	pace   pace
}

// start conducts a study in a goroutine of its own.
func (c *Coordinator) start(e *entry) *run { return c.startRun(e, false) }

func (c *Coordinator) startRun(e *entry, paused bool) *run {
	ctx, cancel := context.WithCancel(c.ctx)
	r := &run{entry: e, paused: paused, cancel: cancel, ended: make(chan struct{}), underway: make(chan struct{})}
	r.setUnderway = sync.OnceFunc(func() { close(r.underway) })
	end := func() {
		cancel()
		c.scheduler.release(e)
		e.run.Store(nil)
		r.setUnderway()
		close(r.ended)
	}
	e.run.Store(r)
	c.reuseIndex.forget(e.serial)
	if !c.spawn(func() { defer end(); c.conductToEnd(ctx, r) }) {
		end()
	}
	return r
}

// halt stops a study's run, and waits until it has stopped.
func (c *Coordinator) halt(e *entry) {
	if r := e.run.Load(); r != nil {
		r.cancel()
		<-r.ended
	}
}

func (c *Coordinator) conductToEnd(ctx context.Context, r *run) {
	for {
		err := c.conduct(ctx, r)
		if errors.Is(err, errRedo) && ctx.Err() == nil {
			continue
		}
		if err != nil && ctx.Err() == nil && !store.IsWriteFault(err) {
			c.log.Warn("study failed", "study", r.id, "error", err)
			err = r.finish(c.store.NewBatch(), pb.State_STATE_FAILED, func(study *pb.Study) { study.Reason = err.Error() })
		}
		if ctx.Err() != nil || !store.IsWriteFault(err) {
			return
		}
		c.scheduler.noteWriteFault(err)
		select {
		case <-ctx.Done():
		case <-time.After(writeRetry):
		}
	}
}

func (c *Coordinator) conduct(ctx context.Context, r *run) (err error) {
	defer func() { // one study must not take the server down
		if cause := recover(); cause != nil {
			c.log.Error("panic in a study", "study", r.id, "cause", cause, "stack", string(debug.Stack()))
			err = fmt.Errorf("internal error: %v", cause)
		}
	}()
	q, definition, err := c.inquiryOf(r.entry)
	if err != nil {
		return err
	}
	l, err := c.newLab(r, q, definition)
	if err != nil {
		return err
	}
	if l.desk, err = c.newDesk(ctx, r.id, q); err != nil {
		return err
	}
	l.desk.waiting = r.crowdedOut.Store
	if err := l.desk.sit(); err != nil {
		return err
	}
	defer l.desk.rise()
	if err := l.begin(); err != nil {
		return err
	}
	defer l.startClock(ctx, l.spent)()
	conclusion, err := q.Conduct(ctx, l)
	if err == nil {
		err = l.checkWorkers(ctx, q.Data[0])
	}
	if err == nil {
		err = l.Close()
	}
	if err != nil {
		return err
	}
	err = l.documents.WriteDocument(r.serial, findingsDocument, func(w io.Writer) error {
		return json.NewEncoder(w).Encode(conclusion.Outcome)
	})
	if err != nil {
		return err
	}
	c.crashes.clear(r.id)
	c.interims.forget(r.entry)
	c.log.Info("study done", "study", r.id, "digest", conclusion.Digest)
	return r.finish(l.documents, pb.State_STATE_DONE, func(study *pb.Study) {
		study.Digest, study.Reason = conclusion.Digest, l.cutShort
		counts := study.Replications
		if counts.Total = max(l.asked(), counts.Done); l.cutShort != "" {
			counts.Total = counts.Done
		}
	})
}

// finish commits the batch together with the end of the study.
func (r *run) finish(batch *store.Batch, state pb.State, change func(*pb.Study)) error {
	batch.UpdateRecord(r.serial, func(record *storepb.StudyRecord) {
		if record.Study.State != pb.State_STATE_CANCELLED {
			record.Study.State, record.Study.Finished = state, timestamppb.Now()
			change(record.Study)
		}
	})
	err := batch.Commit()
	r.over.Store(err == nil)
	return err
}

// inquiryOf reads a study back from the store.
func (c *Coordinator) inquiryOf(e *entry) (inquiry.Inquiry, *storepb.Definition, error) {
	definition, err := c.store.Definition(e.serial)
	if err != nil {
		return inquiry.Inquiry{}, nil, err
	}
	q := inquiry.Inquiry{BlockNames: definition.Blocks, ReadFile: func(path string) ([]byte, error) {
		var content bytes.Buffer
		for _, file := range definition.Source.Files {
			if file.Path == path {
				err := c.store.CopyFile(&content, file.Hash)
				return content.Bytes(), err
			}
		}
		return nil, nil // the replications that need it have failed, and say why
	}}
	err = c.requests.within(context.Background(), compileMemory(definition.Source), func() (err error) {
		q.Study, err = c.models.compile(definition)
		return err
	})
	if err != nil {
		return q, nil, err
	}
	if q.Data, err = stage.DataSet(c.store, e.serial); err != nil {
		return q, nil, err
	}
	// A fingerprint covers a table of points as it was read.
	if record, err := c.store.Record(e.serial); err == nil && len(definition.Source.Includes) > 0 &&
		newRecord(q.Study, &pb.SubmitStudyRequest{}, record.Study.Owner).Fingerprint != record.Fingerprint {
		return q, definition, q.CheckStoredPoints()
	}
	return q, definition, nil
}

// Package worker pulls tasks from the queue, runs them in its slots and reports
// to the coordinator. It outlives its sessions: work goes on, and reports are
// kept, while the coordinator is away.
package worker

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/sim"
)

const (
	retryPause = 250 * time.Millisecond
	// farewell is how long a leaving worker waits for its last reports to be stored.
	farewell = 5 * time.Second
)

// Config describes a worker.
type Config struct {
	Name string
	// Node tells this worker from others of the same name. Workers that share it
	// are taken to give the same results.
	Node uint64
	// Slots is how many replications run at once; at least 1.
	Slots  int
	Models []sim.Model
	// Memory, Offers and Longest are told to the coordinator, which keeps to them.
	Memory  int64
	Offers  map[string]int64
	Longest time.Duration
	// Ends, if set, is when the last replication must be over.
	Ends time.Time
	// AllowExec takes on studies whose model is an external program.
	AllowExec bool
	// OwnStudiesOnly leaves the studies of other users alone.
	OwnStudiesOnly bool
	// Build makes the model of a job whose study file defines it. If the model is
	// an io.Closer, it is closed once it has been idle for a while.
	Build func(ctx context.Context, service pb.WorkerServiceClient, job *pb.Job) (sim.Model, error)
	// Grace is how long running replications may go on once the worker is told to
	// leave. Too short wastes them; too long, and a batch scheduler kills the worker.
	Grace time.Duration
	// IdleExit makes the worker leave after so long without a task. 0 is never.
	IdleExit time.Duration
	Log      *slog.Logger
}

type worker struct {
	Config
	service pb.WorkerServiceClient
	jobs    *jobs
	holding *holding
}

// Run works until ctx ends or the worker has been idle for long enough, and then
// leaves in good order. It returns an error only if the coordinator refuses it.
func Run(ctx context.Context, conn grpc.ClientConnInterface, config Config) error {
	w := &worker{Config: config, service: pb.NewWorkerServiceClient(conn), holding: newHolding(config.Slots)}
	w.jobs = newJobs(w.Config, w.service)
	defer w.jobs.closeIdle(0)

	// Leaving takes a connection and running slots, so neither ends with ctx.
	work, stopWork := context.WithCancel(context.WithoutCancel(ctx))
	link, cutLink := context.WithCancel(context.WithoutCancel(ctx))
	var slots, sessions sync.WaitGroup
	for range config.Slots {
		slots.Go(func() { w.runSlot(work) })
	}
	refused := make(chan error, 1)
	sessions.Go(func() { refused <- w.keepSession(link) })

	err := w.stay(ctx, refused)
	w.holding.leave()
	if err == nil {
		w.holding.waitUntil(w.Grace, w.holding.noTasks)
	}
	stopWork()
	if err == nil && w.holding.waitUntil(time.Second, w.holding.noTasks) {
		slots.Wait() // a model that ignores its context is not waited for
	}
	if err == nil {
		w.holding.waitUntil(farewell, w.holding.allSettled)
	}
	cutLink()
	sessions.Wait()
	return err
}

// stay does the worker's housekeeping until it is time to leave.
func (w *worker) stay(ctx context.Context, refused <-chan error) error {
	ticker := time.NewTicker(time.Second / 2)
	defer ticker.Stop()
	for {
		select {
		case err := <-refused:
			return err
		case <-ctx.Done():
			return nil
		case now := <-ticker.C:
			w.jobs.closeIdle(jobIdle)
			if idle := w.holding.tidy(now); w.IdleExit > 0 && idle >= w.IdleExit {
				w.Log.Info("leaving, as there is no work", "idle", w.IdleExit)
				return nil
			}
		}
	}
}

func (w *worker) keepSession(ctx context.Context) error {
	for complained := false; ; {
		joined, err := w.session(ctx)
		switch status.Code(err) {
		case codes.Unauthenticated, codes.PermissionDenied, codes.InvalidArgument, codes.Unimplemented:
			return err
		}
		if ctx.Err() == nil && (joined || !complained) {
			w.Log.Warn("no session with the coordinator; trying again", "error", status.Convert(err).Message())
			complained = true
		}
		if !pause(ctx, retryPause) {
			return nil
		}
	}
}

// pause sleeps, and reports whether ctx is still live.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}

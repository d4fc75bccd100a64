package worker

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"time"

	"golang.org/x/time/rate"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/expgrid/expgrid/internal/replicate"
	"github.com/expgrid/expgrid/internal/replicate/block"
	"github.com/expgrid/expgrid/internal/replicate/params"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

const (
	// A task that runs or grows far beyond its estimate is reported as far as it
	// got, and the coordinator cuts the rest anew.
	overrun     = time.Second
	reportBytes = 1 << 20 // heartbeats wait behind it, on however slow a link
)

func (w *worker) runSlot(ctx context.Context) {
	var runner replicate.Runner
	complaint := rate.Sometimes{Interval: time.Minute}
	for {
		t, taskCtx := w.holding.next(ctx)
		if t == nil {
			return
		}
		report, err := w.runTask(taskCtx, &runner, t)
		if err != nil && taskCtx.Err() == nil {
			level := slog.LevelWarn
			if status.Code(err) == codes.Unknown { // this machine's fault, which waiting will not mend
				level = slog.LevelError
			}
			complaint.Do(func() {
				w.Log.Log(ctx, level, "handing back a task that cannot be started", "study", t.StudyId, "error", err)
			})
			pause(taskCtx, time.Second) // or it would come straight back
		}
		w.holding.finish(t, report)
	}
}

func (w *worker) runTask(ctx context.Context, runner *replicate.Runner, t *held) (*pb.TaskReport, error) {
	report := &pb.TaskReport{}
	job, err := w.jobs.acquire(ctx, t.StudyId)
	if err != nil {
		return report, err
	}
	defer w.jobs.release(job)

	start := time.Now()
	defer func() { report.SlotTime = durationpb.New(time.Since(start)) }()
	defer time.AfterFunc(overrun, func() { t.enough.Store(true) }).Stop()
	bytes, last := 0, time.Duration(0)
	for _, piece := range t.Pieces {
		point, err := job.point(piece)
		if err != nil {
			return report, err
		}
		for next, end := piece.First, piece.First+piece.Count; next < end; {
			b := runner.Run(ctx, point, next, end-next, t.enough.Load)
			if b == nil {
				return report, nil
			}
			b.Point, next = piece.Point, block.End(b)
			spent := time.Since(start)
			b.Seconds, last = float32((spent-last).Seconds()/float64(b.Count)), spent
			report.Blocks = append(report.Blocks, b)
			if bytes += proto.Size(b); bytes > reportBytes || t.enough.Load() {
				return report, nil
			}
		}
	}
	return report, nil
}

func (j *job) point(piece *pb.Piece) (replicate.Point, error) {
	varying, err := params.Decode(piece.Parameters)
	if err != nil {
		return replicate.Point{}, err
	}
	if len(piece.StreamKey) != len(params.StreamKey{}) {
		return replicate.Point{}, errors.New("the task has no stream key")
	}
	all := maps.Clone(j.shared)
	maps.Copy(all, varying)
	return replicate.Point{
		Model: j.model, Descriptor: &j.descriptor, Params: all,
		Key: params.StreamKey(piece.StreamKey).Random(), Traces: j.Traces,
	}, nil
}

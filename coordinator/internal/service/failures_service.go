package service

import (
	"context"
	"encoding/json"

	"github.com/expgrid/expgrid/coordinator/internal/stage"
	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/internal/results/failures"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func (s *studyService) GetFailures(ctx context.Context, request *pb.GetFailuresRequest) (*pb.GetFailuresResponse, error) {
	e, err := s.find(ctx, request.StudyId)
	if err != nil {
		return nil, err
	}
	document, err := s.failuresOf(ctx, e)
	return &pb.GetFailuresResponse{Document: document}, s.rpcError(err)
}

func (c *Coordinator) failuresOf(ctx context.Context, e *entry) ([]byte, error) {
	study, err := c.status(e)
	if err != nil {
		return nil, err
	}
	q, _, err := c.inquiryOf(e)
	if err != nil {
		return nil, err
	}
	collector := failures.NewCollector(q.Study.Factors)
	later, err := stage.Later(c.store, e.serial)
	stages := append(stage.Set{q.Data[0]}, later...)
	for i := 0; err == nil && study.Replications.Failed > 0 && i < len(stages); i++ {
		const pointBytes = 24
		err = c.requests.within(ctx, pointBytes*stages[i].Len(), func() error { return c.collectFailures(ctx, stages[i], collector) })
	}
	if err != nil {
		return nil, err
	}
	return json.Marshal(collector.Report(study))
}

func (c *Coordinator) collectFailures(ctx context.Context, points *stage.Points, collector *failures.Collector) error {
	type count struct{ done, end, failed int64 }
	counts := make([]count, points.Len())
	err := c.store.Extents(points.ID, func(e store.Extent) {
		n := &counts[e.Point]
		n.done, n.end, n.failed = n.done+e.Count, e.End(), n.failed+e.Failed
	})
	for i := int64(0); err == nil && i < points.Len(); i++ {
		if counts[i].failed > 0 {
			err = points.Blocks(store.Window{FirstPoint: i, EndPoint: i + 1, End: counts[i].end, FailedOnly: true}, func(b *pb.Block) error {
				for _, failure := range b.Failures {
					collector.AddFailure(points.ID.Stage, i, failure, b.Worker)
				}
				return ctx.Err()
			})
		}
		if err == nil && counts[i].done > 0 {
			var point stage.Point
			if point, err = points.At(i); err == nil {
				collector.EndPoint(points.ID.Stage, i, point.Setting, counts[i].done)
			}
		}
	}
	return err
}

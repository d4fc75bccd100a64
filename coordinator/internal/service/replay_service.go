package service

import (
	"cmp"
	"context"
	"errors"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/expgrid/expgrid/coordinator/internal/dispatch"
	"github.com/expgrid/expgrid/coordinator/internal/stage"
	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/internal/replicate/block"
	"github.com/expgrid/expgrid/internal/results/failures"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/internal/wire/auth"
	"github.com/expgrid/expgrid/internal/wire/rpc"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

const (
	largestSample   = 10_000
	samplePageBytes = 8 << 20
)

func (s *studyService) GetReplications(ctx context.Context, request *pb.GetReplicationsRequest) (*pb.GetReplicationsResponse, error) {
	e, err := s.find(ctx, request.StudyId)
	if err != nil {
		return nil, err
	}
	response := &pb.GetReplicationsResponse{Own: e.owner == auth.FromContext(ctx).Name}
	if response.Study, err = s.status(e); err == nil {
		response.Job, err = s.wireJob(e)
	}
	if err == nil {
		err = s.addReplications(ctx, e, request, response)
	}
	return response, s.rpcError(err)
}

func (c *Coordinator) addReplications(ctx context.Context, e *entry, request *pb.GetReplicationsRequest, response *pb.GetReplicationsResponse) error {
	q, _, err := c.inquiryOf(e)
	if err != nil {
		return err
	}
	points, err := stage.Open(c.store, store.StageID{Serial: e.serial, Stage: request.Stage})
	if errors.Is(err, store.ErrNotFound) {
		return status.Errorf(codes.InvalidArgument, "study %s has no stage %d", e.id, request.Stage)
	} else if err != nil {
		return err
	}
	chosen, err := c.choose(points, request)
	if err != nil {
		return err
	}
	room := rpc.MaxMessage - proto.Size(response) - 16*len(chosen) // each takes a tag and a length
	for i, bytes := max(0, int(request.GetPageStart())), 0; i < len(chosen); i++ {
		stored, err := storedReplication(q.Study, points, chosen[i], request.Sample > 0)
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		switch bytes += proto.Size(stored); {
		case request.PageStart != nil && bytes > samplePageBytes && len(response.Replications) > 0:
			response.NextPageStart = int32(i)
			return nil
		case bytes > room:
			return status.Errorf(codes.InvalidArgument, "the sample does not fit in a message of %d MiB; take at most %d replications, or use a newer expgrid", rpc.MaxMessage>>20, i)
		}
		response.Replications = append(response.Replications, stored)
	}
	return nil
}

func (c *Coordinator) choose(points *stage.Points, request *pb.GetReplicationsRequest) ([]dispatch.Piece, error) {
	switch {
	case request.Sample > largestSample:
		return nil, status.Errorf(codes.InvalidArgument, "a sample may have at most %d replications", largestSample)
	case request.Sample > 0:
		return c.sample(points.ID, int64(request.Sample))
	case request.Point < 0 || request.Point >= points.Len():
		return nil, status.Errorf(codes.InvalidArgument, "there is no point %d; they are numbered from 0 to %d", request.Point, points.Len()-1)
	case request.Replication < 0 || request.Replication >= study.MaxReplications:
		return nil, status.Errorf(codes.InvalidArgument, "there is no replication %d; they are numbered from 0", request.Replication)
	}
	return []dispatch.Piece{{Point: request.Point, First: request.Replication, Count: 1}}, nil
}

// sample chooses evenly among the successes. Within a block it gives the rank of
// a success, which storedReplication turns into a number.
func (c *Coordinator) sample(id store.StageID, size int64) (chosen []dispatch.Piece, err error) {
	var total, passed int64
	if err := c.store.Extents(id, func(e store.Extent) { total += e.Count - e.Failed }); err != nil || total == 0 {
		return nil, err
	}
	size = min(size, total)
	err = c.store.Extents(id, func(e store.Extent) {
		for k := int64(len(chosen)); k < size; k++ {
			rank := (2*k+1)*total/(2*size) - passed
			if rank >= e.Count-e.Failed {
				break
			}
			chosen = append(chosen, dispatch.Piece{Point: e.Point, First: e.First + rank, Count: 1})
		}
		passed += e.Count - e.Failed
	})
	return chosen, err
}

func storedReplication(s *study.Study, points *stage.Points, piece dispatch.Piece, ranked bool) (*pb.StoredReplication, error) {
	point, err := points.At(piece.Point)
	if err != nil {
		return nil, err
	}
	stored := &pb.StoredReplication{Setting: failures.Setting(s.Factors, point.Setting)}
	window := store.Window{FirstPoint: piece.Point, EndPoint: piece.Point + 1, First: piece.First, End: piece.First + 1}
	err = points.Blocks(window, func(b *pb.Block) error {
		for _, failure := range b.Failures {
			if ranked && failure.Replication <= piece.First && piece.First+1 < block.End(b) {
				piece.First++
			}
		}
		b.Series = nil                                                            // summed over the block
		stored.Result = proto.CloneOf(block.Slice(b, piece.First, piece.First+1)) // or it would keep the whole block
		return nil
	})
	if err == nil {
		stored.Piece, err = wirePiece(s, points, piece)
	}
	return stored, err
}

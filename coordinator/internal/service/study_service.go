package service

import (
	"context"
	"math"
	"strconv"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/wire/auth"
	"github.com/expgrid/expgrid/internal/wire/descriptor"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

const (
	pageSize      = 1000
	watchInterval = 200 * time.Millisecond
)

type studyService struct {
	pb.UnimplementedStudyServiceServer
	*Coordinator
}

func (s *studyService) find(ctx context.Context, id string) (*entry, error) {
	return s.studies.find(id, auth.FromContext(ctx).Name)
}

func (s *studyService) SubmitStudy(ctx context.Context, request *pb.SubmitStudyRequest) (*pb.SubmitStudyResponse, error) {
	if request.Source == nil {
		return nil, status.Error(codes.InvalidArgument, "the request has no source")
	}
	e, err := s.submit(ctx, request, auth.FromContext(ctx).Name)
	if err == nil {
		err = s.renewDemands(e, request.Source)
	}
	if err != nil {
		return nil, s.rpcError(err)
	}
	study, err := s.status(e)
	return &pb.SubmitStudyResponse{Study: study}, s.rpcError(err)
}

func (s *studyService) GetStudy(ctx context.Context, request *pb.GetStudyRequest) (*pb.GetStudyResponse, error) {
	e, err := s.find(ctx, request.StudyId)
	if err != nil {
		return nil, err
	}
	response := &pb.GetStudyResponse{}
	if response.Study, err = s.status(e); err == nil && request.WithSource {
		var definition *storepb.Definition
		definition, err = s.store.Definition(e.serial)
		response.Source = definition.Source
	}
	return response, s.rpcError(err)
}

func (s *studyService) ListStudies(_ context.Context, request *pb.ListStudiesRequest) (*pb.ListStudiesResponse, error) {
	before, size := uint64(math.MaxUint64), pageSize
	if request.PageToken != "" {
		var err error
		if before, err = strconv.ParseUint(request.PageToken, 10, 64); err != nil {
			return nil, status.Error(codes.InvalidArgument, "the page token is not one that this server gave")
		}
	}
	if request.PageSize > 0 {
		size = min(size, int(request.PageSize))
	}
	response := &pb.ListStudiesResponse{}
	listed := func(e *entry) bool { return e.serial < before && (!request.Unfinished || !e.over.Load()) }
	for _, e := range s.studies.where(listed) {
		if len(response.Studies) == size {
			response.NextPageToken = strconv.FormatUint(e.serial+1, 10)
			break
		}
		study, err := s.status(e)
		if err = s.rpcError(err); status.Code(err) == codes.NotFound {
			continue
		} else if err != nil {
			return nil, err
		}
		if !request.Unfinished || !results.Ended(study.State) {
			response.Studies = append(response.Studies, study)
		}
	}
	return response, nil
}

func (s *studyService) WatchStudy(request *pb.WatchStudyRequest, stream pb.StudyService_WatchStudyServer) error {
	e, err := s.find(stream.Context(), request.StudyId)
	if err != nil {
		return err
	}
	for {
		var ended chan struct{}
		if r := e.run.Load(); r != nil {
			ended = r.ended
		}
		study, err := s.status(e)
		if s.ctx.Err() != nil {
			return errStopping
		}
		if err != nil {
			return s.rpcError(err)
		}
		err = stream.Send(&pb.WatchStudyResponse{Study: study})
		if err != nil || results.Ended(study.State) || study.State == pb.State_STATE_INTERRUPTED {
			return err
		}
		select {
		case <-ended:
		case <-time.After(watchInterval):
		case <-s.ctx.Done():
		case <-stream.Context().Done():
			return stream.Context().Err()
		}
	}
}

// own finds a study that the caller may change.
func (s *studyService) own(ctx context.Context, id string) (*entry, error) {
	e, err := s.find(ctx, id)
	if err == nil && !auth.FromContext(ctx).MayChange(e.owner) {
		return nil, status.Errorf(codes.PermissionDenied, "study %s belongs to %s; only they or an admin can change it", e.id, e.owner)
	}
	return e, err
}

func (s *studyService) change(ctx context.Context, id string, action func(*entry) error) (*pb.Study, error) {
	e, err := s.own(ctx, id)
	if err == nil {
		err = action(e)
	}
	if err != nil {
		return nil, s.rpcError(err)
	}
	study, err := s.status(e)
	return study, s.rpcError(err)
}

func (s *studyService) PauseStudy(ctx context.Context, request *pb.PauseStudyRequest) (*pb.PauseStudyResponse, error) {
	study, err := s.change(ctx, request.StudyId, s.pause)
	return &pb.PauseStudyResponse{Study: study}, err
}

func (s *studyService) ResumeStudy(ctx context.Context, request *pb.ResumeStudyRequest) (*pb.ResumeStudyResponse, error) {
	study, err := s.change(ctx, request.StudyId, s.carryOn)
	return &pb.ResumeStudyResponse{Study: study}, err
}

func (s *studyService) CancelStudy(ctx context.Context, request *pb.CancelStudyRequest) (*pb.CancelStudyResponse, error) {
	study, err := s.change(ctx, request.StudyId, s.cancelStudy)
	return &pb.CancelStudyResponse{Study: study}, err
}

func (s *studyService) RetryStudy(ctx context.Context, request *pb.RetryStudyRequest) (*pb.RetryStudyResponse, error) {
	study, err := s.change(ctx, request.StudyId, s.retry)
	return &pb.RetryStudyResponse{Study: study}, err
}

func (s *studyService) DisputeStudy(ctx context.Context, request *pb.DisputeStudyRequest) (*pb.DisputeStudyResponse, error) {
	if len(request.Disputed) == 0 {
		return nil, status.Error(codes.InvalidArgument, "a dispute needs the results that differ")
	}
	study, err := s.change(ctx, request.StudyId, func(e *entry) error { return s.dispute(e, request) })
	return &pb.DisputeStudyResponse{Study: study}, err
}

func (s *studyService) DeleteStudy(ctx context.Context, request *pb.DeleteStudyRequest) (*pb.DeleteStudyResponse, error) {
	e, err := s.own(ctx, request.StudyId)
	if err != nil {
		return nil, err
	}
	study, err := s.status(e)
	if err == nil {
		err = s.deleteStudy(e)
	}
	return &pb.DeleteStudyResponse{Study: study}, s.rpcError(err)
}

func (s *studyService) ListModels(context.Context, *pb.ListModelsRequest) (*pb.ListModelsResponse, error) {
	response, known := &pb.ListModelsResponse{}, s.models.current()
	for _, name := range known.Names {
		if model, ok := known.Model(name); ok {
			response.Models = append(response.Models, descriptor.ToProto(model.Describe()))
		}
	}
	return response, nil
}

func (s *studyService) ListWorkers(context.Context, *pb.ListWorkersRequest) (*pb.ListWorkersResponse, error) {
	return &pb.ListWorkersResponse{Workers: s.scheduler.workers()}, nil
}

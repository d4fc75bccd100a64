package service

import (
	"cmp"
	"context"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/expgrid/expgrid/internal/wire/auth"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

type adminService struct {
	pb.UnimplementedAdminServiceServer
	*Coordinator
}

func (s *adminService) GetCoordinator(context.Context, *pb.GetCoordinatorRequest) (*pb.GetCoordinatorResponse, error) {
	return &pb.GetCoordinatorResponse{Serving: s.config.Resume && s.ctx.Err() == nil}, nil
}

func (s *adminService) CreateToken(ctx context.Context, request *pb.CreateTokenRequest) (*pb.CreateTokenResponse, error) {
	record := auth.Record{Name: request.Name, Role: auth.RoleOf(request.Role), Weight: cmp.Or(request.Weight, 1)}
	token, err := s.createToken(record)
	if err != nil {
		return nil, s.rpcError(err)
	}
	s.scheduler.setWeight(record.Name, record.Weight)
	s.log.Info("token created", "name", record.Name, "role", record.Role, "by", auth.FromContext(ctx).Name)
	return &pb.CreateTokenResponse{Secret: token}, nil
}

func (s *adminService) ListTokens(context.Context, *pb.ListTokensRequest) (*pb.ListTokensResponse, error) {
	response := &pb.ListTokensResponse{}
	for _, r := range s.keyring.Records() {
		response.Tokens = append(response.Tokens, &pb.Token{Name: r.Name, Role: r.Role.Proto(), Weight: r.Weight, SlotLimit: int32(r.SlotLimit), Created: timestamppb.New(r.Created)})
	}
	return response, nil
}

func (s *adminService) RevokeToken(ctx context.Context, request *pb.RevokeTokenRequest) (*pb.RevokeTokenResponse, error) {
	if err := s.keyring.Revoke(request.Name); err != nil {
		return nil, s.rpcError(err)
	}
	s.scheduler.setWeight(request.Name, 1) // as it would be after a restart
	s.scheduler.setSlotLimit(request.Name, 0)
	s.log.Info("token revoked", "name", request.Name, "by", auth.FromContext(ctx).Name)
	return &pb.RevokeTokenResponse{}, nil
}

func (s *adminService) SetWeight(ctx context.Context, request *pb.SetWeightRequest) (*pb.SetWeightResponse, error) {
	if err := s.keyring.Change(request.Name, func(r *auth.Record) { r.Weight = request.Weight }); err != nil {
		return nil, s.rpcError(err)
	}
	s.scheduler.setWeight(request.Name, request.Weight)
	s.log.Info("weight set", "name", request.Name, "weight", request.Weight, "by", auth.FromContext(ctx).Name)
	return &pb.SetWeightResponse{}, nil
}

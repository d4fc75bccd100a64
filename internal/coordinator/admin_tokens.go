package coordinator

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"slices"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/expgrid/expgrid/internal/auth"
	"github.com/expgrid/expgrid/internal/coordinator/store"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

type adminService struct {
	pb.UnimplementedAdminServiceServer
	*Coordinator
}

func (c *Coordinator) openKeyring() (err error) {
	if c.keyring, err = auth.OpenKeyring(c.store.Table("tokens")); err != nil {
		return err
	}
	for _, record := range c.keyring.Records() {
		if record.Weight != 1 {
			c.scheduler.setWeight(record.Name, record.Weight)
		}
	}
	return nil
}

// Authenticate says whose a token is. It does not block.
func (c *Coordinator) Authenticate(token string) (*auth.Grant, error) {
	return c.keyring.Authenticate(token)
}

// Identity returns the certificate whose fingerprint is in every token. It is
// made on first use and kept in the store, so that tokens outlive a restore.
func (c *Coordinator) Identity() (tls.Certificate, error) {
	c.identityMu.Lock()
	defer c.identityMu.Unlock()
	settings := c.store.Table("settings")
	identity, err := settings.Get("identity")
	if errors.Is(err, store.ErrNotFound) {
		if identity, err = auth.NewIdentity(); err == nil {
			err = settings.Put("identity", identity)
		}
	}
	if err != nil {
		return tls.Certificate{}, err
	}
	return tls.X509KeyPair(identity, identity)
}

func (c *Coordinator) createToken(record auth.Record) (string, error) {
	identity, err := c.Identity()
	if err != nil {
		return "", err
	}
	return c.keyring.Create(record, auth.Fingerprint(identity.Leaf))
}

// RenewAdminToken makes the token for the data folder, and revokes the last such.
func (c *Coordinator) RenewAdminToken() (string, error) {
	records := c.keyring.Records()
	if i := slices.IndexFunc(records, func(r auth.Record) bool { return r.Automatic }); i >= 0 {
		if err := c.keyring.Revoke(records[i].Name); err != nil {
			return "", err
		}
		return c.createToken(records[i])
	}
	name := "admin"
	for n := 2; slices.ContainsFunc(records, func(r auth.Record) bool { return r.Name == name }); n++ {
		name = fmt.Sprint("admin-", n)
	}
	return c.createToken(auth.Record{Name: name, Role: auth.Admin, Weight: 1, Automatic: true})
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
		response.Tokens = append(response.Tokens, &pb.Token{Name: r.Name, Role: r.Role.Proto(), Weight: r.Weight, Created: timestamppb.New(r.Created)})
	}
	return response, nil
}

func (s *adminService) RevokeToken(ctx context.Context, request *pb.RevokeTokenRequest) (*pb.RevokeTokenResponse, error) {
	if err := s.keyring.Revoke(request.Name); err != nil {
		return nil, s.rpcError(err)
	}
	s.scheduler.setWeight(request.Name, 1) // as it would be after a restart
	s.log.Info("token revoked", "name", request.Name, "by", auth.FromContext(ctx).Name)
	return &pb.RevokeTokenResponse{}, nil
}

func (s *adminService) SetWeight(ctx context.Context, request *pb.SetWeightRequest) (*pb.SetWeightResponse, error) {
	if err := s.keyring.SetWeight(request.Name, request.Weight); err != nil {
		return nil, s.rpcError(err)
	}
	s.scheduler.setWeight(request.Name, request.Weight)
	s.log.Info("weight set", "name", request.Name, "weight", request.Weight, "by", auth.FromContext(ctx).Name)
	return &pb.SetWeightResponse{}, nil
}

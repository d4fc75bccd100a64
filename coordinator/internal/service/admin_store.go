package service

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/internal/wire/auth"
	"github.com/expgrid/expgrid/internal/wire/rpc"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// CopyStore writes a backup to a local file, with no copy in between.
func (c *Coordinator) CopyStore(file *os.File) error { return c.store.CopyTo(file) }

func (s *adminService) BackUpStore(_ *pb.BackUpStoreRequest, stream pb.AdminService_BackUpStoreServer) error {
	send := func(chunk []byte) error { return stream.Send(&pb.BackUpStoreResponse{Chunk: chunk}) }
	err := s.withSnapshot(func(path string) error {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer file.Close()
		return rpc.WriteChunks(send, func(w io.Writer) error {
			_, err := io.Copy(w, file)
			return err
		})
	})
	if err == nil {
		s.log.Info("backup sent", "to", auth.FromContext(stream.Context()).Name)
	}
	return err
}

func (s *adminService) CheckStore(ctx context.Context, _ *pb.CheckStoreRequest) (*pb.CheckStoreResponse, error) {
	var summary store.Summary
	err := s.withSnapshot(func(path string) (err error) {
		if summary, err = store.Check(ctx, path); errors.Is(err, store.ErrDamaged) {
			return status.Error(codes.DataLoss, strings.Replace(err.Error(), path, filepath.Join(s.config.Dir, StoreFile), 1))
		}
		return err
	})
	return &pb.CheckStoreResponse{Studies: summary.Studies, Replications: summary.Replications, Bytes: summary.Bytes, FreeBytes: summary.FreeBytes}, err
}

func (s *adminService) withSnapshot(use func(path string) error) error {
	err := s.store.WithSnapshot(use)
	if store.IsWriteFault(err) {
		return status.Errorf(codes.ResourceExhausted, "a store in use is first copied within its data folder, which failed (%v); make room there, or stop the server", err)
	}
	return s.rpcError(err)
}

package service

import (
	"context"
	"errors"
	"io"
	"os"
	"slices"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/internal/model/shipping"
	"github.com/expgrid/expgrid/internal/wire/rpc"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

var errBadHash = status.Error(codes.InvalidArgument, "a file is named by its SHA-256, in hexadecimal")

func (s *studyService) FindMissingFiles(_ context.Context, request *pb.FindMissingFilesRequest) (*pb.FindMissingFilesResponse, error) {
	if len(request.Hashes) > shipping.MaxFiles {
		return nil, status.Errorf(codes.InvalidArgument, "the files are more than the limit of %d", shipping.MaxFiles)
	}
	if slices.ContainsFunc(request.Hashes, func(hash string) bool { return !shipping.ValidHash(hash) }) {
		return nil, errBadHash
	}
	s.models.awaited.add(request.Hashes...)
	response := &pb.FindMissingFilesResponse{}
	for _, hash := range slices.Compact(slices.Sorted(slices.Values(request.Hashes))) {
		if _, err := s.store.FileSize(hash); err != nil {
			response.Hashes = append(response.Hashes, hash)
		}
	}
	if len(response.Hashes) > 0 {
		s.dropUnusedFiles() // of submissions that never came
	}
	return response, nil
}

// PutFile spools the content, so that nothing enters the store under a false name.
func (s *studyService) PutFile(stream pb.StudyService_PutFileServer) error {
	first, err := stream.Recv()
	if err != nil {
		return err
	}
	if !shipping.ValidHash(first.Hash) {
		return errBadHash
	}
	spool, err := os.CreateTemp(s.config.Dir, "upload-")
	if err != nil {
		return s.rpcError(err)
	}
	if os.Remove(spool.Name()) != nil { // Windows removes no open file
		defer os.Remove(spool.Name())
	}
	defer spool.Close()
	hash, size, err := shipping.Copy(spool, rpc.ChunkReader(stream.Recv))
	switch {
	case err != nil:
		return s.rpcError(err)
	case size > shipping.MaxBytes:
		return errFilesTooLarge
	case hash != first.Hash:
		return status.Error(codes.InvalidArgument, "a file does not match its hash; if it changed while it was sent, submit the study again")
	}
	s.models.awaited.add(hash)
	if err := s.store.PutFile(hash, io.NewSectionReader(spool, 0, size)); err != nil {
		return s.rpcError(err)
	}
	return stream.SendAndClose(&pb.PutFileResponse{})
}

func (s *studyService) GetFile(request *pb.GetFileRequest, stream pb.StudyService_GetFileServer) error {
	return s.sendFile(request.Hash, func(chunk []byte) error { return stream.Send(&pb.GetFileResponse{Chunk: chunk}) })
}

func (s *workerService) GetJobFile(request *pb.GetJobFileRequest, stream pb.WorkerService_GetJobFileServer) error {
	return s.sendFile(request.Hash, func(chunk []byte) error { return stream.Send(&pb.GetJobFileResponse{Chunk: chunk}) })
}

func (c *Coordinator) sendFile(hash string, send func([]byte) error) error {
	if !shipping.ValidHash(hash) {
		return errBadHash
	}
	err := rpc.WriteChunks(send, func(w io.Writer) error { return c.store.CopyFile(w, hash) })
	if errors.Is(err, store.ErrNotFound) {
		return status.Errorf(codes.NotFound, "no file has the hash %s", hash)
	}
	return c.rpcError(err)
}

package cli

import (
	"context"
	"io"

	"github.com/expgrid/expgrid/internal/model/custom"
	"github.com/expgrid/expgrid/internal/model/shipping"
	"github.com/expgrid/expgrid/internal/wire/rpc"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/sim"
)

func (env *environment) builder(allowExec bool) custom.Builder {
	return custom.Builder{Functions: env.catalog.Functions, AllowExec: allowExec, Cache: shipping.UserCache()}
}

// buildOnWorker returns a worker.Config.Build.
func buildOnWorker(builder custom.Builder) func(context.Context, pb.WorkerServiceClient, *pb.Job) (sim.Model, error) {
	return func(ctx context.Context, service pb.WorkerServiceClient, job *pb.Job) (sim.Model, error) {
		return builder.Build(ctx, job.Source, func(ctx context.Context, file *pb.File) (io.ReadCloser, error) {
			return contentOf(service.GetJobFile(ctx, &pb.GetJobFileRequest{Hash: file.Hash}))
		})
	}
}

func fetchAsUser(client pb.StudyServiceClient) shipping.Fetcher {
	return func(ctx context.Context, file *pb.File) (io.ReadCloser, error) {
		return contentOf(client.GetFile(ctx, &pb.GetFileRequest{Hash: file.Hash}))
	}
}

// contentOf reads the outcome of a call that streams a file.
func contentOf[M interface{ GetChunk() []byte }](stream interface{ Recv() (M, error) }, err error) (io.ReadCloser, error) {
	if err != nil {
		return nil, err
	}
	return io.NopCloser(rpc.ChunkReader(stream.Recv)), nil
}

// closeModel ends the processes that a model keeps, if any.
func closeModel(model sim.Model) {
	if closer, ok := model.(io.Closer); ok {
		closer.Close()
	}
}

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

func fetchAsUser(client pb.StudyServiceClient) shipping.Fetcher {
	return func(ctx context.Context, file *pb.File) (io.ReadCloser, error) {
		return rpc.Content(client.GetFile(ctx, &pb.GetFileRequest{Hash: file.Hash}))
	}
}

// closeModel ends the processes that a model keeps, if any.
func closeModel(model sim.Model) {
	if closer, ok := model.(io.Closer); ok {
		closer.Close()
	}
}

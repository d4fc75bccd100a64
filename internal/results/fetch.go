package results

import (
	"context"
	"encoding/json"

	"github.com/expgrid/expgrid/internal/wire/rpc"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// Fetch gets a study's results from a coordinator.
func Fetch(ctx context.Context, client pb.StudyServiceClient, request *pb.GetResultsRequest) (*Results, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := client.GetResults(ctx, request)
	if err != nil {
		return nil, err
	}
	fetched := &Results{}
	if err := json.NewDecoder(rpc.ChunkReader(stream.Recv)).Decode(fetched); err != nil {
		return nil, err
	}
	return fetched, fetched.Link()
}

package cli

import (
	"context"
	"errors"

	"google.golang.org/grpc"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

var errCannotReanalyse = errors.New(`this server is too old to reanalyse a study; upgrade it, or restore a backup of its store in a local data folder`)

// A reanalysingClient has every study's results worked out anew.
type reanalysingClient struct{ pb.StudyServiceClient }

func (c reanalysingClient) GetResults(ctx context.Context, request *pb.GetResultsRequest, options ...grpc.CallOption) (pb.StudyService_GetResultsClient, error) {
	request.Reanalyse = true
	stream, err := c.StudyServiceClient.GetResults(ctx, request, options...)
	return reanalysedStream{stream}, err
}

// A reanalysedStream refuses the stored results, which an older server sends since it ignores the request.
type reanalysedStream struct {
	pb.StudyService_GetResultsClient
}

func (s reanalysedStream) Recv() (*pb.GetResultsResponse, error) {
	response, err := s.StudyService_GetResultsClient.Recv()
	if err == nil && !response.Reanalysed {
		return nil, errCannotReanalyse
	}
	return response, err
}

package service

import (
	"bufio"
	"context"
	"encoding/json"
	"io"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/wire/rpc"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func (s *studyService) GetResults(request *pb.GetResultsRequest, stream pb.StudyService_GetResultsServer) error {
	e, err := s.find(stream.Context(), request.StudyId)
	if err != nil {
		return err
	}
	study, err := s.status(e)
	if err != nil {
		return s.rpcError(err)
	}
	ctx, head := stream.Context(), results.Results{Status: results.StatusOf(study), Interim: study.State != pb.State_STATE_DONE}
	open := func(name string) (io.Reader, error) { return s.store.ReadDocument(e.serial, name) }
	if head.Reanalysed = request.Reanalyse && !head.Interim; head.Interim || head.Reanalysed {
		workOut := s.interim
		if head.Reanalysed {
			workOut = s.reanalyse
		}
		shared, err := workOut(ctx, e)
		if err != nil {
			return s.rpcError(err)
		}
		open = shared.open
	}
	text, err := s.encodeHead(ctx, head, open)
	if err != nil {
		return s.rpcError(err)
	}
	points, err := open(pointsDocument)
	if err != nil {
		return s.rpcError(err)
	}
	send := func(chunk []byte) error {
		return stream.Send(&pb.GetResultsResponse{Chunk: chunk, Reanalysed: request.Reanalyse})
	}
	return s.rpcError(rpc.WriteChunks(send, func(w io.Writer) error { return writeResults(w, text, points, request.MaxPoints) }))
}

// encodeHead returns the JSON of the results with their findings, which may be large, but no points.
func (c *Coordinator) encodeHead(ctx context.Context, head results.Results, open func(name string) (io.Reader, error)) (text []byte, err error) {
	const bytesInUse = 8 // for each byte of JSON, while it is decoded and encoded again
	var size int64
	findings, err := open(findingsDocument)
	if err == nil {
		size, err = io.Copy(io.Discard, findings)
	}
	if err != nil {
		return nil, err
	}
	err = c.requests.within(ctx, bytesInUse*size, func() error {
		if findings, err = open(findingsDocument); err == nil {
			err = json.NewDecoder(findings).Decode(&head.Outcome)
		}
		if err == nil {
			text, err = json.Marshal(head)
		}
		return err
	})
	return text, err
}

// writeResults splices the points, a line of JSON each, into the document, so
// that they need never be in memory together.
func writeResults(w io.Writer, head []byte, points io.Reader, most int64) error {
	if _, err := w.Write(append(head[:len(head)-1], ",\n\"points\":["...)); err != nil {
		return err
	}
	lines := bufio.NewScanner(points)
	lines.Buffer(nil, rpc.MaxMessage)
	separator := "\n"
	for n := int64(0); (most <= 0 || n < most) && lines.Scan(); n++ {
		if _, err := w.Write(append([]byte(separator), lines.Bytes()...)); err != nil {
			return err
		}
		separator = ",\n"
	}
	if lines.Err() != nil {
		return lines.Err()
	}
	_, err := io.WriteString(w, "\n]}\n")
	return err
}

func (s *studyService) ExportResults(request *pb.ExportResultsRequest, stream pb.StudyService_ExportResultsServer) error {
	ctx := stream.Context()
	e, err := s.find(ctx, request.StudyId)
	if err != nil {
		return err
	}
	q, _, err := s.inquiryOf(e)
	if err != nil {
		return s.rpcError(err)
	}
	send := func(chunk []byte) error { return stream.Send(&pb.ExportResultsResponse{Chunk: chunk}) }
	return s.rpcError(rpc.WriteChunks(send, func(w io.Writer) error {
		if request.Series != "" {
			return q.ExportSeries(ctx, request.Series, w)
		}
		return q.Export(ctx, w, request.Provenance)
	}))
}

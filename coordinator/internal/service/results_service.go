package service

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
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
	head := results.Results{Status: results.StatusOf(study), Interim: study.State != pb.State_STATE_DONE}
	var points io.Reader
	if head.Interim {
		points, err = s.interim(stream.Context(), e, &head.Outcome)
	} else {
		points, err = s.final(e, &head.Outcome)
	}
	if err != nil {
		return s.rpcError(err)
	}
	send := func(chunk []byte) error { return stream.Send(&pb.GetResultsResponse{Chunk: chunk}) }
	return s.rpcError(rpc.WriteChunks(send, func(w io.Writer) error { return writeResults(w, head, points, request.MaxPoints) }))
}

func (c *Coordinator) final(e *entry, outcome *results.Outcome) (points io.Reader, err error) {
	document, err := c.store.ReadDocument(e.serial, findingsDocument)
	if err == nil {
		err = json.NewDecoder(document).Decode(outcome)
	}
	if err != nil {
		return nil, err
	}
	return c.store.ReadDocument(e.serial, pointsDocument)
}

func (c *Coordinator) interim(ctx context.Context, e *entry, outcome *results.Outcome) (points io.Reader, err error) {
	q, _, err := c.inquiryOf(e)
	if err != nil {
		return nil, err
	}
	var buffer bytes.Buffer
	packed, err := gzip.NewWriterLevel(&buffer, gzip.BestSpeed)
	if err != nil {
		return nil, err
	}
	conclusion, err := q.Interim(ctx, packed)
	if err = errors.Join(err, packed.Close()); err != nil {
		return nil, err
	}
	*outcome = conclusion.Outcome
	return gzip.NewReader(&buffer)
}

// writeResults splices the points, a line of JSON each, into the document, so
// that they need never be in memory together.
func writeResults(w io.Writer, head results.Results, points io.Reader, most int64) error {
	text, err := json.Marshal(head)
	if err != nil {
		return err
	}
	if _, err := w.Write(append(text[:len(text)-1], ",\n\"points\":["...)); err != nil {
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
	_, err = io.WriteString(w, "\n]}\n")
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

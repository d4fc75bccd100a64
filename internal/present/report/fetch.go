package report

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/wire/rpc"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

const (
	mostPoints     = 2000 // that are kept; a larger study is sampled
	mostWithTexts  = 48
	mostWithRanges = 24 // responses whose highest and lowest points are found
)

// Fetch builds the report of a study, from what is stored so far if it is unfinished.
// It shows the given source, or if that is nil the one that was first submitted.
func Fetch(ctx context.Context, client pb.StudyServiceClient, id string, source *pb.Source) (*Report, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	found, err := client.GetStudy(ctx, &pb.GetStudyRequest{StudyId: id, WithSource: source == nil})
	if err != nil {
		return nil, err
	}
	stream, err := client.GetResults(ctx, &pb.GetResultsRequest{StudyId: found.GetStudy().GetId()})
	if err != nil {
		return nil, err
	}
	s, err := readStudy(rpc.ChunkReader(stream.Recv))
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(s.Points, func(p results.Point) bool { return p.Texts != nil }) {
		if s.docs, err = responseDocs(ctx, client, s.Model); err != nil {
			return nil, err
		}
	}
	return s.report(cmp.Or(source, found.GetSource())), nil
}

// responseDocs is empty for a model that the coordinator does not list, such as a study's own program.
func responseDocs(ctx context.Context, client pb.StudyServiceClient, model string) (map[string]string, error) {
	listed, err := client.ListModels(ctx, &pb.ListModelsRequest{})
	docs := map[string]string{}
	for _, m := range listed.GetModels() {
		for i := 0; m.Name == model && i < len(m.Responses); i++ {
			docs[m.Responses[i].Name] = m.Responses[i].Doc
		}
	}
	return docs, err
}

// A Study is the results that sections are made from. Points may be a sample.
type Study struct {
	results.Results
	form form

	// Only a page has these.
	numbers []int64 // of the points in the sample
	ranges  map[string]*responseRange
	docs    map[string]string // of the model's responses
	models  []*model          // one for each analysis
}

// A responseRange is where a response has its extremes, among all the points.
type responseRange struct{ lowest, highest extreme }

type extreme struct {
	mean   float64
	number int64
	point  json.RawMessage
}

// readStudy reads the document of results, in which the points come last, without holding them all.
func readStudy(document io.Reader) (*Study, error) {
	decoder, head := json.NewDecoder(document), map[string]json.RawMessage{}
	key, err := decoder.Token()
	for err == nil && decoder.More() {
		if key, err = decoder.Token(); err != nil || key == "points" {
			break
		}
		var value json.RawMessage
		err = decoder.Decode(&value)
		head[fmt.Sprint(key)] = value
	}
	if err != nil {
		return nil, err
	}
	s := &Study{ranges: map[string]*responseRange{}}
	text, err := json.Marshal(head)
	if err == nil {
		err = json.Unmarshal(text, &s.Results)
	}
	if err == nil && key == "points" {
		err = s.readPoints(decoder)
	}
	if err == nil {
		_, err = decoder.Token() // only the closing brace shows that nothing was cut off
	}
	return s, cmp.Or(err, s.Link())
}

func (s *Study) readPoints(decoder *json.Decoder) error {
	if _, err := decoder.Token(); err != nil {
		return err
	}
	for number := int64(0); decoder.More(); number++ {
		var text json.RawMessage
		if err := decoder.Decode(&text); err != nil {
			return err
		}
		if err := s.noteExtremes(number, text); err != nil {
			return err
		}
		if len(s.Points) == mostPoints || number != sampled(len(s.Points), s.PointCount) {
			continue
		}
		var point results.Point
		if err := json.Unmarshal(text, &point); err != nil {
			return err
		}
		if len(s.Points) >= mostWithTexts {
			point.Texts = nil
		}
		s.Points, s.numbers = append(s.Points, point), append(s.numbers, number)
	}
	_, err := decoder.Token()
	return err
}

// sampled returns the number of the ith point of the sample. It lies at random
// within its share of the design, whose rows repeat with many periods.
func sampled(i int, points int64) int64 {
	if points <= mostPoints {
		return int64(i)
	}
	from, to := int64(i)*points/mostPoints, int64(i+1)*points/mostPoints
	hash := uint64(i+1) * 0x9e3779b97f4a7c15
	hash = (hash ^ hash>>31) * 0xbf58476d1ce4e5b9
	return from + int64(hash>>33)%(to-from)
}

func (s *Study) noteExtremes(number int64, text json.RawMessage) error {
	var point struct {
		Responses map[string]struct{ Mean *float64 }
	}
	if err := json.Unmarshal(text, &point); err != nil {
		return err
	}
	for _, name := range s.Shown[:min(len(s.Shown), mostWithRanges)] {
		mean := point.Responses[name].Mean
		if mean == nil {
			continue
		}
		switch r, here := s.ranges[name], (extreme{*mean, number, text}); {
		case r == nil:
			s.ranges[name] = &responseRange{here, here}
		case *mean < r.lowest.mean:
			r.lowest = here
		case *mean > r.highest.mean:
			r.highest = here
		}
	}
	return nil
}

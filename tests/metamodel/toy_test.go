package metamodel

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"encoding/json"
	"fmt"
	"math"
	"net"
	"path/filepath"
	"strings"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"

	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/analysis/metamodel"
	"github.com/expgrid/expgrid/internal/analysis/number"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/wire/auth"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/tests/internal/browser"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

// The test binary also stands in for the command, which so has this kind too.
func init() {
	metamodel.Kinds["nearest"] = metamodel.Kind{Fit: fitNearest, New: func() metamodel.Estimator { return &nearest{} }, Script: nearestScript}
}

// nearest gives the mean of the point that is nearest in the first factor, give or take 1.
type nearest struct {
	X []float64 `json:"x"`
	Y []float64 `json:"y"`
}

const nearestScript = `({x, y}) => {
	const value = ([at]) => y[x.reduce((best, v, i) => (Math.abs(v - at) < Math.abs(x[best] - at) ? i : best), 0)];
	return {value, predict: (s) => ({value: value(s), lower: value(s) - 1, upper: value(s) + 1})};
}`

func fitNearest(_ context.Context, t metamodel.Training) (metamodel.Estimator, metamodel.Misses, error) {
	n := &nearest{t.Data.Columns[0].Values, t.Data.Mean}
	return n, func(row int) (_, _ float64) { return 0, math.Pow(n.Y[row]-n.without(row, n.X[row]), 2) }, nil
}

func (n *nearest) without(row int, at float64) (y float64) {
	least := math.Inf(1)
	for i, x := range n.X {
		if i != row && math.Abs(x-at) < least {
			least, y = math.Abs(x-at), n.Y[i]
		}
	}
	return y
}

func (n *nearest) Prepare([]metamodel.Input, *linear.Basis) error { return nil }
func (n *nearest) Value(setting []float64) float64                { return n.without(-1, setting[0]) }
func (n *nearest) Work() int                                      { return len(n.X) }
func (n *nearest) Linear() bool                                   { return false }
func (n *nearest) Profile() any                                   { return nil }

func (n *nearest) Predict(setting []float64) (metamodel.Prediction, error) {
	value := number.Number(n.Value(setting))
	return metamodel.Prediction{Value: value, Lower95: value - 1, Upper95: value + 1}, nil
}

// oneStudy is a server that has the results of one study.
type oneStudy struct {
	pb.UnimplementedStudyServiceServer
	results []byte
}

func (oneStudy) GetStudy(context.Context, *pb.GetStudyRequest) (*pb.GetStudyResponse, error) {
	return &pb.GetStudyResponse{}, nil
}

func (s oneStudy) GetResults(_ *pb.GetResultsRequest, stream grpc.ServerStreamingServer[pb.GetResultsResponse]) error {
	return stream.Send(&pb.GetResultsResponse{Chunk: s.results})
}

// serve returns the environment in which a command reaches that server.
func serve(t *testing.T, results []byte) []string {
	identity, err := auth.NewIdentity()
	must(t, err)
	certificate, err := tls.X509KeyPair(identity, identity)
	must(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	server := grpc.NewServer(grpc.Creds(credentials.NewServerTLSFromCert(&certificate)))
	pb.RegisterStudyServiceServer(server, oneStudy{results: results})
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)
	return []string{fmt.Sprint("EXPGRID_SERVER=", listener.Addr()), "EXPGRID_TOKEN=expgrid_" + auth.Fingerprint(certificate.Leaf) + "_" + rand.Text()}
}

func TestAToyKindShowsInTheTerminalInJSONAndInTheReport(t *testing.T) {
	s := analysis.Study{Factors: []analysis.Factor{{Name: "x", Values: []float64{0, 4, 10}}},
		Count: []float64{2, 2, 2}, Mean: []float64{10, 77, 50}, SS: []float64{1, 1, 1}}
	document, err := json.Marshal(results.Results{Status: results.Status{State: "done"},
		Outcome: results.Outcome{Factors: []string{"x"}, Shown: []string{"y"}, Analyses: []*analysis.Analysis{fit(t, s, "nearest", "y ~ x")}}})
	must(t, err)
	sh := harness.New(t)
	sh.Env = serve(t, document)

	if text := sh.Must("predict", "toy", "x=5"); !strings.Contains(strings.Join(strings.Fields(text), " "), "y 77 76 78") {
		t.Errorf("the terminal shows\n%s", text)
	}
	near(t, "the prediction in JSON", harness.Decode[metamodel.Prediction](t, sh.Must("predict", "toy", "x=9", "--json")).Value, 50.0)

	sh.Must("report", "toy", "-o", "toy.html")
	tab := browser.New(t)
	tab.Open("file://" + filepath.ToSlash(filepath.Join(sh.Dir, "toy.html")))
	if got := browser.Eval[string](tab, `document.querySelector(".profiler output span").textContent`); got != "95% interval 76.0 to 78.0" {
		t.Errorf("the profiler shows %q", got)
	}
}

package server_test

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"sync/atomic"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/expgrid/expgrid/coordinator/internal/host"
	"github.com/expgrid/expgrid/coordinator/internal/service"
	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
	"github.com/expgrid/expgrid/internal/present/web"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/internal/wire/auth"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/repairable"
)

// A countedStore is a real coordinator without workers. It counts the analyses that it is asked for.
type countedStore struct {
	grpc.ClientConnInterface
	client   pb.StudyServiceClient
	analyses atomic.Int64
}

func (s *countedStore) NewStream(ctx context.Context, d *grpc.StreamDesc, method string, options ...grpc.CallOption) (grpc.ClientStream, error) {
	if method == pb.StudyService_GetResults_FullMethodName {
		s.analyses.Add(1)
	}
	return s.ClientConnInterface.NewStream(ctx, d, method, options...)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// openStore starts with the records of some paused studies, and then of some that are done.
func openStore(t testing.TB, paused, done int) *countedStore {
	dir := t.TempDir()
	db := must(store.Open(filepath.Join(dir, service.StoreFile)))
	addRecords(t, db, pb.State_STATE_PAUSED, paused)
	addRecords(t, db, pb.State_STATE_DONE, done)
	if err := db.Close(); err != nil {
		t.Fatal(err)
	}
	catalog := study.Catalog{Model: func(string) (sim.Model, bool) { return repairable.New(), true }}
	h := must(host.Open(service.Config{Dir: dir, Catalog: catalog, Log: slog.New(slog.DiscardHandler)}))
	conn := must(h.Dial())
	t.Cleanup(func() {
		conn.Close()
		h.Close()
	})
	s := &countedStore{ClientConnInterface: conn}
	s.client = pb.NewStudyServiceClient(s)
	return s
}

func addRecords(t testing.TB, db *store.Store, state pb.State, count int) {
	batch := db.NewBatch()
	for range count {
		serial := batch.Reserve(&storepb.Definition{})
		batch.Publish(&storepb.StudyRecord{Serial: serial, Study: &pb.Study{
			Id: fmt.Sprintf("%012x", serial), Name: fmt.Sprint("sweep-", serial), Owner: fmt.Sprint("user", serial%7), State: state,
			Model: "repairable", Points: 10, Replications: &pb.Replications{Total: 1000, Done: 1000}, Submitted: timestamppb.Now(),
		}})
	}
	if err := batch.Commit(); err != nil {
		t.Fatal(err)
	}
}

func (s *countedStore) submit(name string) *pb.Study {
	source := &pb.Source{Name: name + ".yaml", Text: []byte("model: repairable\n")}
	return must(s.client.SubmitStudy(context.Background(), &pb.SubmitStudyRequest{Source: source})).Study
}

func (s *countedStore) site() http.Handler {
	return web.New(web.Config{Authenticate: func(string) (auth.Caller, grpc.ClientConnInterface, error) { return auth.Local, s, nil }})
}

func get(t testing.TB, site http.Handler, path string, headers ...string) string {
	t.Helper()
	request, response := httptest.NewRequest(http.MethodGet, "http://localhost"+path, nil), httptest.NewRecorder()
	request.Header.Set("Authorization", "Bearer any")
	for _, name := range headers {
		request.Header.Set(name, "1")
	}
	if site.ServeHTTP(response, request); response.Code != http.StatusOK {
		t.Fatalf("%s: status %d: %s", path, response.Code, response.Body)
	}
	return response.Body.String()
}

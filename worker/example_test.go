package worker_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"sync"

	"github.com/expgrid/expgrid/coordinator"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/worker"
)

// lifetime is a part that fails at a constant rate.
type lifetime struct{ mean float64 }

func (lifetime) Describe() sim.Descriptor {
	return sim.Descriptor{
		Name: "lifetime", Version: "1",
		Parameters: []sim.Parameter{{Name: "mean", Range: sim.Above(0), Default: 1}},
		Responses:  []sim.Response{{Name: "life"}},
	}
}

func (lifetime) Prepare(p sim.Params) (sim.Simulation, error) { return lifetime{p.Float("mean")}, nil }

func (l lifetime) Replicate(r sim.Replication) error {
	stream := r.Stream(0)
	r.Set("life", l.mean*stream.Exponential())
	return nil
}

// A program runs a study of its own model, with a coordinator and a worker inside it.
// To work for a server instead, get the connection from coordinator.Connect.
func ExampleRun() {
	dir := must(os.MkdirTemp("", "expgrid"))
	defer os.RemoveAll(dir)
	models := []sim.Model{lifetime{}}
	conn := must(coordinator.Open(context.Background(), coordinator.Config{Dir: dir, Models: models}))
	defer conn.Close()

	var working sync.WaitGroup
	defer working.Wait()
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	working.Go(func() {
		if err := worker.Run(ctx, conn, worker.Config{Models: models}); err != nil {
			log.Fatal(err)
		}
	})

	studies := pb.NewStudyServiceClient(conn)
	study := must(studies.SubmitStudy(ctx, &pb.SubmitStudyRequest{Source: &pb.Source{
		Name: "life.yaml", Text: []byte("model: lifetime\nfactors: {mean: [1, 2]}\nreplications: 1000\n"),
	}})).GetStudy()
	watch := must(studies.WatchStudy(ctx, &pb.WatchStudyRequest{StudyId: study.GetId()}))
	for study.GetState() == pb.State_STATE_RUNNING {
		study = must(watch.Recv()).GetStudy()
	}
	fmt.Println(study.GetState(), study.GetReplications().GetDone())
	// Output: STATE_DONE 2000
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

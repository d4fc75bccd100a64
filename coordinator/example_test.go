package coordinator_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/expgrid/expgrid/coordinator"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/repairable"
)

// A program serves a team's queue, and submits a study of its own. The study waits
// for a worker; the example of package worker goes on from here.
func ExampleServe() {
	ctx := context.Background()
	dir := must(os.MkdirTemp("", "expgrid"))
	defer os.RemoveAll(dir)

	server := must(coordinator.Serve(ctx, coordinator.ServerConfig{
		Config: coordinator.Config{Dir: dir, Models: []sim.Model{repairable.New()}},
		Listen: "127.0.0.1:0",
	}))
	defer server.Close()
	owner := must(server.Connect())
	defer owner.Close()
	token := must(pb.NewAdminServiceClient(owner).CreateToken(ctx, &pb.CreateTokenRequest{Name: "analyst", Role: pb.Role_ROLE_USER}))

	// This much could be on another machine.
	conn := must(coordinator.Connect(coordinator.Remote{Address: server.Address(), Token: token.GetSecret()}))
	defer conn.Close()
	study := must(pb.NewStudyServiceClient(conn).SubmitStudy(ctx, &pb.SubmitStudyRequest{Source: &pb.Source{
		Name: "wear.yaml", Text: []byte("model: repairable\nfactors: {shape: [1.5, 2, 3]}\nreplications: 100\n"),
	}})).GetStudy()
	fmt.Println(study.GetName(), "of", study.GetOwner(), "has", study.GetReplications().GetTotal(), "replications")
	// Output: wear of analyst has 300 replications
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

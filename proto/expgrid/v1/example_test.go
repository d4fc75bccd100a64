package expgridv1_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"google.golang.org/grpc"

	"github.com/expgrid/expgrid/coordinator"
	expgridv1 "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func ExampleStudyServiceClient() {
	conn, disconnect := connect()
	defer disconnect()
	ctx, studies := context.Background(), expgridv1.NewStudyServiceClient(conn)

	source := &expgridv1.Source{Name: "noise.yaml", Text: []byte(`
model: {expressions: {y: "normal(x, 1)"}}
factors: {x: [1, 2, 3]}
replications: 100
`)}
	submitted, err := studies.SubmitStudy(ctx, &expgridv1.SubmitStudyRequest{Source: source})
	if err != nil {
		fmt.Println(err)
		return
	}
	study := submitted.GetStudy()
	fmt.Println(study.GetName(), study.GetState(), study.GetPoints(), study.GetReplications().GetTotal())
	// Output: noise STATE_RUNNING 3 300
}

// connect stands for coordinator.Connect. It starts a coordinator without workers.
func connect() (conn grpc.ClientConnInterface, disconnect func()) {
	dir, err := os.MkdirTemp("", "expgrid")
	if err != nil {
		log.Fatal(err)
	}
	local, err := coordinator.Open(context.Background(), coordinator.Config{Dir: dir})
	if err != nil {
		log.Fatal(err)
	}
	return local, func() {
		local.Close()
		os.RemoveAll(dir)
	}
}

package cli

import (
	"context"
	"crypto/rand"
	"strings"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/coordinator"
	"github.com/expgrid/expgrid/internal/machine"
	"github.com/expgrid/expgrid/internal/model/custom"
	"github.com/expgrid/expgrid/internal/model/shipping"
	"github.com/expgrid/expgrid/internal/study"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// A submission is a study file and its model's files, ready for a coordinator, which will check them.
type submission struct {
	request *pb.SubmitStudyRequest
	parcel  *shipping.Parcel
	asks    machine.Resources
}

func addFreshFlag(cmd *cobra.Command, fresh *bool) {
	cmd.Flags().BoolVar(fresh, "fresh", false, "compute everything anew, as a separate study")
}

func (env *environment) loadSubmission(path string, fresh bool) (*submission, error) {
	source, parcel, err := loadWithFiles(path)
	if err == nil && !env.hasCoordinator() {
		err = badInput(env.precheck(source))
	}
	if err != nil {
		return nil, err
	}
	return &submission{parcel: parcel, asks: custom.Asks(source), request: &pb.SubmitStudyRequest{
		Source: &pb.Source{Name: strings.ToValidUTF8(source.Name, "\uFFFD"), Text: source.Text, Includes: source.Includes, Files: parcel.Files()},
		Fresh:  fresh, RequestId: rand.Text(),
	}}, nil
}

// precheck spares a faulty study the making of a data folder. A large design is
// left to the coordinator, which would only check it again.
func (env *environment) precheck(source study.Source) error {
	const small = 100_000
	compiled, err := study.Compile(source, env.catalog)
	if err != nil {
		return err
	}
	design, err := compiled.Design()
	if err != nil || design.Len() > small {
		return err
	}
	return compiled.Check(design, nil)
}

// send is a starter.
func (s *submission) send(ctx context.Context, conn *coordinator.Conn) (*pb.Study, error) {
	client := pb.NewStudyServiceClient(conn)
	if err := s.parcel.Send(ctx, client); err != nil {
		return nil, err
	}
	return studyOf(client.SubmitStudy(ctx, s.request))
}

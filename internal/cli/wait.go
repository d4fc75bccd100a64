package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/coordinator"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func waitCommand(env *environment) *cobra.Command {
	f := &follower{env: env}
	cmd := &cobra.Command{
		Use:   "wait ID",
		Short: "Follow a study to its end, and print its analysis",
		Args:  idArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := env.needStore(); err != nil {
				return err
			}
			f.begin = func(ctx context.Context, conn *coordinator.Conn) (*pb.Study, error) {
				return studyOf(pb.NewStudyServiceClient(conn).GetStudy(ctx, &pb.GetStudyRequest{StudyId: args[0]}))
			}
			return f.follow(cmd)
		},
	}
	f.output.addFlags(cmd)
	return cmd
}

package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/internal/host"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func submitCommand(env *environment) *cobra.Command {
	var fresh bool
	cmd := &cobra.Command{
		Use:   "submit STUDY",
		Short: "Queue a study and print its id",
		Long:  "Queue a study and print its id alone. Submitting it again prints the same id, and queues nothing new.",
		Args:  studyArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			submit, err := env.submitter(args[0], fresh)
			if err != nil {
				return err
			}
			return env.withConnection(cmd.Context(), func(conn *host.Connection) error {
				study, err := submit(cmd.Context(), conn)
				if err != nil {
					return err
				}
				if conn.Host != nil && study.State != pb.State_STATE_DONE {
					fmt.Fprintf(cmd.ErrOrStderr(), "No server is running on %s: the study waits for \"expgrid serve\" or \"expgrid resume\".\n", env.data)
				}
				_, err = fmt.Fprintln(cmd.OutOrStdout(), study.Id)
				return err
			})
		},
	}
	addFreshFlag(cmd, &fresh)
	return cmd
}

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
			f.begin = func(ctx context.Context, conn *host.Connection) (*pb.Study, error) {
				response, err := pb.NewStudyServiceClient(conn).GetStudy(ctx, &pb.GetStudyRequest{StudyId: args[0]})
				return response.GetStudy(), err
			}
			return f.follow(cmd)
		},
	}
	f.output.addFlags(cmd)
	return cmd
}

package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/coordinator"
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
			s, err := env.loadSubmission(args[0], fresh)
			if err != nil {
				return err
			}
			return env.withConnection(cmd.Context(), func(conn *coordinator.Conn) error {
				study, err := s.send(cmd.Context(), conn)
				if err != nil {
					return err
				}
				if conn.OwnsCoordinator() && study.State != pb.State_STATE_DONE {
					fmt.Fprintf(cmd.ErrOrStderr(), "No server is running on %s: the study waits for \"expgrid serve\" or \"expgrid resume\".\n", env.data)
				} else if warning := unmetNeed(cmd.Context(), conn, s.asks); warning != "" && study.State != pb.State_STATE_DONE {
					fmt.Fprintln(cmd.ErrOrStderr(), warning)
				}
				_, err = fmt.Fprintln(cmd.OutOrStdout(), study.Id)
				return err
			})
		},
	}
	addFreshFlag(cmd, &fresh)
	return cmd
}

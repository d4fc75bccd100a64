package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/coordinator"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func runCommand(env *environment) *cobra.Command {
	f := &follower{env: env}
	var fresh bool
	cmd := &cobra.Command{
		Use:   "run STUDY",
		Short: "Run a study, or carry on with it, and print its analysis",
		Long: `Run a study and print its analysis. Results are stored as they arrive: after Ctrl-C
or a crash, the same command carries on where it stopped. Replications that the
store already holds, from any study, are not computed again.`,
		Args: studyArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			s, err := env.loadSubmission(args[0], fresh)
			if err != nil {
				return err
			}
			f.output.source = s.request.Source
			f.begin = func(ctx context.Context, conn *coordinator.Conn) (*pb.Study, error) {
				lacking := env.checkOwnSlots(s.asks, max(f.slots, 1))
				if lacking != nil && conn.OwnsCoordinator() && f.slots > 0 {
					return nil, lacking
				}
				if warning := unmetNeed(ctx, conn, s.asks); warning != "" && (env.remote() || lacking != nil) {
					fmt.Fprintln(cmd.ErrOrStderr(), warning)
				}
				return s.send(ctx, conn)
			}
			return f.follow(cmd)
		},
	}
	addFreshFlag(cmd, &fresh)
	f.addSlotsFlag(cmd)
	f.output.addFlags(cmd)
	env.addTaskSizeFlag(cmd)
	return cmd
}

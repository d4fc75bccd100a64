package cli

import "github.com/spf13/cobra"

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
			f.begin, f.output.source = s.send, s.request.Source
			return f.follow(cmd)
		},
	}
	addFreshFlag(cmd, &fresh)
	f.addSlotsFlag(cmd)
	f.output.addFlags(cmd)
	env.addTaskSizeFlag(cmd)
	return cmd
}

package cli

import (
	"cmp"
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/internal/machine"
	"github.com/expgrid/expgrid/worker"
)

type workerFlags struct {
	worker.Config
	logFormat logFormat
}

func workerCommand(env *environment) *cobra.Command {
	var f workerFlags
	cmd := &cobra.Command{
		Use:   "worker",
		Short: "Run replications for a server",
		Long: `Run replications for the server that --server and --token name. A worker waits for a
server that is not up, and outlives its restarts. On SIGTERM or Ctrl-C it finishes or
hands back its tasks, and ends with status 0.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.work(cmd, env) },
	}
	flags := cmd.Flags()
	flags.IntVar(&f.Slots, "slots", machine.Cores(), "replications to run at once")
	env.offer.addFlags(cmd)
	flags.DurationVar(&f.Longest, "longest", 0, "keep this worker for replications that take no longer, such as 30s (default: any)")
	flags.StringVar(&f.Name, "name", "", "the `name` in lists and logs (default: the machine's, and the process id)")
	flags.BoolVar(&f.AllowExec, "allow-exec", false, "run the programs that users submit, with this process's rights")
	flags.DurationVar(&f.IdleExit, "idle-exit", 0, "leave after this long without a task, such as 5m (default: never)")
	flags.DurationVar(&f.Grace, "grace", 5*time.Second, "how long running replications may go on after SIGTERM")
	f.logFormat.addFlag(cmd)
	return cmd
}

func (f *workerFlags) work(cmd *cobra.Command, env *environment) error {
	switch {
	case !env.remote():
		return badInput(errors.New("a worker needs --server and --token, or EXPGRID_SERVER and EXPGRID_TOKEN"))
	case f.IdleExit < 0 || f.Grace < 0 || f.Longest < 0:
		return badInput(errors.New("--idle-exit, --grace and --longest cannot be negative"))
	}
	log, err := f.logFormat.logger(cmd.ErrOrStderr())
	if err := cmp.Or(err, checkSlots(f.Slots, 1)); err != nil {
		return err
	}
	conn, err := env.dialServer()
	if err != nil {
		return err
	}
	defer conn.Close()
	f.Log = log
	return worker.Run(cmd.Context(), conn, env.equip(f.Config))
}

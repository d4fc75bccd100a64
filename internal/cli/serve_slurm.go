package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/coordinator"
)

// slurmFlags describe the jobs that a server asks Slurm for.
type slurmFlags struct{ coordinator.Slurm }

func (f *slurmFlags) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.IntVar(&f.Jobs, "slurm-jobs", 0, "ask Slurm for workers as the queue grows, up to this `number` of jobs at once")
	flags.StringArrayVar(&f.Options, "slurm-sbatch", nil, "an `option` for sbatch, as in --slurm-sbatch=--time=4:00:00; may be repeated")
	flags.StringArrayVar(&f.WorkerArgs, "slurm-worker", nil, "a `flag` for each job's worker, as in --slurm-worker=--allow-exec; may be repeated")
	flags.StringVar(&f.Setup, "slurm-setup", "", "shell `commands` that each job runs first, such as \"module load R\"")
	flags.StringVar(&f.Program, "slurm-program", "", "the `path` of expgrid on the nodes (default: this program's)")
	flags.StringVar(&f.Address, "slurm-address", "", "the `host:port` at which the nodes reach this server (default: from --listen and this machine's name)")
}

// config returns nil unless Slurm is to be asked.
func (f *slurmFlags) config() (*coordinator.Slurm, error) {
	switch {
	case f.Jobs != 0:
		return &f.Slurm, f.Check()
	case len(f.Options)+len(f.WorkerArgs) > 0 || f.Setup+f.Program+f.Address != "":
		return nil, errors.New("the --slurm flags describe jobs, and need --slurm-jobs to say how many there may be")
	}
	return nil, nil
}

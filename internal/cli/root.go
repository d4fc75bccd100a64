// Package cli is the expgrid command: flags and wiring, a file for each command.
package cli

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/sim"
)

// Run carries out a command line, and returns its exit status.
func Run(args []string, models []sim.Model, examples fs.FS) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once

	env, err := newEnvironment(models, examples)
	if err != nil {
		fmt.Fprintln(os.Stderr, "expgrid:", err)
		return exitFailed
	}
	root := rootCommand(env)
	root.SetArgs(args)
	cmd, err := root.ExecuteContextC(ctx)
	if err != nil && !env.parsed {
		err = usageError(cmd, err)
	}
	return reportExit(ctx, explainFileForID(cmd, err), os.Stderr)
}

func rootCommand(env *environment) *cobra.Command {
	root := &cobra.Command{
		Use:   "expgrid",
		Short: "Run designed simulation experiments, and analyse them",
		Long: `Expgrid runs designed simulation experiments on one machine or many, and analyses them.

To start:
  expgrid example availability > study.yaml
  expgrid run study.yaml

Exit status: 0 done, 1 failed, 2 bad input, 3 done with failed replications, 130 interrupted.`,
		Version:       version(),
		SilenceUsage:  true,
		SilenceErrors: true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			// Cobra would check these later, when its errors could not be told from a command's.
			if err := cmd.ValidateRequiredFlags(); err != nil {
				return err
			}
			if err := cmd.ValidateFlagGroups(); err != nil {
				return err
			}
			env.parsed = true
			return env.offer.check()
		},
	}
	env.addFlags(root)
	cobra.EnableCommandSorting = false
	addGroup(root, "Running studies:",
		runCommand(env), designCommand(env), exampleCommand(env), modelsCommand(env),
	)
	addGroup(root, "Reading results:",
		listCommand(env), statusCommand(env), resultsCommand(env), reportCommand(env), predictCommand(env),
		exportCommand(env), uiCommand(env), analyzeCommand(),
	)
	addGroup(root, "Managing the queue:",
		submitCommand(env), waitCommand(env), pauseCommand(env), resumeCommand(env), cancelCommand(env),
		retryCommand(env), deleteCommand(env),
	)
	addGroup(root, "Running a cluster:",
		serveCommand(env), workerCommand(env), workersCommand(env), tokenCommand(env), healthCommand(env), backupCommand(env), checkStoreCommand(env), compactCommand(env),
	)
	addGroup(root, "Your own model:",
		initCommand(env), tryCommand(env), failuresCommand(env), replayCommand(env), verifyCommand(env),
	)
	root.AddCommand(versionCommand())
	return root
}

func addGroup(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title})
	for _, cmd := range commands {
		cmd.GroupID = title
		root.AddCommand(cmd)
	}
}

package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/coordinator"
	"github.com/expgrid/expgrid/internal/machine"
)

func compactCommand(env *environment) *cobra.Command {
	return &cobra.Command{
		Use:   "compact",
		Short: "Give the room of deleted studies back to the disk",
		Long: `Rewrite the store without its free room. The store must not be in use, and its disk needs
room for the new copy. A store reuses its free room anyway, so this is only for shrinking it.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if env.remote() {
				return badInput(errors.New("compact works on a data folder: stop the server, and run it on that machine with --data"))
			}
			if err := env.needStore(); err != nil {
				return err
			}
			before, after, err := coordinator.Compact(cmd.Context(), env.storePath())
			if errors.Is(err, coordinator.ErrLocked) {
				return fmt.Errorf("%s: %w; stop its server, or let its commands end", env.data, err)
			}
			if err == nil {
				_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s went from %s to %s\n", env.storePath(), machine.FormatBytes(before), machine.FormatBytes(after))
			}
			return err
		},
	}
}

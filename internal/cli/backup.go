package cli

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/coordinator"
	"github.com/expgrid/expgrid/internal/machine"
	"github.com/expgrid/expgrid/internal/text/prose"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func backupCommand(env *environment) *cobra.Command {
	var force bool
	cmd := &cobra.Command{
		Use:   "backup FILE",
		Short: "Copy the store to a file, even while it is in use",
		Long: `Copy the store, as of one moment, to a file. The file appears only once it is whole and
has been checked. To restore it, put it into an empty data folder as expgrid.db.
It holds the server's private key, so keep it as safe as the store.`,
		Args: oneArgument("the file to write"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := env.needStore(); err != nil {
				return err
			}
			summary, err := env.backUp(cmd.Context(), args[0], force)
			if err == nil {
				fmt.Fprintf(cmd.ErrOrStderr(), "Wrote %s: %s, %s, %s.\n", args[0],
					countStudies(summary.Studies), prose.Counted(summary.Replications, "replication"), machine.FormatBytes(summary.Bytes))
			}
			return err
		},
	}
	cmd.Flags().BoolVar(&force, "force", false, "replace the file if it exists")
	return cmd
}

func (env *environment) backUp(ctx context.Context, path string, force bool) (summary *pb.CheckStoreResponse, err error) {
	if err := env.mayBackUpTo(path, force); err != nil {
		return summary, badInput(err)
	}
	err = env.withConnection(ctx, func(conn *coordinator.Conn) error {
		summary, err = conn.BackUp(ctx, path, force)
		return err
	})
	if errors.Is(err, os.ErrExist) || errors.Is(err, os.ErrNotExist) || errors.Is(err, os.ErrPermission) {
		err = badInput(err)
	}
	return summary, err
}

func (env *environment) mayBackUpTo(path string, force bool) error {
	existing, err := os.Stat(path)
	own, _ := os.Stat(env.storePath())
	switch {
	case path == "-" || err == nil && !existing.Mode().IsRegular():
		return fmt.Errorf("%s is not a file; name the file to write", path)
	case errors.Is(err, os.ErrNotExist):
		return nil
	case err != nil:
		return err
	case os.SameFile(existing, own):
		return fmt.Errorf("%s is the store itself; name another file", path)
	case !force:
		return fmt.Errorf("%s exists; name another file, or replace it with --force", path)
	}
	return nil
}

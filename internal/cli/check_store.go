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

func checkStoreCommand(env *environment) *cobra.Command {
	return &cobra.Command{
		Use:   "check [FILE]",
		Short: "Look for damage in the store, or in a backup",
		Long: `Read every page and checksum of the store, or of a backup, and see that each replication
is stored once and counted. It changes nothing, and works while the store is in use.`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			var summary *pb.CheckStoreResponse
			if len(args) == 1 {
				summary, err = checkStoreFile(cmd.Context(), args[0])
			} else {
				summary, err = env.checkStore(cmd.Context())
			}
			if err != nil {
				return err
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "ok: %s, %s, %s of which %s is free\n", countStudies(summary.Studies),
				prose.Counted(summary.Replications, "replication"), machine.FormatBytes(summary.Bytes), machine.FormatBytes(summary.FreeBytes))
			return err
		},
	}
}

func checkStoreFile(ctx context.Context, path string) (*pb.CheckStoreResponse, error) {
	switch info, err := os.Stat(path); {
	case err != nil:
		return nil, badInput(err)
	case !info.Mode().IsRegular():
		return nil, badInput(fmt.Errorf("%s is not a file; name a data folder with --data", path))
	case isStudyFileName(path):
		return nil, badInput(fmt.Errorf("check examines a store; \"expgrid design %s\" checks a study file", path))
	}
	summary, err := coordinator.Check(ctx, path)
	if errors.Is(err, coordinator.ErrLocked) {
		err = fmt.Errorf("%s: %w; name its folder with --data instead", path, err)
	}
	return summary, err
}

func (env *environment) checkStore(ctx context.Context) (summary *pb.CheckStoreResponse, err error) {
	if err := env.needStore(); err != nil {
		return summary, err
	}
	if !env.remote() {
		if summary, err = coordinator.Check(ctx, env.storePath()); !errors.Is(err, coordinator.ErrLocked) {
			return summary, err
		}
	}
	err = env.withAdmin(ctx, func(client pb.AdminServiceClient) error {
		summary, err = client.CheckStore(ctx, &pb.CheckStoreRequest{})
		return err
	})
	return summary, err
}

func countStudies(n int64) string {
	if n == 1 {
		return "1 study"
	}
	return prose.Whole(n) + " studies"
}

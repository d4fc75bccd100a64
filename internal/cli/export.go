package cli

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/text/prose"
	"github.com/expgrid/expgrid/internal/wire/rpc"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func exportCommand(env *environment) *cobra.Command {
	var series string
	var provenance bool
	cmd := &cobra.Command{
		Use:   "export ID",
		Short: "Print a study's replications as CSV",
		Long: `Print a row for each stored replication: the factors, its number and its responses.
Drawn values of uncertain parameters are among them. If any failed, a last column holds
their messages.

With --series, print a series in full: its mean and interval at each time, and any bands
and fit that the study asks for.`,
		Args: idArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			return env.withStudies(cmd.Context(), func(client pb.StudyServiceClient) error {
				study, err := studyOf(client.GetStudy(cmd.Context(), &pb.GetStudyRequest{StudyId: args[0]}))
				if err != nil {
					return err
				}
				warnOfDoubt(cmd.ErrOrStderr(), results.StatusOf(study))
				stream, err := client.ExportResults(cmd.Context(), &pb.ExportResultsRequest{StudyId: args[0], Series: series, Provenance: provenance})
				if err != nil {
					return err
				}
				return copyChunks(cmd.OutOrStdout(), rpc.ChunkReader(stream.Recv))
			})
		},
	}
	cmd.Flags().StringVar(&series, "series", "", "print this series `response` instead, with a row for each point and time")
	cmd.Flags().BoolVar(&provenance, "provenance", false, "add the worker that ran each replication, and the seconds that it took")
	cmd.MarkFlagsMutuallyExclusive("series", "provenance")
	return cmd
}

// warnOfDoubt is for commands whose output has no place for the warning that results carry.
func warnOfDoubt(stderr io.Writer, status results.Status) {
	if doubt := status.Doubt(); doubt != "" {
		var page prose.Page
		page.Paragraph("Warning: ", "  ", doubt+".")
		_ = page.Print(stderr) // the output itself may still get through
	}
}

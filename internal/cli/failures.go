package cli

import (
	"encoding/json"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/internal/results/failures"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func failuresCommand(env *environment) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "failures ID",
		Short: "Group a study's failures by message, and show where they cluster",
		Args:  idArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			return env.withStudies(cmd.Context(), func(client pb.StudyServiceClient) error {
				response, err := client.GetFailures(cmd.Context(), &pb.GetFailuresRequest{StudyId: args[0]})
				if err != nil {
					return err
				}
				var report failures.Report
				if err := json.Unmarshal(response.Document, &report); err != nil {
					return err
				}
				if asJSON {
					return printJSON(cmd.OutOrStdout(), report)
				}
				return failures.WriteText(cmd.OutOrStdout(), report)
			})
		},
	}
	addJSONFlag(cmd, &asJSON)
	return cmd
}

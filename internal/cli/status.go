package cli

import (
	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/internal/results"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func statusCommand(env *environment) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "status ID",
		Short: "Say how far a study is, and why it waits",
		Args:  idArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			return env.withStudies(cmd.Context(), func(client pb.StudyServiceClient) error {
				response, err := client.GetStudy(cmd.Context(), &pb.GetStudyRequest{StudyId: args[0]})
				if err != nil {
					return err
				}
				if asJSON {
					return printJSON(cmd.OutOrStdout(), results.StatusOf(response.Study))
				}
				return results.WriteStatus(cmd.OutOrStdout(), results.StatusOf(response.Study))
			})
		},
	}
	addJSONFlag(cmd, &asJSON)
	return cmd
}

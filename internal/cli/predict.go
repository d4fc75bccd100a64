package cli

import (
	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/internal/results"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func predictCommand(env *environment) *cobra.Command {
	var p predictor
	cmd := &cobra.Command{
		Use:   "predict ID [FACTOR=VALUE]...",
		Short: "Predict responses from a study's metamodels",
		Long: "Print each metamodel's value and 95% interval at a setting of the factors. Nothing is simulated.\n" +
			"With --file, print CSV for each row of a table that has a column for each factor.",
		Example: "  expgrid predict availability shape=2 age_factor=0.5 repair_time=0.1\n" +
			"  expgrid predict availability --file settings.csv shape=2",
		Args: func(cmd *cobra.Command, args []string) error { return idArgument(cmd, args[:min(1, len(args))]) },
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := p.readSettings(args[1:], cmd.InOrStdin(), cmd.ErrOrStderr()); err != nil {
				return badInput(err)
			}
			var fetched *results.Results
			err := env.withStudies(cmd.Context(), func(client pb.StudyServiceClient) (err error) {
				fetched, err = results.Fetch(cmd.Context(), client, &pb.GetResultsRequest{StudyId: args[0], MaxPoints: 1})
				return err
			})
			if err != nil {
				return err
			}
			rows, err := p.predict(fetched)
			if err != nil {
				return badInput(err)
			}
			warnOfDoubt(cmd.ErrOrStderr(), fetched.Status)
			return p.print(cmd.OutOrStdout(), cmd.ErrOrStderr(), fetched, rows)
		},
	}
	addJSONFlag(cmd, &p.json)
	cmd.Flags().StringVar(&p.file, "file", "", "take settings from the rows of a `table` (CSV, TSV or xlsx; - for standard input)")
	cmd.Flags().StringVar(&p.metamodel, "metamodel", "", "use only this `one`: its response, its formula, or its number from 1")
	return cmd
}

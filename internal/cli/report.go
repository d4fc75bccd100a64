package cli

import (
	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/internal/present/report"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func reportCommand(env *environment) *cobra.Command {
	var files reportFiles
	cmd := &cobra.Command{
		Use:   "report ID",
		Short: "Write a study's report as one HTML page",
		Long: `Write a page that needs no other file and no network: findings, a profiler, plots,
tables and what is needed to repeat the study. For an unfinished study it is of what
is stored so far.`,
		Example: `  expgrid report ID -o report.html
  expgrid report ID --plots figures --plot-format pdf --tables tables.tex`,
		Args: idArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := files.check(cmd); err != nil {
				return badInput(err)
			}
			var r *report.Report
			err := env.withStudies(cmd.Context(), func(client pb.StudyServiceClient) (err error) {
				r, err = report.Fetch(cmd.Context(), client, args[0], nil)
				return err
			})
			if err != nil {
				return err
			}
			return files.write(cmd, r)
		},
	}
	cmd.Flags().StringVarP(&files.page, "output", "o", "", "write the page to this `file`, or - (default report.html, unless --plots or --tables is given)")
	files.addPlotFlags(cmd)
	cmd.Flags().StringVar(&files.tables, "tables", "", "save the tables in this `file`: .csv, .md, .tex or .xlsx")
	return cmd
}

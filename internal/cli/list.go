package cli

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/text/prose"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// longestReason keeps a model's message from filling the list; "status" has it whole.
const longestReason = 80

func listCommand(env *environment) *cobra.Command {
	var asJSON, unfinished bool
	cmd := &cobra.Command{
		Use:   "list",
		Short: "List the studies, newest first",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			studies := []results.Status{}
			if env.hasCoordinator() {
				err := env.withStudies(cmd.Context(), func(client pb.StudyServiceClient) (err error) {
					studies, err = listStudies(cmd.Context(), client, unfinished)
					return err
				})
				if err != nil {
					return err
				}
			}
			if asJSON {
				return printJSON(cmd.OutOrStdout(), studies)
			}
			if len(studies) == 0 {
				fmt.Fprintln(cmd.ErrOrStderr(), "There are no studies to list.")
				return nil
			}
			rows := [][]string{{"ID", "NAME", "OWNER", "SUBMITTED", "STATE", "PROGRESS"}}
			for _, s := range studies {
				s.Reason = prose.Clip(s.Reason, longestReason)
				rows = append(rows, []string{s.ID, s.Name, s.Owner, toTheMinute(s.Submitted), s.State, s.Progress()})
			}
			var page prose.Page
			page.List(rows)
			return page.Print(cmd.OutOrStdout())
		},
	}
	addJSONFlag(cmd, &asJSON)
	cmd.Flags().BoolVar(&unfinished, "unfinished", false, "leave out studies that are done, failed or cancelled")
	return cmd
}

func listStudies(ctx context.Context, client pb.StudyServiceClient, unfinished bool) ([]results.Status, error) {
	studies, request := []results.Status{}, &pb.ListStudiesRequest{Unfinished: unfinished}
	for {
		page, err := client.ListStudies(ctx, request)
		for _, study := range page.GetStudies() {
			studies = append(studies, results.StatusOf(study))
		}
		if request.PageToken = page.GetNextPageToken(); request.PageToken == "" {
			return studies, err
		}
	}
}

func toTheMinute(t time.Time) string { return t.Local().Format("2006-01-02 15:04") }

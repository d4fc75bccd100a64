package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/internal/present/report"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/wire/rpc"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func resultsCommand(env *environment) *cobra.Command {
	var output resultsOutput
	var reanalyse bool
	cmd := &cobra.Command{
		Use:   "results ID",
		Short: "Print a study's analysis",
		Long:  "Print a study's points and analyses. For an unfinished study they are of what is stored so far.",
		Args:  idArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			return env.withStudies(cmd.Context(), func(client pb.StudyServiceClient) error {
				if reanalyse {
					client = reanalysingClient{client}
				}
				return output.print(cmd.Context(), client, args[0], cmd.OutOrStdout())
			})
		},
	}
	output.addFlags(cmd)
	cmd.Flags().BoolVar(&reanalyse, "reanalyse", false, "analyse the stored replications anew, with this version's methods; nothing is simulated or stored")
	return cmd
}

// resultsOutput is the form in which a command prints results.
type resultsOutput struct {
	json, full bool
	report     reportFiles
	cmd        *cobra.Command
	// source is the study file as the command read it, whose comments may be newer than the stored one's.
	source *pb.Source
}

func (o *resultsOutput) addFlags(cmd *cobra.Command) {
	addJSONFlag(cmd, &o.json)
	cmd.Flags().BoolVar(&o.full, "full", false, "print every point and every table")
	o.report.addReportFlag(cmd)
	o.cmd = cmd
}

// asked reports whether any flag asks for results in a certain form.
func (o *resultsOutput) asked() bool { return o.json || o.full || o.report.page != "" }

// print saves any report last, so that a full disk does not keep the results from being shown.
func (o *resultsOutput) print(ctx context.Context, client pb.StudyServiceClient, id string, w io.Writer) error {
	if o.report.page == "" {
		return o.printResults(ctx, client, id, w)
	}
	r, err := report.Fetch(ctx, client, id, o.source)
	if err != nil {
		return err
	}
	if err := o.printResults(ctx, client, id, w); err != nil {
		return err
	}
	return o.report.write(o.cmd, r)
}

func (o *resultsOutput) printResults(ctx context.Context, client pb.StudyServiceClient, id string, w io.Writer) error {
	if o.json {
		stream, err := client.GetResults(ctx, &pb.GetResultsRequest{StudyId: id})
		if err != nil {
			return err
		}
		return copyChunks(w, rpc.ChunkReader(stream.Recv))
	}
	request := &pb.GetResultsRequest{StudyId: id, MaxPoints: report.BriefPoints}
	if o.full {
		request.MaxPoints = 0
	}
	fetched, err := results.Fetch(ctx, client, request)
	if err != nil {
		return err
	}
	return report.WriteText(w, fetched, o.full)
}

// copyChunks makes an error final once there has been output, which a retry would repeat.
func copyChunks(w io.Writer, chunks io.Reader) error {
	n, err := io.Copy(w, chunks)
	if err != nil && n > 0 {
		return fmt.Errorf("the output is cut short: %s", messageOf(err))
	}
	return err
}

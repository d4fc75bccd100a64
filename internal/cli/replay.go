package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/internal/model/custom"
	"github.com/expgrid/expgrid/internal/replicate"
	"github.com/expgrid/expgrid/internal/replicate/params"
	"github.com/expgrid/expgrid/internal/text/prose"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/sim"
)

func replayCommand(env *environment) *cobra.Command {
	r := rerun{request: &pb.GetReplicationsRequest{}}
	cmd := &cobra.Command{
		Use:   "replay ID --point P --replication R",
		Short: "Run one stored replication again, in the foreground",
		Long: `Run one replication again on this machine, with the parameters, the seed and the files
that the study was submitted with, and compare it with the stored result. Nothing is stored.`,
		Args: idArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := r.load(cmd.Context(), env, args[0]); err != nil {
				return err
			}
			defer closeModel(r.model)
			return r.replay(cmd.Context(), cmd.OutOrStdout())
		},
	}
	cmd.Flags().Int64Var(&r.request.Point, "point", 0, "the point, from 0")
	cmd.Flags().Int64Var(&r.request.Replication, "replication", 0, "the replication, from 0")
	r.addFlags(cmd)
	return cmd
}

// A rerun is some stored replications with the model to run them again.
type rerun struct {
	request   *pb.GetReplicationsRequest
	allowExec bool

	*pb.GetReplicationsResponse
	model sim.Model

	// These are for verify.
	disputed      []*pb.Block
	disputedBytes int
	repeatedOne   bool
}

func (r *rerun) addFlags(cmd *cobra.Command) {
	cmd.Flags().Int32Var(&r.request.Stage, "stage", 0, "0 is the design; confirmation runs and searches follow it")
	cmd.Flags().BoolVar(&r.allowExec, "allow-exec", false, "run the program even if another user submitted it")
}

func (r *rerun) load(ctx context.Context, env *environment, id string) error {
	r.request.StudyId = id
	return env.withStudies(ctx, func(client pb.StudyServiceClient) (err error) {
		if r.GetReplicationsResponse, err = fetchReplications(ctx, client, r.request); err != nil {
			return err
		}
		if r.Job.Source == nil {
			var ok bool
			if r.model, ok = env.catalog.Model(r.Job.Model); !ok || r.model.Describe().Version != r.Job.ModelVersion {
				return fmt.Errorf("this program lacks version %s of the model %s; use the one that its workers ran", r.Job.ModelVersion, r.Job.Model)
			}
			return nil
		}
		r.model, err = env.builder(r.Own || r.allowExec).Build(ctx, r.Job.Source, fetchAsUser(client))
		if errors.Is(err, custom.ErrPrograms) {
			return badInput(fmt.Errorf("the model is a program from %s; add --allow-exec to run it on this machine, with your rights", r.Study.Owner))
		}
		return err
	})
}

// fetchReplications puts together the pages of a sample.
func fetchReplications(ctx context.Context, client pb.StudyServiceClient, request *pb.GetReplicationsRequest) (*pb.GetReplicationsResponse, error) {
	var earlier []*pb.StoredReplication
	for request.PageStart = new(int32); ; {
		page, err := client.GetReplications(ctx, request)
		if err != nil {
			return nil, err
		}
		if page.Replications = append(earlier, page.Replications...); page.NextPageStart == 0 {
			return page, nil
		}
		earlier, request.StudyId, request.PageStart = page.Replications, page.Study.Id, &page.NextPageStart
	}
}

func (r *rerun) point(piece *pb.Piece) (replicate.Point, error) {
	all, err := params.Decode(r.Job.Parameters)
	if err != nil {
		return replicate.Point{}, err
	}
	varying, err := params.Decode(piece.Parameters)
	if err != nil || len(piece.StreamKey) != len(params.StreamKey{}) {
		return replicate.Point{}, cmp.Or(err, errors.New("the coordinator sent no stream key"))
	}
	maps.Copy(all, varying)
	return replicate.Point{Model: r.model, Descriptor: new(r.model.Describe()), Params: all, Key: params.StreamKey(piece.StreamKey).Random()}, nil
}

func (r *rerun) replay(ctx context.Context, w io.Writer) error {
	stored := r.Replications[0]
	point, err := r.point(stored.Piece)
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "%s (%s): %s\n\n", prose.Printable(r.Study.Name), r.Study.Id, describePlace(stored.Piece.Point, stored.Piece.First, stored.Setting))
	result, _, err := runInView(ctx, w, point, stored.Piece.First)
	if err != nil {
		return err
	}
	var page prose.Page
	var outcome error
	switch {
	case stored.Result == nil:
		page.Verbatim("", "The study has no result for this replication.")
	case len(stored.Result.Failures) > 0:
		page.Paragraph("", "  ", "In the study it failed: "+stored.Result.Failures[0].Message)
	case differenceFromStored(stored.Result, result) != "":
		page.Paragraph("", "  ", "This differs from the stored result: "+differenceFromStored(stored.Result, result))
		outcome = errors.New("the replication did not repeat its stored result")
	default:
		page.Verbatim("", "This is the same as the stored result.")
	}
	if len(result.Failures) > 0 {
		outcome = errReplicationFailed
	}
	fmt.Fprintln(w)
	return cmp.Or(page.Print(w), outcome)
}

// differenceFromStored leaves out series, which are not stored by replication.
func differenceFromStored(stored, now *pb.Block) string {
	return difference(stored, &pb.Block{Columns: now.Columns, Texts: now.Texts, Failures: now.Failures})
}

// difference describes the first way in which a replication departs from an earlier success.
func difference(earlier, now *pb.Block) string {
	if len(now.Failures) > 0 {
		return "it fails now: " + now.Failures[0].Message
	}
	was, is := responsesOf(earlier), responsesOf(now)
	for _, name := range slices.Concat(slices.Sorted(maps.Keys(was)), slices.Sorted(maps.Keys(is))) {
		if was[name] != is[name] {
			return fmt.Sprintf("%s was %.80s, and is now %.80s", name, cmp.Or(was[name], "missing"), cmp.Or(is[name], "missing"))
		}
	}
	return ""
}

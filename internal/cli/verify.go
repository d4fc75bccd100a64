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
	"google.golang.org/protobuf/proto"

	"github.com/expgrid/expgrid/internal/text/prose"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func verifyCommand(env *environment) *cobra.Command {
	r := rerun{request: &pb.GetReplicationsRequest{}}
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "verify ID",
		Short: "Run a sample of a study again, and report results that differ",
		Long: `Run a sample of a study's replications again on this machine, and compare them with the
stored results bit for bit. This catches a model that ignores its seed, or carries state
from one replication to the next. The exit status is 1 if any differ.

If any do, the study is marked and none of its results are reused. On a server its workers
then run them again, and the work of a worker that proves odd is redone. That takes the
study's owner or an admin.`,
		Args: idArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			if r.request.Sample < 1 {
				return badInput(errors.New("--sample must be at least 1"))
			}
			if err := r.load(cmd.Context(), env, args[0]); err != nil {
				return err
			}
			defer closeModel(r.model)
			v, err := r.verify(cmd.Context())
			if err == nil {
				err = v.print(cmd.OutOrStdout(), asJSON)
			}
			if err == nil && len(v.Differing) > 0 {
				err = errors.New("the model does not repeat its results here; take every random number from the seed, keep nothing between replications, and use the same software on every machine" + r.dispute(cmd.Context(), env))
			}
			return err
		},
	}
	cmd.Flags().Int32Var(&r.request.Sample, "sample", 20, "how many replications to run again")
	r.addFlags(cmd)
	addJSONFlag(cmd, &asJSON)
	return cmd
}

// dispute tells the coordinator of the results that differ, and returns a line on what follows.
func (r *rerun) dispute(ctx context.Context, env *environment) string {
	if r.disputed == nil {
		return ""
	}
	var response *pb.DisputeStudyResponse
	err := env.withStudies(ctx, func(client pb.StudyServiceClient) (err error) {
		response, err = client.DisputeStudy(ctx, &pb.DisputeStudyRequest{StudyId: r.Study.Id, Stage: r.request.Stage, Disputed: r.disputed})
		return err
	})
	switch {
	case err != nil:
		return "\nThe study could not be marked, so its results may still be reused, unless with --fresh: " + messageOf(err)
	case response.Study.State == pb.State_STATE_RUNNING:
		return "\nIts workers are finding out why; see: expgrid wait " + r.Study.Id
	case response.Study.Nondeterminism != "":
		return "\nThe study is marked, and its results will not be reused."
	}
	return ""
}

// keepDisputed keeps successes for dispute, as many as go in a request.
func (r *rerun) keepDisputed(point int64, runs ...*pb.Block) {
	const mostBytes = 2 << 20
	for _, b := range runs {
		if len(b.Failures) == 0 && r.disputedBytes < mostBytes {
			b.Point = point
			r.disputed, r.disputedBytes = append(r.disputed, b), r.disputedBytes+proto.Size(b)
		}
	}
}

type verification struct {
	ID        string      `json:"id"`
	Checked   int         `json:"checked"`
	Differing []differing `json:"differing"`
	// Constant tells that the sample had several replications of a point, and that these were always equal.
	Constant bool `json:"constant"`
}

type differing struct {
	Point       int64  `json:"point"`
	Replication int64  `json:"replication"`
	Setting     string `json:"setting"`
	Message     string `json:"message"`
}

func (r *rerun) verify(ctx context.Context) (verification, error) {
	v := verification{ID: r.Study.Id, Checked: len(r.Replications), Differing: []differing{}, Constant: isConstant(r.Replications)}
	if v.Checked == 0 {
		return v, fmt.Errorf("study %s has no successful replication to run again", v.ID)
	}
	// Backwards, so that a model which seeds itself only once cannot pass by repeating the study's order.
	for _, stored := range slices.Backward(r.Replications) {
		found, err := r.check(ctx, stored)
		if err != nil {
			return v, err
		}
		if found != "" {
			v.Differing = append(v.Differing, differing{stored.Piece.Point, stored.Piece.First, stored.Setting, found})
		}
	}
	slices.Reverse(v.Differing)
	return v, nil
}

// check runs a replication with series twice, as there is no stored one to compare them with.
// So it does the first that differs, to tell a model that does not repeat from an odd machine.
func (r *rerun) check(ctx context.Context, stored *pb.StoredReplication) (found string, err error) {
	point, err := r.point(stored.Piece)
	if err != nil || stored.Result == nil {
		return "", err
	}
	first, err := runAlone(ctx, point, stored.Piece.First)
	if err != nil {
		return "", err
	}
	found = differenceFromStored(stored.Result, first)
	if len(first.Failures) > 0 || found == "" && len(first.Series) == 0 || found != "" && r.repeatedOne {
		if found != "" {
			r.keepDisputed(stored.Piece.Point, first)
		}
		return found, nil
	}
	second, err := runAlone(ctx, point, stored.Piece.First)
	if err != nil {
		return "", err
	}
	if found = cmp.Or(found, difference(first, second)); found != "" {
		r.keepDisputed(stored.Piece.Point, first, second)
		r.repeatedOne = true
	}
	return found, nil
}

func isConstant(sample []*pb.StoredReplication) (constant bool) {
	for i := 1; i < len(sample); i++ {
		a, b := sample[i-1].Result, sample[i].Result
		if len(a.GetColumns()) == 0 || b == nil || a.Point != b.Point {
			continue
		}
		if constant = maps.Equal(responsesOf(a), responsesOf(b)); !constant {
			break
		}
	}
	return constant
}

func (v verification) print(w io.Writer, asJSON bool) error {
	const mostShown = 20
	if asJSON {
		return printJSON(w, v)
	}
	var page prose.Page
	checked := prose.Counted(int64(v.Checked), "replication")
	if len(v.Differing) == 0 {
		page.Verbatim("", fmt.Sprintf("Ran %s again: all gave the same results.", checked))
	} else {
		page.Verbatim("", fmt.Sprintf("Ran %s again: %d gave different results.", checked, len(v.Differing)))
	}
	for _, d := range v.Differing[:min(mostShown, len(v.Differing))] {
		page.Paragraph("  ", "    ", describePlace(d.Point, d.Replication, d.Setting)+": "+d.Message)
	}
	if v.Constant {
		page.Paragraph("", "", "Within each point the sampled replications are equal. If the model is random, it may use a fixed seed in place of the one it is given.")
	}
	return page.Print(w)
}

package cli

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/internal/machine"
	"github.com/expgrid/expgrid/internal/model/custom"
	"github.com/expgrid/expgrid/internal/model/external"
	"github.com/expgrid/expgrid/internal/replicate"
	"github.com/expgrid/expgrid/internal/replicate/params"
	"github.com/expgrid/expgrid/internal/results/failures"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/internal/text/prose"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

type trial struct {
	point, replication int64
	slots              int
}

func tryCommand(env *environment) *cobra.Command {
	var t trial
	cmd := &cobra.Command{
		Use:   "try STUDY",
		Short: "Run one replication in the foreground, and estimate the whole study",
		Long: `Run one replication on this machine, with the seed that the study would give it. Show
the request, all output, the responses and the time taken. Nothing is stored.`,
		Args: studyArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := checkSlots(t.slots, 1); err != nil {
				return err
			}
			return t.run(cmd.Context(), env, args[0], cmd.OutOrStdout())
		},
	}
	cmd.Flags().Int64Var(&t.point, "point", 0, "the point of the design, from 0")
	cmd.Flags().Int64Var(&t.replication, "replication", 0, "the replication, from 0")
	cmd.Flags().IntVar(&t.slots, "slots", machine.Cores(), "the slots to estimate the study's time for")
	return cmd
}

func (t trial) run(ctx context.Context, env *environment, path string, w io.Writer) error {
	source, parcel, err := loadWithFiles(path)
	if err != nil {
		return err
	}
	compiled, err := study.Compile(source, env.catalog)
	if err != nil {
		return badInput(err)
	}
	point, setting, total, err := t.locate(compiled)
	if err != nil {
		return badInput(err)
	}
	if custom.Capability(compiled.Root().Get("model")) != "" {
		builder := custom.Builder{Functions: env.catalog.Functions, AllowExec: true}
		if point.Model, err = builder.Build(ctx, &pb.Source{Name: source.Name, Text: source.Text, Files: parcel.Files()}, parcel.Fetch); err != nil {
			return err
		}
		defer closeModel(point.Model)
	}
	fmt.Fprintf(w, "%s: %s\n\n", prose.Printable(compiled.Name), describePlace(t.point, t.replication, setting))
	result, took, err := runInView(ctx, w, point, t.replication)
	if err != nil {
		return err
	}
	if len(result.Failures) > 0 {
		return errReplicationFailed
	}
	each := warmCost(ctx, point, took)
	const longest = 1 << 62
	whole := time.Duration(min(float64(each)*float64(total)/float64(min(int64(t.slots), total)), longest))
	var page prose.Page
	page.Paragraph("", "", fmt.Sprintf("Estimate for the whole study: %s at %s each take about %s on %s, if every point costs the same as this one.",
		prose.Counted(total, "replication"), prose.Duration(each), prose.Duration(whole), prose.Counted(int64(t.slots), "slot")))
	fmt.Fprintln(w)
	return page.Print(w)
}

// locate checks the design, and gives the point the streams that a run would.
func (t trial) locate(s *study.Study) (point replicate.Point, setting string, total int64, err error) {
	design, err := s.Design()
	switch {
	case err != nil:
		return point, "", 0, err
	case t.point < 0 || t.point >= int64(design.Len()):
		return point, "", 0, fmt.Errorf("there is no point %d; they are numbered from 0 to %d", t.point, design.Len()-1)
	case t.replication < 0 || t.replication >= study.MaxReplications:
		return point, "", 0, fmt.Errorf("there is no replication %d; they are numbered from 0", t.replication)
	}
	values := design.Point(int(t.point), make([]float64, len(s.Factors)))
	chosen, err := s.Prepare(values)
	if err != nil {
		return point, "", 0, err
	}
	hash, repeat := params.HashOf(chosen.Params), uint32(0)
	err = s.Check(design, func(i int, _ []float64, p study.Prepared) error {
		if int64(i) < t.point && params.HashOf(p.Params) == hash {
			repeat++
		}
		if p.Deterministic {
			total++
		} else {
			total += s.Replications
		}
		return nil
	})
	point = replicate.Point{Model: s.Model, Descriptor: &s.Descriptor, Params: chosen.Params, Key: s.Streams().Key(hash, repeat).Random()}
	return point, failures.Setting(s.Factors, values), total, err
}

// warmCost times a few more replications where the first one's time is mostly start-up.
func warmCost(ctx context.Context, point replicate.Point, first time.Duration) time.Duration {
	const patience, enough, most = 6 * time.Second, 100 * time.Millisecond, 4096
	longestStartUp := patience / 2
	program, isProgram := point.Model.(*external.Model)
	if isProgram {
		longestStartUp = 30 * time.Second // it may have packages to load or compile
	}
	if first > longestStartUp || isProgram && !program.Streams() {
		return first
	}
	ctx, cancel := context.WithTimeout(ctx, first+patience)
	defer cancel()
	var runner replicate.Runner
	runner.Run(ctx, point, 0, 1, nil) // a program's first process has ended, and this starts the next
	each := first
	for n := int64(1); n <= most; n *= 4 {
		start := time.Now()
		b := runner.Run(ctx, point, 0, n, nil)
		if b == nil || len(b.Failures) > 0 {
			break
		}
		if each = time.Since(start) / time.Duration(b.Count); time.Since(start) > enough/4 {
			break
		}
	}
	return each
}

package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/internal/text/table"
)

func designCommand(env *environment) *cobra.Command {
	var coded, describe, asJSON bool
	cmd := &cobra.Command{
		Use:   "design STUDY",
		Short: "Print a study's points, or say what its design can estimate",
		Long: `Check a study file and print its points as CSV, with a column for each factor in
natural units. Nothing is run or stored. STUDY may be - for standard input.`,
		Example: `  expgrid design study.yaml > points.csv
  expgrid design study.yaml --describe`,
		Args: func(cmd *cobra.Command, args []string) error {
			switch {
			case asJSON && !describe:
				return errors.New("the points are printed as CSV; --json goes with --describe")
			case coded && describe:
				return errors.New("--describe prints no points to code; leave out --coded")
			}
			return studyArgument(cmd, args)
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			s, err := env.loadStudy(args[0])
			if err != nil {
				return err
			}
			plan, err := checkDesign(cmd.Context(), s)
			if err != nil {
				return err
			}
			if describe {
				return plan.describe(cmd.Context(), cmd.OutOrStdout(), asJSON)
			}
			for _, remark := range s.Remarks() {
				fmt.Fprintln(cmd.ErrOrStderr(), "Note:", remark)
			}
			return plan.writePoints(cmd.Context(), cmd.OutOrStdout(), coded)
		},
	}
	cmd.Flags().BoolVar(&coded, "coded", false, "print coded units, in which low is -1 and high is 1")
	cmd.Flags().BoolVar(&describe, "describe", false, "print the size, resolution, aliases and inestimable terms instead")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the description as JSON")
	return cmd
}

// A checkedDesign is one whose every point the model has accepted.
type checkedDesign struct {
	study        *study.Study
	points       study.Design
	replications int64  // over all points
	response     string // the first that is shown, if it is known before the run
}

func checkDesign(ctx context.Context, s *study.Study) (*checkedDesign, error) {
	points, err := s.Design()
	if err != nil {
		return nil, badInput(err)
	}
	d := &checkedDesign{study: s, points: points}
	err = s.Check(points, func(i int, _ []float64, p study.Prepared) error {
		if p.Deterministic {
			d.replications++
		} else {
			d.replications += s.Replications
		}
		if i == 0 {
			d.response = cmp.Or(s.Shown(p.Responses)...)
		}
		return ctx.Err()
	})
	if _, ok := errors.AsType[*study.Error](err); ok {
		return nil, badInput(err)
	}
	return d, err
}

func (d *checkedDesign) writePoints(ctx context.Context, w io.Writer, coded bool) error {
	s := d.study
	header := s.Factors.Names()
	if s.Blocked {
		header = append(header, study.BlockName)
	}
	if len(header) == 0 {
		return nil // one point, with nothing to tell of it
	}
	out := table.NewCSVWriter(w, header)
	var setting []float64
	for i := range d.points.Len() {
		setting = d.points.Point(i, setting)
		for j, x := range setting {
			out.Value(designCell(&s.Factors[j], x, coded))
		}
		if s.Blocked {
			out.Value(blockCell(d.points.Blocks()[d.points.Block(i)]))
		}
		if err := cmp.Or(out.EndRow(), ctx.Err()); err != nil {
			return err
		}
	}
	return out.Flush()
}

func designCell(f *study.Factor, x float64, coded bool) any {
	switch {
	case coded && (!f.Categorical || len(f.Levels) == 2):
		return roundCoded(f.Code(x))
	case !f.Categorical:
		return x
	}
	if number, ok := f.Levels[int(x)].Value.(float64); ok {
		return number // which may be inf
	}
	return f.Label(x)
}

// roundCoded drops the noise of the trip to natural units and back.
func roundCoded(x float64) float64 {
	if x = math.Round(x*1e10) / 1e10; x == 0 {
		return 0
	}
	return x
}

// blockCell keeps a block's number from being marked as text.
func blockCell(name string) any {
	if number, err := strconv.Atoi(name); err == nil && strconv.Itoa(number) == name {
		return number
	}
	return name
}

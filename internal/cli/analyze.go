package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/analysis/tabular"
	"github.com/expgrid/expgrid/internal/cli/collector"
	"github.com/expgrid/expgrid/internal/text/table"
)

func analyzeCommand() *cobra.Command {
	var flags analyzeFlags
	cmd := &cobra.Command{
		Use:   "analyze FILE --formula FORMULA",
		Short: "Analyse a table of results from anywhere",
		Long: `Fit a metamodel to a CSV, TSV or xlsx table, or to standard input if FILE is -,
and print its ANOVA, coefficients and checks.

The encoding, the separator, the decimal mark and the header are detected. What
was skipped or assumed, and which rows were left out, goes to standard error.
What bears on the result is among its notes too.`,
		Example: `  expgrid analyze runs.csv --formula 'yield ~ temp * catalyst'
  expgrid analyze runs.xlsx --formula 'yield ~ quadratic' --coded --tables anova.tex
  expgrid analyze steps.csv --formula 'sheep ~ rate' --per run --take last
  expgrid export ID | expgrid analyze - --formula 'cost ~ a * b' --common-streams replication`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return badInput(errors.New("analyze takes one file, or - for standard input; put quotes around a formula with spaces"))
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			request, err := flags.request(args[0])
			if err == nil {
				err = flags.report.checkPlots(cmd)
			}
			if err != nil {
				return badInput(err)
			}
			return request.explain(request.run(cmd))
		},
	}
	flags.register(cmd)
	return cmd
}

// analyzeRequest is the command line, checked.
type analyzeRequest struct {
	*analyzeFlags
	path     string
	settings []map[string]any // to predict at
}

func (r *analyzeRequest) run(cmd *cobra.Command) error {
	collector.Pace()
	data, err := r.readUntilInterrupted(cmd)
	if err != nil {
		return err
	}
	output := analyzeOutput{Rows: data.Rows}
	if output.Analysis, err = data.Analyse(cmd.Context()); err != nil {
		return err
	}
	if err := output.predict(r.settings); err != nil {
		return err
	}
	if err := r.writeReport(cmd, output.Analysis); err != nil {
		return err
	}
	output.Sample = nil // only plots have a use for it
	return r.write(cmd.OutOrStdout(), &output)
}

// readUntilInterrupted abandons the reading, since nothing can cancel a wait for standard input.
func (r *analyzeRequest) readUntilInterrupted(cmd *cobra.Command) (*tabular.Data, error) {
	read := func(options table.Options) (*table.Table, error) {
		if r.path == "-" {
			return table.Read(cmd.InOrStdin(), r.fileName(), options)
		}
		return table.ReadFile(r.path, options)
	}
	var data *tabular.Data
	done := make(chan error, 1)
	go func() {
		loaded, notes, err := tabular.Load(read, r.asked)
		for _, note := range notes {
			fmt.Fprintf(cmd.ErrOrStderr(), "%s: %s\n", r.fileName(), note)
		}
		data = loaded
		done <- err
	}()
	select {
	case err := <-done:
		return data, err
	case <-cmd.Context().Done():
		return nil, cmd.Context().Err()
	}
}

func (r *analyzeRequest) fileName() string {
	if r.path == "-" {
		return "standard input"
	}
	return r.path
}

// explain marks the errors that are the user's to fix, and adds the flag that does so.
func (r *analyzeRequest) explain(err error) error {
	if e, ok := errors.AsType[*table.Error](err); ok {
		if e.Flag != "" {
			err = fmt.Errorf("%w, or %s", err, e.Flag)
		}
		return badInput(err)
	}
	if _, ok := errors.AsType[*formula.Error](err); ok {
		return badInput(fmt.Errorf("--formula: %w", err))
	}
	if _, ok := errors.AsType[*analysis.InputError](err); ok {
		return badInput(fmt.Errorf("%s: %w", r.fileName(), err))
	}
	return err
}

package cli

import (
	"errors"
	"fmt"
	"io"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/internal/analysis"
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
was skipped or assumed, and which rows were left out, goes to standard error.`,
		Example: `  expgrid analyze runs.csv --formula 'yield ~ temp * catalyst'
  expgrid analyze runs.xlsx --formula 'yield ~ quadratic' --coded --tables anova.tex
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
	parsed   *formula.Formula
	settings []map[string]any // to predict at
}

func (r *analyzeRequest) run(cmd *cobra.Command) error {
	// The heap is a few huge arrays without pointers, so collecting sooner
	// costs little and lowers the peak.
	defer debug.SetGCPercent(debug.SetGCPercent(40))

	data, err := r.loadUntilInterrupted(cmd)
	if err != nil {
		return err
	}
	output := analyzeOutput{Rows: data.rows}
	if r.commonStreams == "" {
		output.Analysis, err = analysis.OfTable(cmd.Context(), data.columns, r.options)
	} else {
		var study analysis.Study
		if study, err = data.asStudy(r.parsed.Response(), r.options.Ranges); err == nil {
			output.Analysis, err = analysis.OfStudy(cmd.Context(), study, r.options)
		}
	}
	if err != nil {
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

// loadUntilInterrupted abandons the reading, since nothing can cancel a wait for standard input.
func (r *analyzeRequest) loadUntilInterrupted(cmd *cobra.Command) (*analyzeData, error) {
	var data *analyzeData
	done := make(chan error, 1)
	go func() {
		var err error
		data, err = r.load(cmd.InOrStdin(), cmd.ErrOrStderr())
		done <- err
	}()
	select {
	case err := <-done:
		return data, err
	case <-cmd.Context().Done():
		return nil, cmd.Context().Err()
	}
}

// load reads the file and keeps only the columns that are needed.
func (r *analyzeRequest) load(stdin io.Reader, stderr io.Writer) (*analyzeData, error) {
	var t *table.Table
	var err error
	if r.path == "-" {
		t, err = table.Read(stdin, r.fileName(), r.file)
	} else {
		t, err = table.ReadFile(r.path, r.file)
	}
	if err != nil {
		return nil, err
	}
	defer func() { // also before an error, which a skipped line may explain
		for _, note := range t.Notes {
			fmt.Fprintf(stderr, "%s: %s\n", r.fileName(), note)
		}
	}()
	return r.choose(t)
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

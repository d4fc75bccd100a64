package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/internal/present/report"
	"github.com/expgrid/expgrid/internal/text/prose"
	"github.com/expgrid/expgrid/internal/text/table"
)

// reportFiles are where the parts of a report go.
type reportFiles struct{ page, plots, plotFormat, tables string }

func (f *reportFiles) addPlotFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.plots, "plots", "", "save each plot in this `folder`")
	cmd.Flags().StringVar(&f.plotFormat, "plot-format", "svg", "the `format` of --plots: "+strings.Join(report.PlotFormats(), ", "))
}

func (f *reportFiles) check(cmd *cobra.Command) error {
	if f.page == "" && f.plots == "" && f.tables == "" {
		f.page = "report.html"
	}
	if f.tables != "" {
		if err := errors.Join(table.CheckSaveName(f.tables), checkFolderOf(f.tables)); err != nil {
			return fmt.Errorf("--tables: %w", err)
		}
	}
	if f.page != "" && f.page != "-" {
		if err := checkPageName(f.page); err != nil {
			return fmt.Errorf("--output: %w", err)
		}
	}
	return f.checkPlots(cmd)
}

func (f *reportFiles) checkPlots(cmd *cobra.Command) error {
	if f.plotFormat = strings.ToLower(f.plotFormat); !slices.Contains(report.PlotFormats(), f.plotFormat) {
		return fmt.Errorf("--plot-format must be one of %s, not %q", strings.Join(report.PlotFormats(), ", "), f.plotFormat)
	}
	if f.plots == "" && cmd.Flags().Changed("plot-format") {
		return errors.New("--plot-format needs a folder for the plots, as in --plots figures")
	}
	if info, err := os.Stat(f.plots); err == nil && !info.IsDir() {
		return fmt.Errorf("--plots takes a folder, but %s is a file", f.plots)
	}
	return nil
}

func checkFolderOf(path string) error {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return fmt.Errorf("%s is a folder; name a file in it", path)
	}
	if info, err := os.Stat(filepath.Dir(path)); err != nil || !info.IsDir() {
		return fmt.Errorf("there is no folder %s; make it first", filepath.Dir(path))
	}
	return nil
}

// checkPageName refuses the name of another kind of file, such as the study's own.
func checkPageName(path string) error {
	others := []string{".yaml", ".yml", ".json", ".csv", ".tsv", ".txt", ".xlsx", ".md", ".tex", ".pdf", ".png", ".svg", ".db"}
	if path == "-" || slices.Contains(others, strings.ToLower(filepath.Ext(path))) {
		return errors.New("a report is an HTML file; give it a name such as report.html")
	}
	return checkFolderOf(path)
}

// A pageFlag is checked as it is parsed, so that a bad name does not wait for a night's run to end.
type pageFlag struct{ path *string }

func (f pageFlag) String() string { return *f.path }

func (f pageFlag) Type() string { return "file" }

func (f pageFlag) Set(path string) error {
	*f.path = path
	return checkPageName(path)
}

func (f *reportFiles) addReportFlag(cmd *cobra.Command) {
	cmd.Flags().Var(pageFlag{&f.page}, "report", "also write a report, one HTML page, to this `file`")
}

func (f *reportFiles) write(cmd *cobra.Command, r *report.Report) error {
	say := func(what, where string) { fmt.Fprintf(cmd.ErrOrStderr(), "Wrote %s to %s\n", what, where) }
	if f.page == "-" {
		if err := r.WritePage(cmd.OutOrStdout()); err != nil {
			return err
		}
	} else if f.page != "" {
		if err := saveWhole(f.page, r.WritePage); err != nil {
			return fmt.Errorf("saving the report: %w", err)
		}
		say("the report", f.page)
	}
	if f.plots != "" {
		if err := f.writePlots(cmd, r); err != nil {
			return fmt.Errorf("--plots: %w", err)
		}
		say(prose.Counted(int64(len(r.PlotNames())), "plot"), f.plots)
	}
	if f.tables != "" {
		if err := table.Save(f.tables, r.Sheets()); err != nil {
			return fmt.Errorf("--tables: %w", err)
		}
		say(prose.Counted(int64(len(r.Sheets())), "table"), f.tables)
	}
	return nil
}

func (f *reportFiles) writePlots(cmd *cobra.Command, r *report.Report) error {
	if err := os.MkdirAll(f.plots, 0o777); err != nil {
		return err
	}
	for _, name := range r.PlotNames() {
		file := name + "." + f.plotFormat
		err := saveWhole(filepath.Join(f.plots, file), func(w io.Writer) error { return r.WriteFile(w, file) })
		if err = errors.Join(err, cmd.Context().Err()); err != nil {
			return err
		}
	}
	return nil
}

// saveWhole leaves an older file as it is unless the new one can be made.
func saveWhole(path string, write func(io.Writer) error) error {
	var content bytes.Buffer
	if err := write(&content); err != nil {
		return err
	}
	return os.WriteFile(path, content.Bytes(), 0o666)
}

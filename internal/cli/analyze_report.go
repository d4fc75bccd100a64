package cli

import (
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/present/report"
	"github.com/expgrid/expgrid/internal/text/prose"
)

func (r *analyzeRequest) writeReport(cmd *cobra.Command, a *analysis.Analysis) error {
	if r.report.page == "" && r.report.plots == "" {
		return nil
	}
	return r.report.write(cmd, report.OfTable(filepath.Base(r.fileName()), r.commandLine(cmd), a))
}

// commandLine repeats the analysis. It has only analyze's own flags, so never a token.
func (r *analyzeRequest) commandLine(cmd *cobra.Command) string {
	words := []string{cmd.CommandPath(), prose.ShellWord(r.path)}
	cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) {
		switch list, repeated := flag.Value.(pflag.SliceValue); {
		case !flag.Changed:
		case repeated:
			for _, value := range list.GetSlice() {
				words = append(words, "--"+flag.Name, prose.ShellWord(value))
			}
		case flag.NoOptDefVal == "":
			words = append(words, "--"+flag.Name, prose.ShellWord(flag.Value.String()))
		case flag.Value.String() == flag.NoOptDefVal:
			words = append(words, "--"+flag.Name)
		}
	})
	return strings.Join(words, " ")
}

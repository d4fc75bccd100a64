package analysis_test

import (
	"io"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/present/report"
)

func init() {
	analysis.WriteText = func(w io.Writer, a *analysis.Analysis, options analysis.TextOptions) error {
		return report.WriteAnalysis(w, a, options.Full)
	}
}

package analysis_test

import (
	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/present/report"
)

func init() { analysis.WriteText = report.WriteAnalysis }

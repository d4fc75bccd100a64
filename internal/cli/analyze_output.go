package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/analysis/metamodel"
	"github.com/expgrid/expgrid/internal/analysis/tabular"
	"github.com/expgrid/expgrid/internal/present/report"
	"github.com/expgrid/expgrid/internal/text/table"
)

// analyzeOutput is the object that --json prints.
type analyzeOutput struct {
	*analysis.Analysis
	Rows        tabular.Rows        `json:"rows"`
	Predictions []analyzePrediction `json:"predictions,omitempty"`
}

type analyzePrediction struct {
	Factors map[string]any `json:"factors"`
	metamodel.Prediction
}

func (o *analyzeOutput) predict(settings []map[string]any) error {
	for _, factors := range settings {
		if o.Metamodel == nil {
			return badInput(errors.New("--predict: the data gave no metamodel to predict from"))
		}
		prediction, err := o.Metamodel.Predict(factors)
		if err != nil {
			return badInput(fmt.Errorf("--predict: %w", err))
		}
		o.Predictions = append(o.Predictions, analyzePrediction{factors, prediction})
	}
	return nil
}

func (p analyzePrediction) String() string {
	var settings []string
	for _, name := range slices.Sorted(maps.Keys(p.Factors)) {
		settings = append(settings, fmt.Sprintf("%s = %v", name, p.Factors[name]))
	}
	text := fmt.Sprintf("At %s: %.6g", strings.Join(settings, ", "), p.Value)
	if p.Lower95.Defined() {
		text += fmt.Sprintf(", 95%% interval %.6g to %.6g", p.Lower95, p.Upper95)
	}
	return strings.Join(append([]string{text + "."}, p.Warnings...), "\n  ")
}

func (r *analyzeRequest) write(w io.Writer, output *analyzeOutput) error {
	if r.tables != "" {
		if err := table.Save(r.tables, report.AnalysisSheets(output.Analysis, !r.brief)); err != nil {
			return fmt.Errorf("--tables: %w", err)
		}
	}
	if r.json {
		encoder := json.NewEncoder(w)
		encoder.SetEscapeHTML(false)
		encoder.SetIndent("", "  ")
		return encoder.Encode(output)
	}
	if err := report.WriteAnalysis(w, output.Analysis, !r.brief); err != nil {
		return err
	}
	for _, p := range output.Predictions {
		if _, err := fmt.Fprintf(w, "\n%v\n", p); err != nil {
			return err
		}
	}
	return nil
}

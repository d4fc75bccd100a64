package cli

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/analysis/metamodel"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/text/prose"
	"github.com/expgrid/expgrid/internal/text/suggest"
	"github.com/expgrid/expgrid/internal/text/table"
)

// A predictor is one use of the predict command.
type predictor struct {
	json            bool
	file, metamodel string

	given map[string]string // on the command line
	table *table.Table
}

// A predictedRow is what the metamodels say of one setting.
type predictedRow struct {
	Factors map[string]any `json:"factors"`
	// The first of the Predictions again, for the many studies that have one.
	predictedValue
	Predictions []predictedValue `json:"predictions"`
	Interim     bool             `json:"interim"`
}

type predictedValue struct {
	Response string `json:"response"`
	Formula  string `json:"formula"`
	metamodel.Prediction
}

func (p *predictor) readSettings(args []string, stdin io.Reader, stderr io.Writer) (err error) {
	p.given = map[string]string{}
	for _, arg := range args {
		name, value, ok := strings.Cut(arg, "=")
		if !ok || name == "" {
			return fmt.Errorf("%q is not a setting; write FACTOR=VALUE, with no spaces round the sign", arg)
		}
		if _, twice := p.given[name]; twice {
			return fmt.Errorf("%s is set twice; remove one", name)
		}
		p.given[name] = value
	}
	switch p.file {
	case "":
		return nil
	case "-":
		p.file = "standard input"
		p.table, err = table.Read(stdin, p.file, table.Options{})
	default:
		p.table, err = table.ReadFile(p.file, table.Options{})
	}
	if err == nil {
		for _, note := range p.table.Notes {
			fmt.Fprintln(stderr, "Note:", prose.Printable(note))
		}
	}
	return err
}

func (p *predictor) choose(r *results.Results) (chosen []*analysis.Analysis, err error) {
	var responses []string
	compact := func(formula string) string { return strings.ReplaceAll(formula, " ", "") }
	for i, a := range r.Analyses {
		if a.Metamodel == nil {
			continue
		}
		responses = append(responses, a.Response)
		if slices.Contains([]string{"", strconv.Itoa(i + 1), compact(a.Response), compact(a.Formula)}, compact(p.metamodel)) {
			chosen = append(chosen, a)
		}
	}
	switch {
	case responses == nil && r.Interim:
		return nil, fmt.Errorf("study %s has no metamodel yet; wait for its results", r.ID)
	case responses == nil:
		return nil, fmt.Errorf("study %s has no metamodel; run it with factors and an analysis", r.ID)
	case chosen == nil:
		return nil, fmt.Errorf("study %s has no metamodel %q%s", r.ID, p.metamodel, suggest.Hint(p.metamodel, responses))
	}
	return chosen, nil
}

// settings returns one for each row of the table, or else just the given one.
func (p *predictor) settings(inputs []metamodel.Input) ([]map[string]any, error) {
	given := map[string]any{}
	for name, text := range p.given {
		given[name] = text
		x, err := strconv.ParseFloat(text, 64)
		numeric := func(in metamodel.Input) bool { return in.Name == name && !slices.Contains(in.Levels, text) }
		if err == nil && analysis.Number(x).Defined() && slices.ContainsFunc(inputs, numeric) {
			given[name] = x
		}
	}
	if p.table == nil {
		return []map[string]any{given}, nil
	}
	settings := make([]map[string]any, p.table.Rows())
	for row := range settings {
		settings[row] = maps.Clone(given)
	}
	for _, in := range inputs {
		column, err := p.table.Find(in.Name)
		if err != nil { // the metamodel says whether it is needed
			continue
		}
		if _, twice := given[in.Name]; twice {
			return nil, fmt.Errorf("%s is both a column of %s and an argument; remove one", in.Name, p.file)
		}
		values, err := p.table.Values(column)
		if err != nil {
			return nil, err
		}
		texts, err := p.table.Texts(column)
		if err != nil {
			return nil, err
		}
		for row, value := range values {
			if value != nil && fmt.Sprint(value) != texts[row] && slices.Contains(in.Levels, texts[row]) { // the level 1.10 is not the level 1.1
				value = texts[row]
			} else if x, ok := value.(float64); ok && !analysis.Number(x).Defined() {
				value = strings.ToLower(strings.TrimPrefix(fmt.Sprint(x), "+"))
			}
			if value != nil {
				settings[row][in.Name] = value
			}
		}
	}
	if len(settings) == 0 {
		return nil, errors.New(p.file + " has no rows; add one for each setting")
	}
	return settings, nil
}

func (p *predictor) predict(r *results.Results) ([]predictedRow, error) {
	chosen, err := p.choose(r)
	if err != nil {
		return nil, err
	}
	settings, err := p.settings(chosen[0].Metamodel.Inputs)
	if err != nil {
		return nil, err
	}
	rows := make([]predictedRow, len(settings))
	for i, setting := range settings {
		row := predictedRow{Factors: setting, Interim: r.Interim}
		for _, a := range chosen {
			prediction, err := a.Metamodel.Predict(setting)
			if err != nil {
				return nil, fmt.Errorf("%s%w", p.place(i), err)
			}
			row.Predictions = append(row.Predictions, predictedValue{a.Response, a.Formula, validated(prediction, a, r.Validation)})
		}
		row.predictedValue = row.Predictions[0]
		rows[i] = row
	}
	return rows, nil
}

// validated puts what a validation measured in the place of what the design alone could not show.
func validated(p metamodel.Prediction, a *analysis.Analysis, validations []results.Validation) metamodel.Prediction {
	const fewest = 5 // fresh settings that say something of the whole region
	i := slices.IndexFunc(validations, func(v results.Validation) bool { return v.Citation.Analysis == a && len(v.Points) >= fewest })
	if i < 0 {
		return p
	}
	v, warnings := validations[i], p.WarningDetails
	if v.RMSMiss > 1.5*v.Noise && !p.Covers(v.RMSMiss) && v.RMSMiss > 1e-9*max(p.Value, -p.Value) {
		warnings.Add(finding.ValidatedMiss, finding.Figures{"response": a.Response, "points": len(v.Points), "miss": v.RMSMiss})
	}
	if v.Noise.Defined() {
		warnings = slices.DeleteFunc(warnings, func(w finding.Finding) bool { return w.Kind == finding.BendsMayCancel })
	}
	if v.Noise.Defined() && coversSetting(v, warnings) {
		warnings = slices.DeleteFunc(warnings, func(w finding.Finding) bool { return w.Kind == finding.BetweenLevels })
	}
	return p.Warning(warnings)
}

// coversSetting reports whether a validation tried each gap between levels that a prediction is warned of.
func coversSetting(v results.Validation, warnings finding.List) bool {
	return !slices.ContainsFunc(warnings, func(w finding.Finding) bool {
		return w.Kind == finding.BetweenLevels && !slices.ContainsFunc(v.Points, func(p results.ValidationPoint) bool {
			x, _ := p.Factors[w.Factors[0]].(float64)
			return w.Number("below") < x && x < w.Number("above")
		})
	})
}

// place starts a message about a row of the table.
func (p *predictor) place(row int) string {
	if p.table == nil {
		return ""
	}
	return fmt.Sprintf("%s:%d: ", p.file, p.table.Line(row))
}

package metamodel

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/analysis/number"
	"github.com/expgrid/expgrid/internal/text/prose"
	"github.com/expgrid/expgrid/internal/text/suggest"
)

// Prediction is the metamodel's value at one setting.
type Prediction struct {
	Value number.Number `json:"predicted"`

	// The sampling error of Value. It does not cover the metamodel's own Miss.
	SE      number.Number `json:"se"`
	Lower95 number.Number `json:"lower95"`
	Upper95 number.Number `json:"upper95"`
	Miss    number.Number `json:"miss"`

	// The limits for one new value, if values spread alike at all points.
	NewLower95 number.Number `json:"new_lower95"`
	NewUpper95 number.Number `json:"new_upper95"`

	Outside        bool         `json:"outside"` // the setting lies outside the design
	Warnings       []string     `json:"warnings,omitempty"`
	WarningDetails finding.List `json:"warning_details,omitempty"`
}

// Predict takes a number or a level's name for each input that is used. Numbers
// may come as text. Without a block, it gives the mean over blocks.
func (m *Metamodel) Predict(settings map[string]any) (Prediction, error) {
	setting, err := m.Setting(settings)
	if err != nil {
		return Prediction{}, err
	}
	return m.PredictAt(setting)
}

// Setting turns named settings into the form that Value and PredictAt take: per
// input a number or a level's index, or NaN for the mean over its Choices, as for a block left out.
func (m *Metamodel) Setting(settings map[string]any) ([]float64, error) {
	setting := make([]float64, len(m.Inputs))
	var names, lacking []string
	for i, in := range m.Inputs {
		names, setting[i] = append(names, in.Name), math.NaN()
		if value, given := settings[in.Name]; given {
			var err error
			if setting[i], err = in.Parse(value); err != nil {
				return nil, err
			}
		} else if in.Used && (!in.Block || in.Levels == nil) {
			lacking = append(lacking, in.Name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		if !slices.Contains(names, name) {
			return nil, fmt.Errorf("the metamodel has no factor %q%s", name, suggest.Hint(name, names))
		}
	}
	if lacking != nil {
		return nil, fmt.Errorf("the metamodel also needs a setting of %s", prose.List(lacking, 12))
	}
	return setting, nil
}

// Value is the predicted value alone, for a search that needs many. It is NaN where there is none.
func (m *Metamodel) Value(setting []float64) float64 {
	if m.prepare() != nil || len(setting) != len(m.Inputs) {
		return math.NaN()
	}
	return m.estimator.Value(setting)
}

// PredictAt is Predict for a setting as Setting returns it.
func (m *Metamodel) PredictAt(setting []float64) (Prediction, error) {
	if err := m.prepare(); err != nil {
		return Prediction{}, err
	}
	p, err := m.estimator.Predict(setting)
	if err != nil {
		return Prediction{}, err
	}
	outside := m.outside(setting)
	p.Miss, p.Outside = m.Miss, outside != nil
	return p.Warning(slices.Concat(outside, m.doubts(setting, p), p.WarningDetails)), nil
}

// Warning returns the prediction with these warnings in place of its own.
func (p Prediction) Warning(warnings finding.List) Prediction {
	p.Warnings, p.WarningDetails = warnings.Sentences(), warnings
	return p
}

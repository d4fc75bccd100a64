package analysis

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/internal/text/prose"
	"github.com/expgrid/expgrid/internal/text/suggest"
)

// Prediction is the metamodel's value at one setting.
type Prediction struct {
	Value Number `json:"predicted"`

	// The sampling error of Value. It does not cover the metamodel's own Miss.
	SE      Number `json:"se"`
	Lower95 Number `json:"lower95"`
	Upper95 Number `json:"upper95"`
	Miss    Number `json:"miss"`

	// The limits for one new value, if values spread alike at all points.
	NewLower95 Number `json:"new_lower95"`
	NewUpper95 Number `json:"new_upper95"`

	Outside  bool     `json:"outside"` // the setting lies outside the design
	Warnings []string `json:"warnings,omitempty"`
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
// input a number or a level's index, and NaN for a block that is to be averaged.
func (m *Metamodel) Setting(settings map[string]any) ([]float64, error) {
	if _, err := m.compile(); err != nil {
		return nil, err
	}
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
			return nil, inputError("the metamodel has no factor %q%s", name, suggest.Hint(name, names))
		}
	}
	if lacking != nil {
		return nil, inputError("the metamodel also needs a setting of %s", prose.List(lacking, 12))
	}
	return setting, nil
}

// Parse turns a number or a level's name into the input's part of a setting.
func (in *Input) Parse(value any) (float64, error) {
	x, isNumber := value.(float64)
	if in.Levels != nil {
		level := fmt.Sprint(value)
		if isNumber {
			level = levelName(x)
		}
		if i := slices.Index(in.Levels, level); i >= 0 {
			return float64(i), nil
		}
		return 0, inputError("%s has no level %q with values%s", in.Name, level, suggest.Hint(level, in.Levels))
	}
	if !isNumber {
		var err error
		if x, err = strconv.ParseFloat(strings.TrimSpace(fmt.Sprint(value)), 64); err != nil {
			x = math.NaN()
		}
	}
	if !finite(x) {
		return 0, inputError("%s needs a finite number, not %q", in.Name, fmt.Sprint(value))
	}
	return x, nil
}

// row is the model matrix's row, averaged over the levels of blocks that are NaN.
func (m *Metamodel) row(basis *linear.Basis, setting []float64) ([]float64, error) {
	for i, in := range m.Inputs[:min(len(setting), len(m.Inputs))] {
		if !in.Used || !in.Block || in.Levels == nil || !math.IsNaN(setting[i]) {
			continue
		}
		average, own := make([]float64, len(m.Coefficients)), slices.Clone(setting)
		for level := range in.Levels {
			own[i] = float64(level)
			row, err := m.row(basis, own)
			if err != nil {
				return nil, err
			}
			floats.AddScaled(average, 1/float64(len(in.Levels)), row)
		}
		return average, nil
	}
	row, err := basis.Row(setting)
	return row, asInput(err)
}

func (m *Metamodel) valueOf(row []float64) float64 {
	value := 0.0
	for j, x := range row {
		value += x * float64(m.Coefficients[j])
	}
	return value
}

// Value is the prediction alone, for a search that needs many.
func (m *Metamodel) Value(setting []float64) (float64, error) {
	c, err := m.compile()
	if err != nil {
		return 0, err
	}
	row, err := m.row(c.basis, setting)
	return m.valueOf(row), err
}

// PredictAt is Predict for a setting as Setting returns it.
func (m *Metamodel) PredictAt(setting []float64) (Prediction, error) {
	c, err := m.compile()
	if err != nil {
		return Prediction{}, err
	}
	row, err := m.row(c.basis, setting)
	if err != nil {
		return Prediction{}, err
	}
	p := m.predictRow(c, row)
	p.Warnings = m.outside(setting)
	p.Outside = p.Warnings != nil
	if m.Aliased != nil {
		p.Warnings = append(p.Warnings, fmt.Sprintf("The design could not estimate %s, so away from its points the value is arbitrary.",
			prose.List(m.Aliased, 5)))
	}
	return p, nil
}

// predictRow overwrites the row.
func (m *Metamodel) predictRow(c *compiledMetamodel, row []float64) Prediction {
	value, variance := m.valueOf(row), 0.0
	for i := range row {
		row[i] *= float64(m.SE[i])
		variance += row[i] * row[i]
		if c.correlations != nil {
			variance += 2 * row[i] * floats.Dot(row[:i], c.correlations[i*(i-1)/2:][:i])
		}
	}
	se := math.Sqrt(max(0, variance))
	half, newHalf := c.critical*se, c.critical*math.Hypot(se, float64(m.Sigma))
	return Prediction{Value: Number(value), SE: Number(se), Lower95: Number(value - half), Upper95: Number(value + half),
		Miss: m.Miss, NewLower95: Number(value - newHalf), NewUpper95: Number(value + newHalf)}
}

func (m *Metamodel) outside(setting []float64) (warnings []string) {
	const slack = 1e-9
	var squares, farthest float64
	for i := range m.Inputs {
		in, x := &m.Inputs[i], setting[i]
		if margin := slack * (in.Max - in.Min); in.Levels == nil && (x < in.Min-margin || x > in.Max+margin) {
			warnings = append(warnings, fmt.Sprintf("%s = %s is outside the design, which spans %s to %s.",
				in.Name, prose.Digits(x, 6), prose.Digits(in.Min, 6), prose.Digits(in.Max, 6)))
		}
		d := in.distance(x)
		squares, farthest = squares+d*d, max(farthest, d)
	}
	// The corners of a box drawn round axial points are outside the design too.
	if warnings == nil && farthest > 1+slack && math.Sqrt(squares) > float64(m.Radius)+slack {
		warnings = []string{"The setting is outside the design: it is farther from the centre than any point."}
	}
	return warnings
}

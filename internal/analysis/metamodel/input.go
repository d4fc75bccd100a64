package metamodel

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/internal/analysis/number"
	"github.com/expgrid/expgrid/internal/text/suggest"
)

// Input is a factor as the metamodel knows it.
type Input struct {
	Name   string    `json:"name"`
	Used   bool      `json:"used"` // by some term
	Levels []string  `json:"levels,omitempty"`
	Values []float64 `json:"values,omitempty"` // the only ones allowed, under factor()
	Block  bool      `json:"block,omitempty"`

	// Unchecked are the settings that were run, if they are so few that the formula fits any shape through them.
	Unchecked []float64 `json:"unchecked,omitempty"`
	// Middle is its setting at the centre points, if it leaves its ends only there, and others do so too.
	Middle *float64 `json:"middle,omitempty"`

	Low  float64 `json:"low"`
	High float64 `json:"high"`
	Min  float64 `json:"min"` // of the design, which holds Low and High and may reach beyond them
	Max  float64 `json:"max"`

	Center float64 `json:"center"` // as in linear.Coding
	Scale  float64 `json:"scale"`
	Log    bool    `json:"log,omitempty"`
}

// Choices is how many levels or allowed values the input has; 0 if it is continuous.
func (in *Input) Choices() int { return max(len(in.Levels), len(in.Values)) }

// Choice is the setting that stands for the ith level or allowed value.
func (in *Input) Choice(i int) float64 {
	if in.Levels != nil {
		return float64(i)
	}
	return in.Values[i]
}

// Parse turns a number or a level's name into the input's part of a setting.
func (in *Input) Parse(value any) (float64, error) {
	text := fmt.Sprint(value)
	if in.Levels != nil {
		if _, isNumber := value.(float64); isNumber {
			text = strings.ToLower(strings.TrimPrefix(text, "+")) // a study file spells +Inf as inf
		}
		if i := slices.Index(in.Levels, text); i >= 0 {
			return float64(i), nil
		}
		return 0, fmt.Errorf("%s has no level %q with values%s", in.Name, text, suggest.Hint(text, in.Levels))
	}
	x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || !number.Number(x).Defined() {
		return 0, fmt.Errorf("%s needs a finite number, not %q", in.Name, text)
	}
	return x, nil
}

// distance is how far a setting is from the centre, with Low and High at 1.
func (in *Input) distance(x float64) float64 {
	if !in.Used || in.Levels != nil || in.Low == in.High {
		return 0
	}
	low, high := in.Low, in.High
	if in.Log {
		low, high = math.Log(low), math.Log(high)
	}
	return math.Abs(linear.Coding{Center: (low + high) / 2, Scale: (high - low) / 2, Log: in.Log}.Code(x))
}

// radius is the distance of the farthest point from the centre.
func radius(inputs []Input, data linear.Data) number.Number {
	farthest := 0.0
	for row := range data.Mean {
		squares := 0.0
		for c := range inputs {
			d := inputs[c].distance(data.Columns[c].Values[row])
			squares += d * d
		}
		farthest = max(farthest, squares)
	}
	return number.Number(math.Sqrt(farthest))
}

func columns(inputs []Input) (all []linear.Column) {
	for _, in := range inputs {
		all = append(all, linear.Column{Name: in.Name, Values: in.Values, Levels: in.Levels, Block: in.Block,
			Coding: linear.Coding{Center: in.Center, Scale: in.Scale, Log: in.Log}})
	}
	return all
}

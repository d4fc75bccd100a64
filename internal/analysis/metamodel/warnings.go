package metamodel

import (
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/analysis/number"
)

// Bounds are those that every point's mean keeps to, out of the usual ones of a count, a share and a percentage.
type Bounds struct {
	Upper  float64 `json:"upper,omitempty"`  // 1 or 100, if there is one; the lower is 0
	Binary bool    `json:"binary,omitempty"` // every value is 0 or 1
}

// A Mixture is a set of inputs that add up to the same at every point.
type Mixture struct {
	Parts     []int   `json:"parts"` // indices of inputs
	Total     float64 `json:"total"`
	Tolerance float64 `json:"tolerance"` // for parts that were rounded
}

// slack is the share of a size that may be rounding.
const slack = 1e-9

// noWidth is the widest interval of a chance that may be rounding. It is the root of a variance, so it exceeds slack.
const noWidth = 1e-7

func (m *Metamodel) outside(setting []float64) (warnings finding.List) {
	var squares, farthest float64
	for i := range m.Inputs {
		in, x := &m.Inputs[i], setting[i]
		if margin := slack * (in.Max - in.Min); in.Levels == nil && (x < in.Min-margin || x > in.Max+margin) {
			warnings.Add(finding.OutsideRange, finding.Figures{"setting": x, "low": in.Min, "high": in.Max}, in.Name)
		}
		d := in.distance(x)
		squares, farthest = squares+d*d, max(farthest, d)
	}
	// The corners of a box drawn round axial points are outside the design too.
	if warnings == nil && farthest > 1+slack && math.Sqrt(squares) > float64(m.Radius)+slack {
		warnings.Add(finding.OutsideBall, nil)
	}
	if mixture := m.Mixture; mixture != nil {
		var names []string
		sum := 0.0
		for _, i := range mixture.Parts {
			names, sum = append(names, m.Inputs[i].Name), sum+setting[i]
		}
		if math.Abs(sum-mixture.Total) > mixture.Tolerance {
			warnings.Add(finding.OutsideMixture, finding.Figures{"sum": sum, "total": mixture.Total}, names...)
		}
	}
	return warnings
}

// doubts says what a prediction's interval does not cover.
func (m *Metamodel) doubts(setting []float64, p Prediction) (warnings finding.List) {
	if m.Aliased != nil {
		warnings.Add(finding.Arbitrary, nil, m.Aliased...)
	}
	for i, in := range m.Inputs {
		x := setting[i]
		if next, _ := slices.BinarySearch(in.Unchecked, x); next > 0 && next < len(in.Unchecked) {
			if below, above := in.Unchecked[next-1], in.Unchecked[next]; min(x-below, above-x) > 1e-4*(above-below) {
				warnings.Add(finding.BetweenLevels, finding.Figures{"setting": x, "below": below, "above": above, "levels": len(in.Unchecked)}, in.Name)
			}
		}
	}
	if names := m.unequallyBent(setting); names != nil {
		warnings.Add(finding.BendsMayCancel, nil, names...)
	}
	if m.Misfit && !p.Covers(m.Miss) {
		warnings.Add(finding.Misfit, finding.Figures{"response": m.response.String(), "miss": m.Miss})
	}
	return append(warnings, m.Bounds.breaches(m.response.String(), p)...)
}

// unequallyBent names the inputs that share the centre points, unless a setting takes
// about the same part of each one's bend. Only the sum of those bends has been checked.
func (m *Metamodel) unequallyBent(setting []float64) (names []string) {
	least, most := math.Inf(1), math.Inf(-1)
	for i, in := range m.Inputs {
		if x := setting[i]; in.Middle != nil && !math.IsNaN(x) {
			part := max(0, (x-in.Min)*(in.Max-x)/((*in.Middle-in.Min)*(in.Max-*in.Middle)))
			names, least, most = append(names, in.Name), min(least, part), max(most, part)
		}
	}
	if most-least < 0.05 {
		return nil
	}
	return names
}

// Covers reports whether a miss is small beside the sampling error, so that the interval still roughly holds.
func (p Prediction) Covers(miss number.Number) bool { return miss <= p.SE }

func (b *Bounds) breaches(response string, p Prediction) (warnings finding.List) {
	if b == nil {
		return nil
	}
	beyond := func(x number.Number) bool {
		return float64(x) < -slack*max(b.Upper, float64(p.SE)) || b.Upper > 0 && float64(x) > b.Upper*(1+slack)
	}
	switch {
	case b.Binary && (beyond(p.Value) || beyond(p.Lower95) || beyond(p.Upper95)):
		warnings.Add(finding.ImpossibleChance, finding.Figures{"response": response, "value": p.Value, "limit": !beyond(p.Value)})
	case b.Binary && p.Upper95-p.Lower95 <= noWidth:
		warnings.Add(finding.CertainChance, finding.Figures{"response": response})
	case beyond(p.Value) && p.Value < 0:
		warnings.Add(finding.BeyondBound, finding.Figures{"response": response, "value": p.Value, "bound": 0})
	case beyond(p.Value):
		warnings.Add(finding.BeyondBound, finding.Figures{"response": response, "value": p.Value, "bound": b.Upper})
	}
	return warnings
}

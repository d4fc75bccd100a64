// Package sensitivity ranks a model's factors from its responses at the points of
// a [design.Morris] or [design.Saltelli] design.
//
// A response that is NaN or infinite stands for a failed run. Its whole
// trajectory or base sample is left out, and counted. If failures depend on the
// factors, the results describe only the region where the model works.
package sensitivity

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/design"
)

// ErrConstant means that the response varies by no more than rounding, so there is nothing to rank.
var ErrConstant = errors.New("the response is the same at every point, so no factor has any effect on it")

// An Estimate is a value with its 95% bootstrap percentile interval. An end is
// infinite where the data do not bound it.
type Estimate struct {
	Value, Lower95, Upper95 float64
}

func checkResponses(d *design.Design, y []float64) error {
	switch {
	case d == nil:
		return errors.New("the design is nil")
	case len(y) > d.Len():
		return fmt.Errorf("there are %d responses, more than the design has points", len(y))
	}
	return nil
}

func failed(y float64) bool { return math.IsNaN(y) || math.IsInf(y, 0) }

// outcomes are the groups of consecutive responses, such as trajectories, in which none failed.
type outcomes struct {
	y       []float64
	size    int
	starts  []int
	dropped int
	// Sums are of responses less center and over scale, which keeps their digits
	// and stops their squares from overflowing.
	center, scale float64
}

func completeGroups(y []float64, size int, what string) (*outcomes, error) {
	if len(y)%size != 0 {
		return nil, fmt.Errorf("%d responses are not a whole number of %s of %d points", len(y), what, size)
	}
	o := &outcomes{y: y, size: size}
	low, high := math.Inf(1), math.Inf(-1)
	for start := 0; start < len(y); start += size {
		group := y[start : start+size]
		if slices.ContainsFunc(group, failed) {
			o.dropped++
			continue
		}
		o.starts = append(o.starts, start)
		low, high = min(low, slices.Min(group)), max(high, slices.Max(group))
	}
	switch {
	case len(o.starts) < 2:
		return nil, fmt.Errorf("the analysis needs at least 2 %s without a failed run, and has %d of %d", what, len(o.starts), len(y)/size)
	case high-low <= 0x1p-50*max(-low, high): // a few units in the last place
		return nil, ErrConstant
	}
	o.center, o.scale = low/2+high/2, max(high/2-low/2, math.SmallestNonzeroFloat64)
	return o, nil
}

func (o *outcomes) at(i int) float64 { return (o.y[i] - o.center) / o.scale }

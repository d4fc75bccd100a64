package inquiry

import (
	"context"
	"fmt"
	"slices"
	"testing"
)

// AddToyStep puts a step before the others that adds the point x = 10 to the data
// set. It returns a count of the times that the step had to choose its point.
func AddToyStep(t *testing.T) (choices *int) {
	choices = new(int)
	toy := func(ctx context.Context, w *workbench) error {
		err := w.extend(ctx, 4, func() [][]float64 { *choices++; return [][]float64{{10}} })
		w.notes = append(w.notes, fmt.Sprintf("The toy step left %d points.", w.data.points.Len()))
		return err
	}
	before := steps
	t.Cleanup(func() { steps = before })
	steps = slices.Insert(slices.Clone(steps), 0, step{"toy", 1, toy})
	return choices
}

package line_test

import (
	"context"
	"fmt"
	"log"

	"github.com/expgrid/expgrid/sim/line"
	"github.com/expgrid/expgrid/sim/simtest"
)

// Three units, each with its own repair team, of which two must be up.
func Example() {
	stage := map[string]any{"units": 3, "teams": 3, "down_at": 2, "mttf": 50, "mttr": 10}
	result, err := simtest.Run(context.Background(), line.New(), simtest.Case{
		Parameters: map[string]any{"flowlines": []any{[]any{stage}}, "method": "exact"},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("availability %.6f, mean up time %.4f\n", result.Scalars["availability"][0], result.Scalars["mean_up_time"][0])
	// Output: availability 0.925926, mean up time 66.6667
}

package floatfactor_test

import (
	"context"
	"fmt"

	"github.com/expgrid/expgrid/sim/floatfactor"
	"github.com/expgrid/expgrid/sim/simtest"
)

// The spares for 80 units whose repairs take 0.6 of a mean life.
func Example() {
	for _, life := range []string{"exponential", "weibull", "erlang-2"} {
		result, err := simtest.Run(context.Background(), floatfactor.New(), simtest.Case{
			Parameters: map[string]any{"life": life, "units": 80, "repair_time": 0.6, "rounding": "up"},
		})
		if err != nil {
			panic(err)
		}
		fmt.Println(life, result.Scalars["size"][0])
	}
	// Output:
	// exponential 37
	// weibull 28
	// erlang-2 32
}

package repairable_test

import (
	"context"
	"fmt"

	"github.com/expgrid/expgrid/sim/repairable"
	"github.com/expgrid/expgrid/sim/simtest"
)

func Example() {
	result, err := simtest.Run(context.Background(), repairable.New(), simtest.Case{
		Parameters:   map[string]any{"shape": 3, "pm_age": 0.5, "pm_time": 0.01},
		Replications: 1000,
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	availability, _ := result.Mean("availability")
	fmt.Printf("%.2f\n", availability)
	// Output: 0.97
}

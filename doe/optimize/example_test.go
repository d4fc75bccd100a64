package optimize_test

import (
	"context"
	"fmt"
	"log"

	"github.com/expgrid/expgrid/doe/optimize"
)

func ExampleLinear() {
	count := optimize.Variable{High: 10, Kind: optimize.Integer}
	// Maximise 5x + 8y, with x + y <= 6 and 5x + 9y <= 45.
	r, err := optimize.Linear(context.Background(), optimize.LinearProblem{
		Objective: []float64{-5, -8},
		Variables: []optimize.Variable{count, count},
		Constraints: []optimize.LinearConstraint{
			{Coefficients: []float64{1, 1}, AtMost: 6},
			{Coefficients: []float64{5, 9}, AtMost: 45},
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.X, -r.Value)
	// Output: [0 5] 40
}

func ExampleMinimize() {
	areaAtLeast9 := func(x []float64) float64 { return 9 - x[0]*x[1] }
	r, err := optimize.Minimize(context.Background(), optimize.Problem{
		Objective:   func(x []float64) float64 { return x[0] + 4*x[1] },
		Variables:   []optimize.Variable{{High: 10}, {High: 10}},
		Constraints: []func([]float64) float64{areaAtLeast9},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f %.3f\n", r.X, r.Value)
	// Output: [6.000 1.500] 12.000
}

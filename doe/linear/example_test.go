package linear_test

import (
	"context"
	"fmt"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/doe/linear"
)

func Example() {
	// Four points of 100 replications each, known only by their sums.
	data := linear.Data{
		Columns: []linear.Column{
			{Name: "speed", Values: []float64{10, 20, 10, 20}, Coding: linear.Coding{Center: 15, Scale: 5}},
			{Name: "rule", Values: []float64{0, 0, 1, 1}, Levels: []string{"fifo", "lifo"}},
		},
		Count: []float64{100, 100, 100, 100},
		Mean:  []float64{4.1, 6.0, 4.3, 6.4},
		SS:    []float64{90, 880, 110, 1020},
	}
	ctx := context.Background()
	f, _ := formula.Parse("wait ~ speed + rule")
	model, _ := linear.Fit(ctx, f, data)
	welch, _ := model.Welch(ctx) // the variances differ tenfold
	for _, h := range model.TypeIII() {
		fmt.Printf("%s: SS %.0f, p %.1g\n", h.Name, h.SS, welch.Test(h).P)
	}
	slope := welch.Coefficients(linear.Natural)[1]
	fmt.Printf("%.3f +- %.3f per unit of %s\n", slope.Value, slope.SE, slope.Name)
	// Output:
	// speed: SS 400, p 6e-16
	// rule: SS 9, p 0.2
	// 0.200 +- 0.023 per unit of speed
}

package sensitivity_test

import (
	"fmt"
	"log"

	"github.com/expgrid/expgrid/doe/design"
	"github.com/expgrid/expgrid/doe/sensitivity"
)

func ExampleSobol() {
	d, err := design.Saltelli(2, 4096, 1)
	if err != nil {
		log.Fatal(err)
	}
	y := make([]float64, d.Len())
	for i := range y {
		x := d.Point(i, nil)
		y[i] = x[0] * x[1]
	}
	s, err := sensitivity.Sobol(d, y, nil, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("alone %.2f, with interactions %.2f\n", s.FirstOrder[0].Value, s.Total[0].Value)
	// Output: alone 0.43, with interactions 0.57
}

func ExampleMorris() {
	d, err := design.Morris(3, 10, 4, 1)
	if err != nil {
		log.Fatal(err)
	}
	y := make([]float64, d.Len())
	for i := range y {
		x := d.Point(i, nil)
		y[i] = 5*x[0] - x[2]
	}
	s, err := sensitivity.Morris(d, y, 1)
	if err != nil {
		log.Fatal(err)
	}
	for j, size := range s.MuStar {
		fmt.Printf("factor %d: %.1f\n", j, size.Value)
	}
	// Output:
	// factor 0: 5.0
	// factor 1: 0.0
	// factor 2: 1.0
}

package verdict

import (
	"math/rand/v2"
	"testing"
)

// In this design the products of two factors' curves can stand in for both main effects.
func TestAStepInACompositeDesignIsNotCreditedToASlope(t *testing.T) {
	points := append(fraction(4, 16)(nil), make([]float64, 4), make([]float64, 4), make([]float64, 4), make([]float64, 4))
	for i := range 8 {
		axial := make([]float64, 4)
		axial[i/2] = 2 - 4*float64(i%2)
		points = append(points, axial)
	}
	w := world{points: func(*rand.Rand) [][]float64 { return points }, noise: normal, replications: 3,
		mean: func(x []float64) float64 { return 6*indicator(x[0] > 0.7) - x[1] }}
	random := rand.New(rand.NewPCG(1, 2))
	for range 30 {
		r, err := Judge(t.Context(), w.data(random))
		if err != nil {
			t.Fatal(err)
		}
		if step, slope := r.Verdicts[0].Share, r.Verdicts[1].Share; slope > step {
			t.Errorf("the slope has %.2f and the step %.2f, though the step has nine tenths; the effects are %v", slope, step, r.Effects)
		}
	}
}

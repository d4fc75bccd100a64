package metamodel

import (
	"math"
	"testing"
)

func withLeftSide(side string) *Metamodel {
	return &Metamodel{Form: Form{Formula: side + " ~ 0"}, estimator: &leastSquares{}}
}

func TestALeftSideIsTurnedBack(t *testing.T) {
	for side, wantCurved := range map[string]bool{
		"y": false, "I(3 - y/4 + 2 * y)": false, "I(-y)": false, "log(y)": true, "log10(2 * y)": true, "log(y, 3)": true,
		"log2(y + 0.5)": true, "exp(y)": true, "I(2^y)": true, "sqrt(y)": true, "I(y^0.25)": true, "I(y^-1)": true, "I(y^-0.5)": true,
		"I(-1/y)": true, "log1p(y)": true, "expm1(y)": true, "log(1 - y)": true, "qlogis(y)": true, "log(y/(1 - y))": true,
		"I(log(y) - log(1 - y))": true, "I(5 - 20 * log10(y))": true, "I(1/sqrt(y))": true, "I((y^0.5 - 1)/0.5)": true,
	} {
		m := withLeftSide(side)
		undo, curved := m.Inverse("y")
		if undo == nil || curved != wantCurved {
			t.Errorf("%s: has an inverse: %v, curved: %v", side, undo != nil, curved)
			continue
		}
		for _, y := range []float64{0.01, 0.4, 0.99} {
			if got := undo(m.response.Eval([]float64{y})); !(math.Abs(got-y) < 1e-12) {
				t.Errorf("%s turns %v into %v", side, y, got)
			}
		}
	}
}

func TestALeftSideWithoutAnInverseIsRefused(t *testing.T) {
	for _, side := range []string{"abs(y)", "I(y^2)", "I(y * y)", "I(y - y)", "I(0 * log(y))", "I(y + log(y))", "sin(y)", "I(y/z)", "z", "I(y/y)", "I(1^y)"} {
		if undo, _ := withLeftSide(side).Inverse("y"); undo != nil {
			t.Errorf("%s has an inverse", side)
		}
	}
}

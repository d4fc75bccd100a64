package optimize

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

type function = func(x []float64) float64

func square(x float64) float64 { return x * x }

func box(n int, low, high float64, kind Kind) []Variable {
	return slices.Repeat([]Variable{{low, high, kind}}, n)
}

func TestMinimizeKnownOptima(t *testing.T) {
	sphere := func(x []float64) float64 { return dot(x, x) - 40 }
	for name, c := range map[string]struct {
		objective   function
		variables   []Variable
		constraints []function
		want        []float64
		atBound     []int
	}{
		"Rosenbrock's valley": {
			objective: func(x []float64) float64 { return 100*square(x[1]-x[0]*x[0]) + square(1-x[0]) },
			variables: box(2, -5, 5, Continuous), want: []float64{1, 1},
		},
		"Hock and Schittkowski 71": {
			objective: func(x []float64) float64 { return x[0]*x[3]*(x[0]+x[1]+x[2]) + x[2] },
			variables: box(4, 1, 5, Continuous),
			constraints: []function{
				func(x []float64) float64 { return 25 - x[0]*x[1]*x[2]*x[3] },
				sphere, func(x []float64) float64 { return -sphere(x) },
			},
			want: []float64{1, 4.7429994, 3.8211503, 1.3794082}, atBound: []int{0},
		},
		"many dips": {
			objective: func(x []float64) float64 { return dot(x, x)/10 - math.Cos(3*x[0]) - math.Cos(3*x[1]) },
			variables: box(2, -4, 5, Continuous), want: []float64{0, 0},
		},
		"a saddle, in awkward units": {
			objective: func(x []float64) float64 { return 0.93 + 1e-4*(square(x[0]/1e6-0.3)-square(x[1]*1e3-0.4)) },
			variables: []Variable{{High: 1e6}, {High: 1e-3}}, want: []float64{3e5, 1e-3}, atBound: []int{1},
		},
		"undefined in places": {
			objective: func(x []float64) float64 { return x[0] - 2*math.Log(x[0]) },
			variables: box(1, -20, 5, Continuous), want: []float64{2},
		},
		"a small feasible disc": {
			objective:   func(x []float64) float64 { return 3*x[0] + 4*x[1] },
			variables:   box(2, -100, 100, Continuous),
			constraints: []function{func(x []float64) float64 { return square(x[0]-7) + square(x[1]) - 1 }},
			want:        []float64{6.4, -0.8},
		},
		"every kind": {
			objective: func(x []float64) float64 {
				return []float64{3, 5, 1}[int(x[0])] + square(x[1]-2.4) + square(x[2]-x[1]) + x[3]
			},
			variables:   []Variable{{0, 2, Categorical}, {0, 9, Integer}, {0, 9, Continuous}, {4, 4, Continuous}},
			constraints: []function{func(x []float64) float64 { return x[2] - 1.5 }},
			want:        []float64{2, 2, 1.5, 4},
		},
		"wide integers along a constraint": {
			objective:   func(x []float64) float64 { return -x[0] * x[1] * x[2] },
			variables:   box(3, 0, 10000, Integer),
			constraints: []function{func(x []float64) float64 { return x[0] + 2*x[1] + 5*x[2] - 9000 }},
			want:        []float64{3000, 1500, 600},
		},
		"no variables": {objective: func([]float64) float64 { return 1 }},
	} {
		inBox := func(x []float64) float64 {
			for j, v := range c.variables {
				if !(v.Low <= x[j] && x[j] <= v.High) || v.Kind != Continuous && x[j] != math.Round(x[j]) {
					t.Fatalf("%s: called at %v", name, x)
				}
			}
			return c.objective(x)
		}
		r, err := minimize(inBox, c.variables, c.constraints...)
		near := func(got, want float64) bool { return within(got, want, 1e-5*max(1, want)) }
		if err != nil || !slices.EqualFunc(r.X, c.want, near) || !slices.Equal(r.AtBound, c.atBound) {
			t.Errorf("%s: got %+v, %v; want %v", name, r, err, c.want)
		}
	}
}

func TestMinimizeEnumeratesSmallSpaces(t *testing.T) {
	needle := func(x []float64) float64 {
		if x[0] == 17 && x[1] == 3 && x[2] == 0 {
			return -1
		}
		return 0
	}
	// The constraint holds only to rounding.
	r := must(minimize(needle, box(3, 0, 30, Integer), func(x []float64) float64 { return float64(0.1*x[1]) - 0.3 }))
	if r.Value != -1 || !r.Proven || !slices.Equal(r.AtBound, []int{2}) {
		t.Errorf("got %+v", r)
	}
}

func TestMinimizeReportsTheLeastViolation(t *testing.T) {
	for _, kind := range []Kind{Continuous, Integer} {
		r, err := minimize(func(x []float64) float64 { return x[0] + x[1] }, box(2, 0, 3, kind),
			func(x []float64) float64 { return 5 - x[0] + square(x[1]-2) })
		if !errors.Is(err, ErrInfeasible) || !within(r.Violation, 2, 1e-6) || !slices.Equal(r.AtBound, []int{0}) {
			t.Errorf("got %+v, %v", r, err)
		}
	}
}

func TestMinimizeAgreesWithLinear(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 4).Draw(t, "n")
		row := rapid.SliceOfN(rapid.Map(rapid.IntRange(-9, 9), func(a int) float64 { return float64(a) }), n, n)
		cost, variables := row.Draw(t, "cost"), box(n, -1, 2, Continuous)
		var constraints []LinearConstraint
		var functions []function
		for range rapid.IntRange(0, 3).Draw(t, "constraints") {
			c := LinearConstraint{row.Draw(t, "row"), float64(rapid.IntRange(-3, 6).Draw(t, "limit"))}
			constraints = append(constraints, c)
			functions = append(functions, func(x []float64) float64 { return dot(c.Coefficients, x) - c.AtMost })
		}
		want, wantErr := solveLinear(cost, variables, constraints)
		got, err := minimize(func(x []float64) float64 { return dot(cost, x) }, variables, functions...)
		if !errors.Is(err, wantErr) || err == nil && !within(got.Value, want.Value, 1e-4) {
			t.Fatalf("got %+v, %v; want %+v, %v", got, err, want, wantErr)
		}
	})
}

func TestSearchesEndWithTheirContext(t *testing.T) {
	for _, variables := range [][]Variable{box(2, 0, 99, Continuous), box(2, 0, 99, Integer), box(9, 0, 99, Integer)} {
		ctx, cancel := context.WithCancel(t.Context())
		calls := 0
		_, err := Minimize(ctx, Problem{Variables: variables, Objective: func(x []float64) float64 {
			if calls++; calls == 600 {
				cancel()
			}
			return square(x[0]-x[1]) + square(x[1]-40)
		}})
		if !errors.Is(err, context.Canceled) || calls != 600 {
			t.Errorf("Minimize gave %v after %d calls", err, calls)
		}
		cancel()
		if _, err := Linear(ctx, LinearProblem{Objective: make([]float64, len(variables)), Variables: variables}); !errors.Is(err, context.Canceled) {
			t.Errorf("Linear gave %v", err)
		}
	}
}

func TestGoldenSection(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		dip, calls := rapid.Float64Range(-2, 12).Draw(t, "dip"), 0
		r := must(GoldenSection(func(x float64) (float64, error) { calls++; return math.Abs(x - dip), nil }, 0, 10, 1e-3))
		outside := dip <= 0 || dip >= 10
		if !within(r.X[0], clamp(dip, 0, 10), 1e-3) || outside && r.AtBound == nil || calls > 22 {
			t.Fatalf("got %+v in %d calls", r, calls)
		}
	})
}

func TestGoldenSectionStopsAtAnError(t *testing.T) {
	stop, calls := errors.New("stop"), 0
	_, err := GoldenSection(func(x float64) (float64, error) {
		if calls++; calls == 3 {
			return 0, stop
		}
		return x, nil
	}, 0, 1, 1e-300)
	if !errors.Is(err, stop) || calls != 3 {
		t.Errorf("got %v after %d calls", err, calls)
	}
}

package optimize

import (
	"context"
	"encoding/csv"
	"errors"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/expgrid/expgrid/internal/testenv"
)

func TestMain(m *testing.M) {
	testenv.SeedRapid()
	os.Exit(m.Run())
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func solveLinear(objective []float64, variables []Variable, constraints []LinearConstraint) (Result, error) {
	return Linear(context.Background(), LinearProblem{objective, variables, constraints})
}

func minimize(objective function, variables []Variable, constraints ...function) (Result, error) {
	return Minimize(context.Background(), Problem{objective, variables, constraints})
}

var inf = math.Inf(1)

func within(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance }

func scaled(a []float64, by float64) []float64 {
	b := make([]float64, len(a))
	addScaled(b, by, a)
	return b
}

// The constrained optima of the line model's published metamodels.
func TestLineOptima(t *testing.T) {
	text := must(os.ReadFile(testenv.Shared(t, "reference/line/linear_models.csv")))
	var models [2][]float64 // of output and availability; the intercept comes first
	for _, row := range must(csv.NewReader(strings.NewReader(string(text))).ReadAll())[1:] {
		for m := range models {
			models[m] = append(models[m], must(strconv.ParseFloat(row[m+1], 64)))
		}
	}
	// A coded factor is 2z-1, with z from 0 to 1; a variable fixed at 1 carries the intercept.
	variables := []Variable{{Low: 1, High: 1}}
	for j := 1; j <= 27; j++ {
		v := Variable{High: 1, Kind: Integer}
		if 5 <= j && j <= 12 {
			v.Kind = Continuous
		}
		variables = append(variables, v)
		for _, b := range models {
			b[0] -= b[j]
			b[j] *= 2
		}
	}
	cost := scaled(models[0], -1)
	for _, c := range []struct{ side, limit, want float64 }{{1, 100, 93.08}, {-1, 99, 92.28}, {1, 60, 89.6963}} {
		bound := LinearConstraint{scaled(models[1], c.side), c.side * c.limit}
		if r := must(solveLinear(cost, variables, []LinearConstraint{bound})); !within(-r.Value, c.want, 1e-4) || !r.Proven {
			t.Errorf("Linear with limit %v: %+v, want %v", c.limit, r, c.want)
		}
		r := must(minimize(func(x []float64) float64 { return dot(cost, x) }, variables,
			func(x []float64) float64 { return dot(bound.Coefficients, x) - bound.AtMost }))
		if !within(-r.Value, c.want, 1e-4) {
			t.Errorf("Minimize with limit %v: %v, want %v", c.limit, -r.Value, c.want)
		}
	}
}

// bruteForce tries every whole-numbered setting of all but the last variable,
// which is continuous and goes to an end of what the constraints leave it.
func bruteForce(p LinearProblem, x []float64) float64 {
	j, best := len(x), inf
	v := p.Variables[j]
	if j < len(p.Variables)-1 {
		for at := v.Low; at <= v.High; at++ {
			best = min(best, bruteForce(p, append(x, at)))
		}
		return best
	}
	for _, c := range p.Constraints {
		switch room, a := c.AtMost-dot(x, c.Coefficients), c.Coefficients[j]; {
		case a > 0:
			v.High = min(v.High, room/a)
		case a < 0:
			v.Low = max(v.Low, room/a)
		case room < 0:
			return inf
		}
	}
	if v.Low > v.High {
		return inf
	}
	return dot(x, p.Objective) + min(p.Objective[j]*v.Low, p.Objective[j]*v.High)
}

func TestLinearAgreesWithBruteForceInAnyUnits(t *testing.T) {
	whole := func(low, high int) *rapid.Generator[float64] {
		return rapid.Map(rapid.IntRange(low, high), func(n int) float64 { return float64(n) })
	}
	unit := rapid.SampledFrom([]float64{1, 1e-9, 1e-4, 1e4, 1e9})
	for range 10 {
		rapid.Check(t, func(t *rapid.T) {
			n := rapid.IntRange(1, 5).Draw(t, "n")
			row := rapid.SliceOfN(whole(-5, 5), n, n)
			p := LinearProblem{Objective: row.Draw(t, "cost")}
			for range n {
				low := whole(-3, 1).Draw(t, "low")
				p.Variables = append(p.Variables, Variable{low, low + whole(0, 4).Draw(t, "width"), Integer})
			}
			for range rapid.IntRange(0, 5).Draw(t, "constraints") {
				p.Constraints = append(p.Constraints, LinearConstraint{row.Draw(t, "row"), whole(-4, 10).Draw(t, "limit")})
			}
			want := bruteForce(p, nil)

			u, last := unit.Draw(t, "unit"), p.Variables[n-1]
			p.Variables[n-1] = Variable{Low: last.Low * u, High: last.High * u}
			p.Objective[n-1] /= u
			for i, c := range p.Constraints {
				c.Coefficients[n-1] /= u
				by := unit.Draw(t, "row unit")
				p.Constraints[i] = LinearConstraint{scaled(c.Coefficients, by), c.AtMost * by}
			}
			got, err := Linear(t.Context(), p)
			if want == inf != errors.Is(err, ErrInfeasible) || want != inf && (err != nil || !within(got.Value, want, 1e-7)) {
				t.Fatalf("got %+v, %v; want %v", got, err, want)
			}
		})
	}
}

func TestLinearTellsItsOutcomesApart(t *testing.T) {
	if _, err := solveLinear([]float64{1}, []Variable{{High: 1}}, []LinearConstraint{{[]float64{0}, -1e-12}}); !errors.Is(err, ErrInfeasible) {
		t.Errorf("0 <= -1e-12 gave %v", err)
	}
	free, count := Variable{Low: -inf, High: inf}, Variable{High: inf, Kind: Integer}
	if _, err := solveLinear([]float64{-1, 0}, []Variable{count, free}, []LinearConstraint{{[]float64{1, -1}, 3}}); !errors.Is(err, ErrUnbounded) {
		t.Errorf("got %v, want ErrUnbounded", err)
	}
	// The relaxation is unbounded, but no whole number lies from 0.2 to 0.7.
	r, err := solveLinear([]float64{0, 1}, []Variable{count, free}, []LinearConstraint{{[]float64{1, 0}, 0.7}, {[]float64{-1, 0}, -0.2}})
	if !errors.Is(err, ErrInfeasible) || !within(r.Violation, 0.2, 1e-12) || r.X[0] != 0 {
		t.Errorf("got %+v, %v; want a violation of 0.2", r, err)
	}
	r = must(solveLinear([]float64{1, 1}, []Variable{free, free}, []LinearConstraint{{[]float64{-1, -2}, 4}, {[]float64{-2, -1}, 5}}))
	if !within(r.X[0], -2, 1e-12) || !within(r.X[1], -1, 1e-12) || r.AtBound != nil {
		t.Errorf("got %+v, want (-2, -1)", r)
	}
	// 2x - 2y = 1 has no solution, and no end of branches.
	_, err = solveLinear([]float64{1, 1}, []Variable{count, count}, []LinearConstraint{{[]float64{2, -2}, 1}, {[]float64{-2, 2}, -1}})
	if !errors.Is(err, errGaveUp) {
		t.Errorf("got %v, want the limit on work", err)
	}
}

// People write a huge bound for none.
func TestLinearKeepsItsDigitsInAWideBox(t *testing.T) {
	for _, wide := range []float64{1e3, 1e9, 1e15, 1e30, 1e300} {
		for _, low := range []float64{0, -wide} {
			constraints := []LinearConstraint{{[]float64{3, 1}, 7.3}, {[]float64{1, 2}, 6.1}}
			r, err := solveLinear([]float64{-1, -1}, box(2, low, wide, Continuous), constraints)
			if err != nil || !within(r.X[0], 1.7, 1e-9) || !within(r.X[1], 2.2, 1e-9) {
				t.Errorf("from %v to %v: got %+v, %v; want (1.7, 2.2)", low, wide, r, err)
			}
			r, err = solveLinear([]float64{-2, -3}, box(2, low, wide, Integer), constraints)
			if err != nil || !slices.Equal(r.X, []float64{0, 3}) {
				t.Errorf("whole numbers from %v to %v: got %+v, %v; want (0, 3)", low, wide, r, err)
			}
		}
		r, err := solveLinear([]float64{-1, 3}, box(2, 0, wide, Continuous), []LinearConstraint{{[]float64{4, 0}, 3}})
		if err != nil || !within(r.Value, -0.75, 1e-9) {
			t.Errorf("beside an unconstrained variable up to %v: got %+v, %v; want (0.75, 0)", wide, r, err)
		}
	}
}

// Beale's (1955) example makes the textbook simplex method cycle.
func TestLinearDoesNotCycle(t *testing.T) {
	r := must(solveLinear([]float64{-0.75, 150, -0.02, 6}, slices.Repeat([]Variable{{High: inf}}, 4), []LinearConstraint{
		{[]float64{0.25, -60, -0.04, 9}, 0}, {[]float64{0.5, -90, -0.02, 3}, 0}, {[]float64{0, 0, 1, 0}, 1},
	}))
	if !within(r.Value, -0.05, 1e-12) || !slices.Equal(r.AtBound, []int{1, 3}) {
		t.Errorf("got %+v", r)
	}
}

func TestBadArguments(t *testing.T) {
	unit := []Variable{{High: 1}}
	f := func(x []float64) float64 { return x[0] }
	g := func(x float64) (float64, error) { return x, nil }
	refuses := func(want string) func(Result, error) {
		return func(_ Result, err error) {
			t.Helper()
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got error %v, want one with %q", err, want)
			}
		}
	}
	refuses("the objective needs")(solveLinear(nil, unit, nil))
	refuses("the objective needs")(solveLinear([]float64{math.NaN()}, unit, nil))
	refuses("constraint 1 needs")(solveLinear([]float64{1}, unit, []LinearConstraint{{nil, 1}}))
	refuses("is categorical")(solveLinear([]float64{1}, []Variable{{0, 2, Categorical}}, nil))
	refuses("has no value")(solveLinear([]float64{1}, []Variable{{0.2, 0.8, Integer}}, nil))
	refuses("has no value")(minimize(f, []Variable{{Low: math.NaN()}}))
	refuses("finite bounds")(minimize(f, []Variable{{High: inf}}))
	refuses("is nil")(minimize(f, unit, nil))
	refuses("undefined at every")(minimize(func([]float64) float64 { return math.NaN() }, unit))
	refuses("the lower first")(GoldenSection(g, 2, 1, 0.1))
	refuses("tolerance")(GoldenSection(g, 1, 2, 0))
	refuses("undefined at")(GoldenSection(func(float64) (float64, error) { return math.NaN(), nil }, 1, 2, 0.1))
}

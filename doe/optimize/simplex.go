package optimize

import (
	"cmp"
	"errors"
	"math"
	"slices"
)

// Tolerances on the scaled tableau.
const (
	pivotTolerance    = 1e-11
	costTolerance     = 1e-11
	feasibleTolerance = 1e-9
	farthestStart     = 1 << 16 // its rounding is about pivotTolerance
)

var errStalled = errors.New("the simplex method did not settle; rescale the variables and constraints to similar sizes")

// A tableau is the state of the simplex method with bounded variables (Dantzig,
// 1955). Its columns are the variables, a slack for each row and an artificial
// variable for each row. A variable outside the basis rests at a bound or at 0.
type tableau struct {
	rows         [][]float64
	basis        []int
	x, low, high []float64
}

// relax solves the programme with every variable taken as continuous.
func relax(cost []float64, variables []Variable, constraints []LinearConstraint, units []float64) ([]float64, error) {
	n, m := len(variables), len(constraints)
	t := newTableau(cost, variables, constraints, units)

	objective := make([]float64, n+2*m)
	for i := range m {
		objective[n+m+i] = 1
	}
	if err := t.minimize(objective); err != nil {
		return nil, errStalled // a sum of artificial variables cannot be unbounded
	}
	if largest(t.x[n+m:]) > feasibleTolerance {
		return nil, ErrInfeasible
	}
	clear(t.high[n+m:])
	clear(objective)
	copy(objective, scaledCost(cost, constraints, units))
	if err := t.minimize(objective); err != nil {
		return nil, err
	}

	x := t.x[:n]
	for j, v := range variables {
		switch {
		case x[j]-t.low[j] < pivotTolerance:
			x[j] = v.Low
		case t.high[j]-x[j] < pivotTolerance:
			x[j] = v.High
		default:
			x[j] *= units[j]
		}
	}
	return x, nil
}

// scaledCost keeps only the sign for a variable that is in no constraint. Nothing
// else decides its place, and its size could hide the other costs.
func scaledCost(cost []float64, constraints []LinearConstraint, units []float64) []float64 {
	scaled, signs := make([]float64, len(cost)), make([]float64, len(cost))
	for j := range cost {
		if slices.ContainsFunc(constraints, func(c LinearConstraint) bool { return c.Coefficients[j] != 0 }) {
			scaled[j] = cost[j] * units[j]
		} else {
			signs[j] = float64(cmp.Compare(cost[j], 0))
		}
	}
	normalize(scaled)
	addScaled(scaled, 1, signs)
	return scaled
}

// columnUnits chooses for each continuous variable a unit, no larger than its
// range, that brings its coefficients to the size of the rest of their rows.
// Units are powers of 2, which scale without rounding.
func columnUnits(variables []Variable, constraints []LinearConstraint) []float64 {
	powers := make([]int, len(variables))
	for j, v := range variables {
		if size := max(-v.Low, v.High); v.Kind == Continuous && size > 0 && finite(size) {
			powers[j] = min(math.Ilogb(size), 100) // each round below halves a bad guess
		}
	}
	rowPowers := make([]int, len(constraints))
	for range 8 {
		for i, c := range constraints {
			var row powerRange
			row.add(c.AtMost, 0)
			for j, a := range c.Coefficients {
				row.add(a, powers[j])
			}
			rowPowers[i] = -row.middle()
		}
		for j, v := range variables {
			var column powerRange
			for i, c := range constraints {
				column.add(c.Coefficients[j], rowPowers[i])
			}
			if v.Kind == Continuous && column.seen {
				powers[j] = -column.middle()
			}
			if v.High > v.Low {
				powers[j] = min(powers[j], math.Ilogb(v.High-v.Low))
			}
		}
	}
	units := make([]float64, len(powers))
	for j, power := range powers {
		units[j] = math.Ldexp(1, min(max(power, -500), 500))
	}
	return units
}

// A powerRange spans the binary exponents of some scaled numbers other than 0.
type powerRange struct {
	low, high int
	seen      bool
}

func (r *powerRange) add(x float64, scale int) {
	if x == 0 {
		return
	}
	power := math.Ilogb(x) + scale
	if !r.seen {
		*r = powerRange{power, power, true}
	}
	r.low, r.high = min(r.low, power), max(r.high, power)
}

func (r powerRange) middle() int { return (r.low + r.high) / 2 }

// normalize divides a by its largest magnitude unless that is 0, and returns it.
func normalize(a []float64) float64 {
	size := largest(a)
	for j := range a {
		a[j] /= cmp.Or(size, 1)
	}
	return size
}

// newTableau starts each variable at the bound that its cost favours, unless the
// way back from there would lose the digits of the constraints.
func newTableau(cost []float64, variables []Variable, constraints []LinearConstraint, units []float64) *tableau {
	n, m := len(variables), len(constraints)
	t := &tableau{x: make([]float64, n+2*m), low: make([]float64, n+2*m), high: make([]float64, n+2*m)}
	for j, v := range variables {
		t.low[j], t.high[j] = v.Low/units[j], v.High/units[j]
		switch {
		case finite(v.High) && (cost[j] < 0 || !finite(v.Low)):
			t.x[j] = t.high[j]
		case finite(v.Low):
			t.x[j] = t.low[j]
		}
		if math.Abs(t.x[j]) > farthestStart {
			t.x[j] = clamp(0, t.low[j], t.high[j])
		}
	}
	for i, c := range constraints {
		row := make([]float64, n+2*m)
		for j, a := range c.Coefficients {
			if variables[j].Low != 0 || variables[j].High != 0 {
				row[j] = a * units[j]
			}
		}
		limit := c.AtMost / cmp.Or(normalize(row), math.Abs(c.AtMost), 1)
		room := limit - dot(row[:n], t.x)
		basic := n + i
		row[basic], t.high[basic] = 1, math.Inf(1)
		if room < 0 {
			for j := range row {
				row[j] = -row[j]
			}
			basic += m
			row[basic], t.high[basic] = 1, math.Inf(1)
		}
		t.x[basic] = math.Abs(room)
		t.rows, t.basis = append(t.rows, row), append(t.basis, basic)
	}
	return t
}

func (t *tableau) minimize(objective []float64) error {
	reduced := slices.Clone(objective)
	for i, row := range t.rows {
		addScaled(reduced, -objective[t.basis[i]], row)
	}
	for step := range 1000 * (len(t.x) + 1) {
		// Bland's (1977) rule is slower but cannot cycle, so it takes over late.
		j := t.entering(reduced, step > 5*len(t.x))
		if j < 0 {
			return nil
		}
		i, err := t.move(j, -math.Copysign(1, reduced[j]))
		if err != nil {
			return err
		}
		if i >= 0 {
			t.pivot(i, j)
			addScaled(reduced, -reduced[j], t.rows[i])
		}
	}
	return errStalled
}

// entering returns the variable whose move pays best, or with bland the first
// whose move pays, or else -1.
func (t *tableau) entering(reduced []float64, bland bool) int {
	best, rate := -1, costTolerance
	for j, r := range reduced {
		if r < -rate && t.x[j] < t.high[j] || r > rate && t.x[j] > t.low[j] {
			if best, rate = j, math.Abs(r); bland {
				break
			}
		}
	}
	return best
}

// move takes variable j in a direction until something meets a bound. It
// returns that variable's row, or -1 if it is j itself.
func (t *tableau) move(j int, direction float64) (leaving int, err error) {
	bound := func(v int, rate float64) float64 {
		if rate > 0 {
			return t.high[v]
		}
		return t.low[v]
	}
	leaving = -1
	stopped, stop := j, bound(j, direction)
	length := math.Abs(stop - t.x[j])
	for i, v := range t.basis {
		rate := -direction * t.rows[i][j]
		if math.Abs(rate) < pivotTolerance {
			continue
		}
		if room := max((bound(v, rate)-t.x[v])/rate, 0); room < length || room == length && v < stopped {
			leaving, stopped, stop, length = i, v, bound(v, rate), room
		}
	}
	if math.IsInf(length, 0) {
		return 0, ErrUnbounded
	}
	t.x[j] += float64(direction * length)
	for i, v := range t.basis {
		t.x[v] -= float64(direction * length * t.rows[i][j])
	}
	t.x[stopped] = stop
	return leaving, nil
}

func (t *tableau) pivot(i, j int) {
	row, scale := t.rows[i], t.rows[i][j]
	for c := range row {
		row[c] /= scale
	}
	for r, other := range t.rows {
		if r != i && other[j] != 0 {
			addScaled(other, -other[j], row)
		}
	}
	t.basis[i] = j
}

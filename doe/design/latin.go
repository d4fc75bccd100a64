package design

import (
	"math"
	"math/bits"

	"github.com/expgrid/expgrid/doe/internal/random"
)

const (
	// maxMaximin bounds the table of distances to 16 MiB, and each to an int32.
	maxMaximin = 2048
	// maximinWork bounds the pairs of points that the exchanges look at.
	maximinWork = 20_000_000
)

// LatinHypercube returns points that take the middle of each of samples equal
// intervals once in every factor. Up to 2048 samples, a bounded search moves the
// closest points apart, by the maximin criterion of Morris and Mitchell (1995).
// A larger design is a random Latin hypercube, and takes no memory.
func LatinHypercube(factors, samples int, seed uint64) (*Design, error) {
	points, err := sampleSize(factors, samples, 1, "samples")
	if err != nil {
		return nil, err
	}
	rng := random.New(seed, random.Latin)
	var cell func(i, j int) int
	if samples <= maxMaximin {
		h := newHypercube(factors, samples, &rng)
		h.spread(&rng)
		cells := h.cells
		cell = func(i, j int) int { return cells[j][i] }
	} else {
		keys := make([]random.Source, factors)
		for j := range keys {
			keys[j] = rng.Sub(uint64(j))
		}
		cell = func(i, j int) int { return permute(i, samples, keys[j]) }
	}
	return &Design{points: points, factors: factors, units: UnitCube, point: func(i int, dst []float64) {
		for j := range dst {
			dst[j] = float64(2*cell(i, j)+1) / float64(2*samples)
		}
	}}, nil
}

// permute returns element i of a random permutation of n, by a Feistel network
// that is applied again until the result is in range (Black and Rogaway, 2002).
func permute(i, n int, key random.Source) int {
	half := (bits.Len(uint(n-1)) + 1) / 2
	for {
		left, right := uint64(i>>half), uint64(i&(1<<half-1))
		for round := range uint64(4) {
			hash := key.Sub(round<<32 | right)
			left, right = right, left^hash.Uint64()>>(64-half)
		}
		if i = int(left<<half | right); i < n {
			return i
		}
	}
}

type hypercube struct {
	cells    [][]int   // by factor, then point
	distance [][]int32 // squared, in cells
	// nearest is each point's least distance when last looked at. It only
	// guides the choice of which point to move.
	nearest []int32
}

func newHypercube(factors, samples int, rng *random.Source) *hypercube {
	h := &hypercube{nearest: make([]int32, samples)}
	for range factors {
		h.cells = append(h.cells, rng.Perm(samples))
	}
	for a := range samples {
		row := make([]int32, samples)
		for _, column := range h.cells {
			for b, cell := range column[:a] {
				row[b] += int32((cell - column[a]) * (cell - column[a]))
			}
		}
		for b, other := range h.distance {
			other[a] = row[b]
		}
		h.distance = append(h.distance, row)
	}
	return h
}

// spread exchanges two points' cells in one factor whenever that lowers the energy.
func (h *hypercube) spread(rng *random.Source) {
	factors, samples := len(h.cells), len(h.nearest)
	if factors < 2 || samples < 3 {
		return
	}
	for range min(200*samples*factors, maximinWork/samples) {
		a := rng.Intn(samples)
		for range 3 {
			if rival := rng.Intn(samples); h.nearest[rival] < h.nearest[a] {
				a = rival
			}
		}
		b := (a + 1 + rng.Intn(samples-1)) % samples
		if column := h.cells[rng.Intn(factors)]; h.gain(column, a, b) > 0 {
			h.exchange(column, a, b)
		}
	}
}

// energy is distance to the power -16, which the closest pairs dominate.
func energy(squaredDistance int32) float64 {
	x := float64(squaredDistance)
	x *= x
	x *= x
	return 1 / (x * x)
}

// shift is what an exchange adds to the squared distance from a to a third
// point, and takes from that of b.
func shift(a, b, third int) int32 { return int32((b - a) * (a + b - 2*third)) }

// gain returns the fall in energy from an exchange, and refreshes nearest.
func (h *hypercube) gain(column []int, a, b int) (gain float64) {
	fromA, fromB := h.distance[a], h.distance[b]
	nearA, nearB := int32(math.MaxInt32), int32(math.MaxInt32)
	for c, cell := range column {
		if c != a && c != b {
			s := shift(column[a], column[b], cell)
			gain += (energy(fromA[c]) - energy(fromA[c]+s)) + (energy(fromB[c]) - energy(fromB[c]-s))
			nearA, nearB = min(nearA, fromA[c]), min(nearB, fromB[c])
		}
	}
	h.nearest[a], h.nearest[b] = min(nearA, fromA[b]), min(nearB, fromA[b])
	return gain
}

func (h *hypercube) exchange(column []int, a, b int) {
	for c, cell := range column {
		if c != a && c != b {
			s := shift(column[a], column[b], cell)
			h.distance[a][c] += s
			h.distance[b][c] -= s
			h.distance[c][a], h.distance[c][b] = h.distance[a][c], h.distance[b][c]
		}
	}
	column[a], column[b] = column[b], column[a]
}

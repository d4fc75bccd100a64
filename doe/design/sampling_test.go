package design

import (
	"fmt"
	"math"
	"math/bits"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/expgrid/expgrid/internal/testenv"
)

// onePerCell reports whether two columns put one point in each cell of a grid.
func onePerCell(x [][]float64, a, b, across, down int) bool {
	seen := make([]bool, across*down)
	for _, row := range x {
		seen[int(row[a]*float64(across))*down+int(row[b]*float64(down))] = true
	}
	return len(x) == len(seen) && !slices.Contains(seen, false)
}

func TestSobolIsStratified(t *testing.T) {
	x := matrix(must(QuasiRandom(MaxFactors, 512, 3)))
	for j := range MaxFactors {
		if !onePerCell(x[:256], j, j, 256, 1) || !onePerCell(x[256:], j, j, 256, 1) {
			t.Errorf("factor %d is not stratified", j+1)
		}
	}
	for across := 1; across <= 512; across *= 2 {
		if !onePerCell(x, 0, 1, across, 512/across) {
			t.Errorf("the first two factors do not fill a grid %d across", across)
		}
	}
}

func TestSobolTableIsWellFormed(t *testing.T) {
	if len(sobolTable) != 2*MaxFactors-1 {
		t.Fatalf("%d dimensions", len(sobolTable)+1)
	}
	for j := range len(sobolTable) + 1 {
		for c, m := range directionNumbers(j) {
			if m%2 == 0 || m>>(c+1) != 0 {
				t.Fatalf("dimension %d: direction number %d is %d", j+1, c+1, m)
			}
		}
	}
}

// With Joe and Kuo's numbers in place of ours, the generator must give SciPy's points.
func TestSobolGeneratorAgainstSciPy(t *testing.T) {
	text := must(os.ReadFile(testenv.Shared(t, "reference/stats/designs/joe-kuo-6.256.txt")))
	ours := sobolTable
	defer func() { sobolTable = ours }()
	for j, line := range strings.Split(strings.TrimSpace(string(text)), "\n")[1:] {
		var row []uint16
		for _, field := range strings.Fields(line) {
			row = append(row, uint16(must(strconv.Atoi(field))))
		}
		sobolTable[j] = append([]uint16{1<<row[1] | row[2]<<1 | 1}, row[3:]...)
		if sobolTable[j][0] != ours[j][0] {
			t.Errorf("dimension %d has the polynomial %d, want %d", j+2, ours[j][0], sobolTable[j][0])
		}
	}
	for _, r := range reference(t, "stats/designs/sobol_points_256d.csv") {
		for j, s := range newSobol(256, 0) {
			if got, want := float64(bits.Reverse32(s.digits(r.int("index"))))/(1<<32), r.float(fmt.Sprint("x", j+1)); got != want {
				t.Fatalf("point %s, dimension %d: got %v, want %v", r["index"], j+1, got, want)
			}
		}
	}
}

func TestSeededDesignsKeepTheirPrefixAndFollowTheSeed(t *testing.T) {
	morris := func(factors, n int, seed uint64) (*Design, error) { return Morris(factors, n, 1000, seed) }
	for _, build := range []func(int, int, uint64) (*Design, error){QuasiRandom, Saltelli, morris} {
		rapid.Check(t, func(t *rapid.T) {
			factors, n, seed := rapid.IntRange(1, 5).Draw(t, "factors"), rapid.IntRange(3, 9).Draw(t, "n"), rapid.Uint64().Draw(t, "seed")
			small := matrix(must(build(factors, n, seed)))
			if !slices.EqualFunc(small, matrix(must(build(factors, n+5, seed)))[:len(small)], slices.Equal) {
				t.Error("more samples changed the earlier ones")
			}
			if slices.EqualFunc(small, matrix(must(build(factors, n, seed+1))), slices.Equal) {
				t.Error("another seed gave the same points")
			}
		})
	}
}

// Over seeds, a point must be uniform on the square, or estimates would be biased.
func TestPointsAreUniformOverSeeds(t *testing.T) {
	for name, build := range map[string]func(int, int, uint64) (*Design, error){"sobol": QuasiRandom, "latin": LatinHypercube} {
		var counts [64]float64
		for seed := range uint64(3200) {
			x := must(build(2, 4096, seed)).Point(0, nil)
			counts[int(8*x[0])*8+int(8*x[1])]++
		}
		var chiSquare float64
		for _, n := range counts {
			chiSquare += (n - 50) * (n - 50) / 50
		}
		if chiSquare > 103.4 { // the 0.1% point on 63 degrees of freedom
			t.Errorf("%s: chi-square %v", name, chiSquare)
		}
	}
}

func TestLatinHypercubeAtEveryBoundary(t *testing.T) {
	for _, c := range [][2]int{{1, 1}, {1, 5}, {3, 1}, {3, 2}, {2, 3}, {256, 4}, {2, maxMaximin}, {3, maxMaximin + 1}, {2, 4096}, {2, 4097}} {
		x := matrix(must(LatinHypercube(c[0], c[1], 1)))
		for j := range c[0] {
			if !onePerCell(x, j, j, c[1], 1) {
				t.Errorf("%d factors, %d samples: factor %d misses an interval", c[0], c[1], j+1)
			}
		}
	}
}

func closestPair(x [][]float64) float64 {
	closest := math.Inf(1)
	for i, a := range x {
		for _, b := range x[:i] {
			var sum float64
			for j := range a {
				sum += (a[j] - b[j]) * (a[j] - b[j])
			}
			closest = min(closest, sum)
		}
	}
	return math.Sqrt(closest)
}

func TestMaximinLeavesNoDiagonalNeighbours(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const samples = 8
		if got := closestPair(matrix(must(LatinHypercube(2, samples, rapid.Uint64().Draw(t, "seed"))))); got < 2.0/samples {
			t.Errorf("two points are diagonal neighbours, %v apart", got)
		}
	})
}

func TestMaximinBeatsTheBestOfManyRandomHypercubes(t *testing.T) {
	for _, c := range [][2]int{{2, 20}, {5, 50}, {10, 60}} {
		var best float64
		for seed := range uint64(200) {
			x := make([][]float64, c[1])
			for j := range uint64(c[0]) {
				for i, row := range matrix(must(LatinHypercube(1, c[1], 100*seed+j))) {
					x[i] = append(x[i], row[0])
				}
			}
			best = max(best, closestPair(x))
		}
		if got := closestPair(matrix(must(LatinHypercube(c[0], c[1], 1)))); got < 1.15*best {
			t.Errorf("%d factors, %d samples: closest pair %v, against %v at random", c[0], c[1], got, best)
		}
	}
}

func TestMorrisMovesEachFactorOnceByHalfTheLevels(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		factors, levels := rapid.IntRange(1, 9).Draw(t, "factors"), 2*rapid.IntRange(1, 4).Draw(t, "half")
		for path := range slices.Chunk(matrix(must(Morris(factors, 3, levels, rapid.Uint64().Draw(t, "seed")))), factors+1) {
			var moved []int
			for i, row := range path[1:] {
				for j, x := range row {
					if step := math.Abs(x - path[i][j]); x < 0 || x > 1 || step != 0 && !near(step, float64(levels)/float64(2*levels-2)) {
						t.Fatalf("bad step in %v", path)
					} else if step != 0 {
						moved = append(moved, j)
					}
				}
				if len(moved) != i+1 || slices.Contains(moved[:i], moved[i]) {
					t.Fatalf("not one factor at a time: %v", path)
				}
			}
		}
	})
}

func TestSaltelliLayout(t *testing.T) {
	base := matrix(must(QuasiRandom(4, 8, 5)))
	x := matrix(must(Saltelli(2, 8, 5)))
	for i, p := range base {
		want := [][]float64{{p[0], p[2]}, {p[1], p[2]}, {p[0], p[3]}, {p[1], p[3]}}
		if got := x[4*i : 4*i+4]; !slices.EqualFunc(got, want, slices.Equal) {
			t.Errorf("base sample %d is %v, want %v", i, got, want)
		}
	}
}

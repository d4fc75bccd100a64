package design

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"
)

func TestFactorialHasEachCombinationOnceFirstFactorFastest(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		levels := rapid.SliceOfN(rapid.IntRange(1, 4), 0, 5).Draw(t, "levels")
		want := [][]float64{nil}
		for _, n := range levels {
			var grown [][]float64
			for level := range n {
				for _, row := range want {
					grown = append(grown, append(slices.Clone(row), float64(level)))
				}
			}
			want = grown
		}
		if got := matrix(must(Factorial(levels...))); !slices.EqualFunc(got, want, slices.Equal) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestDesignsAtTheLimits(t *testing.T) {
	for name, c := range map[string]struct {
		d      *Design
		points int
	}{
		"factorial": {must(Factorial(slices.Repeat([]int{10}, 7)...)), MaxPoints},
		"two-level": {must(TwoLevel(23, Fraction{Blocks: 2})), 1 << 23},
		"half":      {must(TwoLevel(24, Fraction{Resolution: 17})), 1 << 23},
		"latin":     {must(LatinHypercube(MaxFactors, MaxPoints, 1)), MaxPoints},
		"sobol":     {must(QuasiRandom(MaxFactors, MaxPoints, 1)), MaxPoints},
		"morris":    {must(Morris(MaxFactors, 38910, 0, 1)), 38910 * 257},
		"saltelli":  {must(Saltelli(MaxFactors, 38759, 1)), 38759 * 258},
	} {
		d := c.d
		if d.Len() != c.points || len(d.Point(c.points-1, nil)) != d.Factors() || d.Block(c.points-1) < 0 {
			t.Errorf("%s: %d points, want %d with the last one readable", name, d.Len(), c.points)
		}
		if d.Point(c.points, nil) != nil || d.Point(-1, nil) != nil || d.Block(c.points) != -1 {
			t.Errorf("%s has points out of range", name)
		}
	}
}

func TestRefusals(t *testing.T) {
	cube, cloud := must(TwoLevel(3, Fraction{})), must(QuasiRandom(2, 5, 1))
	refuses := func(want string) func(*Design, error) {
		return func(d *Design, err error) {
			t.Helper()
			if d != nil || err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got error %v, want one with %q", err, want)
			}
		}
	}
	const tooMany = "limit of 10 million points"
	refuses(tooMany)(Factorial(11, 909091))
	refuses(tooMany)(Factorial(slices.Repeat([]int{2}, 64)...))
	refuses(tooMany)(Factorial(2, math.MaxInt))
	refuses(tooMany)(TwoLevel(24, Fraction{}))
	refuses(tooMany)(TwoLevel(40, Fraction{Resolution: 30}))
	refuses(tooMany)(TwoLevel(40, Fraction{Generators: []string{"ABC"}}))
	refuses(tooMany)(CentralComposite(2, Composite{CubeCenter: math.MaxInt, AxialCenter: math.MaxInt}))
	refuses(tooMany)(cube.AddCenter(math.MaxInt))
	refuses(tooMany)(must(TwoLevel(23, Fraction{})).Fold(nil))
	refuses("at most 38759 samples")(Saltelli(256, 38760, 1))
	refuses(tooMany)(Morris(3, math.MaxInt/2, 4, 1))
	refuses(tooMany)(LatinHypercube(2, MaxPoints+1, 1))
	refuses("limit of 256")(Factorial(slices.Repeat([]int{1}, 257)...))
	refuses("limit of 256")(QuasiRandom(257, 1, 1))
	refuses("at least 1 factor")(TwoLevel(0, Fraction{}))
	refuses("factor 2 has 0 levels")(Factorial(2, 0))
	refuses("power of 2")(TwoLevel(5, Fraction{Runs: 12}))
	refuses("power of 2")(TwoLevel(5, Fraction{Runs: -8}))
	refuses("need 16 runs")(TwoLevel(8, Fraction{Runs: 8}))
	refuses("only 8 runs")(TwoLevel(3, Fraction{Runs: 16}))
	refuses("limit of 128 runs")(TwoLevel(18, Fraction{Runs: 256}))
	refuses("more than 128 runs")(TwoLevel(18, Fraction{Resolution: 5}))
	refuses("more than 128 runs")(TwoLevel(128, Fraction{Resolution: 3}))
	refuses("3 or more")(TwoLevel(5, Fraction{Resolution: 2}))
	refuses("resolution 3, not 4")(TwoLevel(5, Fraction{Runs: 8, Resolution: 4}))
	refuses("give 16 runs, not 8")(TwoLevel(5, Fraction{Runs: 8, Generators: []string{"E=ABC"}}))
	refuses("power of 2")(TwoLevel(4, Fraction{Blocks: 3}))
	refuses("too few")(TwoLevel(3, Fraction{Blocks: 8}))
	refuses("confound a main effect")(TwoLevel(7, Fraction{Runs: 8, Blocks: 2}))
	refuses("cannot have 4 blocks")(CentralComposite(3, Composite{Blocks: 4}))
	refuses("alpha must")(CentralComposite(3, Composite{Alpha: math.NaN()}))
	refuses("alpha must")(CentralComposite(3, Composite{Alpha: -1}))
	refuses("0 or more")(CentralComposite(3, Composite{AxialCenter: -1}))
	refuses("limit of 47")(PlackettBurman(48, 0))
	refuses("from 16")(PlackettBurman(12, 12))
	refuses("multiple of 4")(PlackettBurman(5, 10))
	refuses("3 to 7")(BoxBehnken(8, 1))
	refuses("even number")(Morris(3, 5, 3, 1))
	refuses("samples must")(QuasiRandom(3, 0, 1))
	refuses("index 3")(cube.Fold([]int{3}))
	refuses("coded units")(cloud.Fold(nil))
	refuses("coded units")(cloud.AddCenter(1))
	refuses("point 2 has 1 coordinates")(Listed([][]float64{{1, 2}, {3}}))
	refuses("finite")(Listed([][]float64{{1, math.NaN()}}))
}

func TestCenterPointsJoinEveryBlockAndFoldToPlainZero(t *testing.T) {
	d := must(must(must(TwoLevel(2, Fraction{Blocks: 2})).AddCenter(1)).Fold([]int{0}))
	var got []string
	for i := range d.Len() {
		got = append(got, fmt.Sprint(d.Point(i, nil), d.Block(i)))
	}
	want := []string{
		"[-1 -1] 0", "[1 -1] 1", "[-1 1] 1", "[1 1] 0", "[0 0] 0", "[0 0] 1",
		"[1 -1] 0", "[-1 -1] 1", "[1 1] 1", "[-1 1] 0", "[0 0] 0", "[0 0] 1",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

// Stored results are found by their points, so a change here orphans them.
func TestPointsArePinned(t *testing.T) {
	for _, c := range []struct {
		name, want string
		d          *Design
	}{
		{"fraction", "259e688cf0c195e8", must(TwoLevel(20, Fraction{Runs: 64, Blocks: 4}))},
		{"blocks", "4034e975d9fff705", must(TwoLevel(9, Fraction{Blocks: 8}))},
		{"composite", "4a10c403c9c59767", must(CentralComposite(3, Composite{Rule: Orthogonal, CubeCenter: 3, Inscribed: true}))},
		{"maximin", "8d40d110138759d5", must(LatinHypercube(4, 30, 7))},
		{"latin", "e9843ae257aa634d", must(LatinHypercube(2, 3000, 7))},
		{"sobol", "b1e479521c17e4d3", must(QuasiRandom(256, 64, 7))},
		{"morris", "d13d9ba787afd525", must(Morris(5, 10, 6, 7))},
		{"saltelli", "fb36f2fe2814a351", must(Saltelli(4, 64, 7))},
	} {
		var data []byte
		for i, row := range matrix(c.d) {
			data = must(binary.Append(data, binary.LittleEndian, append(row, float64(c.d.Block(i)))))
		}
		if got := fmt.Sprintf("%.8x", sha256.Sum256(data)); got != c.want {
			t.Errorf("%s has the digest %s, want %s", c.name, got, c.want)
		}
	}
}

package design

import (
	"math"
	"math/bits"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"
)

// naiveWords sums each subset's squared mean product, as the pattern is defined.
func naiveWords(x [][]float64) []float64 {
	words := make([]float64, len(x[0])+1)
	for subset := range uint(1) << len(x[0]) {
		var columns []int
		for rest := subset; rest != 0; rest &= rest - 1 {
			columns = append(columns, bits.TrailingZeros(rest))
		}
		mean := productSum(x, columns...) / float64(len(x))
		words[len(columns)] += mean * mean
	}
	return words
}

func naiveAliases(x [][]float64) (chains [][]Effect) {
next:
	for _, e := range lowOrderEffects(len(x[0])) {
		for c, chain := range chains {
			if sum := productSum(x, slices.Concat(e.Factors, chain[0].Factors)...); math.Abs(sum) == float64(len(x)) {
				chains[c] = append(chain, Effect{e.Factors, sum < 0})
				continue next
			}
		}
		chains = append(chains, []Effect{e})
	}
	return slices.DeleteFunc(chains, func(chain []Effect) bool { return len(chain) < 2 })
}

func TestDescribeAgreesWithTheDefinitions(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		factors := rapid.IntRange(1, 7).Draw(t, "factors")
		row := rapid.SliceOfN(rapid.SampledFrom([]float64{-1, 1}), factors, factors)
		x := rapid.SliceOfN(row, 1, 12).Draw(t, "rows")
		// Folding on one part of the factors and then the rest gives each both levels.
		all := make([]int, factors)
		for j := range all {
			all[j] = j
		}
		cut := rapid.IntRange(0, factors).Draw(t, "cut")
		d := must(must(Listed(x)).Fold(all[:cut], all[cut:]))
		desc := Describe(must(d.AddCenter(rapid.IntRange(0, 2).Draw(t, "center"))))
		if want := naiveWords(matrix(d)); !slices.EqualFunc(desc.Words, want, near) {
			t.Errorf("words %v, want %v", desc.Words, want)
		}
		if diff := cmp.Diff(naiveAliases(matrix(d)), desc.Aliases, cmpopts.EquateEmpty()); diff != "" {
			t.Error(diff)
		}
	})
}

func TestDescribeSaturatedFraction(t *testing.T) {
	desc := Describe(must(TwoLevel(127, Fraction{Runs: 128})))
	var total float64
	for _, n := range desc.Words {
		total += n
	}
	if !desc.Regular || desc.Resolution != 3 || desc.Words[3] != 127*126/6 || !near(total, 1<<120) {
		t.Errorf("resolution %d, A3 %v, %v words in all", desc.Resolution, desc.Words[3], total)
	}
	if len(desc.Aliases) != 127 || len(desc.Aliases[126]) != 64 {
		t.Errorf("%d chains, want each main effect with 63 interactions", len(desc.Aliases))
	}
}

func TestDescribeNonRegular(t *testing.T) {
	desc := Describe(must(PlackettBurman(11, 12)))
	if desc.Regular || desc.Resolution != 3 || !near(desc.Words[3], 165.0/9) || desc.Aliases != nil {
		t.Errorf("got %+v", desc)
	}
}

func TestAxialPointsFreeTheMainEffects(t *testing.T) {
	for _, rule := range []AlphaRule{Rotatable, Face} {
		cube := Fraction{Generators: []string{"C=-AB", "E=AD"}}
		desc := Describe(must(CentralComposite(5, Composite{Rule: rule, Cube: cube, CubeCenter: 2, Inscribed: true})))
		var chains []string
		for _, chain := range desc.Aliases {
			chains = append(chains, chainText(chain))
		}
		if got := [4]int{desc.Cube, desc.Axial, desc.Center, desc.Resolution}; got != [4]int{8, 10, 2, 3} {
			t.Errorf("cube, axial, centre and resolution are %v", got)
		}
		if diff := cmp.Diff([]string{"2*3 -4*5", "2*4 -3*5", "2*5 -3*4"}, chains); diff != "" {
			t.Error(diff)
		}
	}
}

func TestDescribeOtherDesigns(t *testing.T) {
	for _, d := range []*Design{
		must(Factorial()), must(Factorial(2, 3)), must(Factorial(2, 1)), must(BoxBehnken(3, 3)),
		must(QuasiRandom(3, MaxPoints, 1)), must(Listed([][]float64{{0, 0}})),
	} {
		if diff := cmp.Diff(Description{Points: d.Len(), Factors: d.Factors(), Blocks: 1}, Describe(d)); diff != "" {
			t.Error(diff)
		}
	}
	want := Description{Points: 4, Factors: 2, Blocks: 1, Cube: 4, Regular: true, Words: []float64{1, 0, 0}}
	if got := Describe(must(Factorial(2, 2))); !cmp.Equal(want, got) {
		t.Error(cmp.Diff(want, got))
	}
}

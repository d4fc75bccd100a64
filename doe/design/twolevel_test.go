package design

import (
	"fmt"
	"math/bits"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestFractionsMatchThePublishedCatalogue(t *testing.T) {
	for _, r := range reference(t, "stats/designs/min_aberration.csv") {
		runs, factors := r.int("runs"), r.int("factors")
		c := scanCube(must(TwoLevel(factors, Fraction{Runs: runs})), false)
		words := append(wordLengths(c.distances(c.regular())), make([]float64, 8)...)
		want := []float64{1, 0, 0}
		for n := 3; n <= 8; n++ {
			want = append(want, r.float(fmt.Sprint("A", n)))
		}
		if !slices.Equal(words[:9], want) {
			t.Errorf("%d factors in %d runs: pattern %v, want %v", factors, runs, words[:9], want)
		}
	}
}

func TestEveryTabulatedSize(t *testing.T) {
	for runs := 2; runs <= 128; runs *= 2 {
		base := bits.Len(uint(runs)) - 1
		for factors := base; factors < runs; factors++ {
			d := must(TwoLevel(factors, Fraction{Runs: runs}))
			c := scanCube(d, false)
			words := append(wordLengths(c.weights), 0, 0)
			if d.Len() != runs || len(c.overall.vectors) != base || !c.regular() || words[1]+words[2] != 0 {
				t.Errorf("%d factors in %d runs: not distinct points in orthogonal columns", factors, runs)
			}
			if (words[3] == 0) != (factors <= runs/2) {
				t.Errorf("%d factors in %d runs: %v words of length 3", factors, runs, words[3])
			}
			// The sizes that docs/designs.md lists.
			if want := factors > base && (runs < 128 || factors < 30 || factors > 40); d.MinimumAberration() != want {
				t.Errorf("%d factors in %d runs: minimum aberration claimed is not %t", factors, runs, want)
			}
		}
	}
}

func TestResolutionGivesTheSmallestDesign(t *testing.T) {
	for _, c := range [][3]int{ // factors, resolution, runs
		{1, 3, 2}, {2, 3, 4}, {3, 3, 4}, {4, 3, 8}, {7, 3, 8}, {8, 3, 16}, {63, 3, 64}, {64, 3, 128}, {127, 3, 128},
		{3, 4, 8}, {4, 4, 8}, {5, 4, 16}, {8, 4, 16}, {9, 4, 32}, {32, 4, 64}, {33, 4, 128}, {64, 4, 128},
		{5, 5, 16}, {6, 5, 32}, {7, 5, 64}, {8, 5, 64}, {9, 5, 128}, {11, 5, 128},
		{12, 5, 256}, {13, 5, 256}, {14, 5, 256}, {15, 5, 256}, {16, 5, 256}, {17, 5, 256}, {10, 6, 256}, {11, 6, 256}, {12, 6, 256},
		{6, 6, 32}, {8, 6, 128}, {9, 6, 128}, {7, 7, 64}, {8, 8, 128}, {8, 9, 256}, {9, 7, 256}, {4, 1000, 16},
	} {
		d := must(TwoLevel(c[0], Fraction{Resolution: c[1]}))
		if got := Describe(d).Resolution; d.Len() != c[2] || got != 0 && got < c[1] {
			t.Errorf("%d factors at resolution %d: %d runs at %d, want %d runs", c[0], c[1], d.Len(), got, c[2])
		}
	}
}

func TestGeneratorNotations(t *testing.T) {
	names := []string{"speed", "feed rate", "depth", "x4", "e"}
	for _, c := range []struct {
		generators string
		factors    int
		names      []string
		sum        float64 // the mean product of the word's columns
		word       []int
	}{
		{"E=ABCD", 5, nil, 1, []int{0, 1, 2, 3, 4}},
		{" E = -ABC ", 5, nil, -1, []int{0, 1, 2, 4}},
		{"E = −A B C", 5, nil, -1, []int{0, 1, 2, 4}},
		{"e=+a*b*c", 5, nil, 1, []int{0, 1, 2, 4}},
		{"6=12", 6, nil, 1, []int{0, 1, 5}},
		{"11=1*2*10", 11, nil, 1, []int{0, 1, 9, 10}},
		{"ABC,-ABD", 6, nil, -1, []int{0, 1, 3, 5}},
		{"F=-AE,E=BCD", 6, nil, -1, []int{0, 1, 2, 3, 5}},
		{"A=BCD", 4, nil, 1, []int{0, 1, 2, 3}},
		{"I=-ABCDE", 5, nil, -1, []int{0, 1, 2, 3, 4}},
		{"I=ABEF,I=CDEF", 6, nil, 1, []int{0, 1, 2, 3}},
		{"J=ABC,K=ABD", 10, nil, 1, []int{0, 1, 2, 8}},
		{"I=ABC,J=ABD", 10, nil, 1, []int{0, 1, 3, 9}},
		{"I=ABCJ", 9, nil, 1, []int{0, 1, 2, 8}},
		{"J=AHI", 10, nil, 1, []int{0, 7, 8, 9}},
		{"x4 = speed*feed rate:Depth", 5, names, 1, []int{0, 1, 2, 3}},
		{"speed:`feed rate`", 5, names, 1, []int{0, 1, 4}},
		{"x4=ABC", 5, names, 1, []int{0, 1, 2, 3}},
		{"E=ABC", 5, names, 1, []int{0, 1, 2, 4}},
		{"K=NP", 4, []string{"N", "P", "K", "D"}, 1, []int{0, 1, 2}},
		{"B=CD", 4, []string{"D", "C", "B", "A"}, 1, []int{0, 1, 2}},
	} {
		generators := strings.Split(c.generators, ",")
		d, err := TwoLevel(c.factors, Fraction{Generators: generators, Names: c.names})
		if err != nil {
			t.Errorf("%s: %v", c.generators, err)
		} else if d.Len() != 1<<(c.factors-len(generators)) || productSum(matrix(d), c.word...) != c.sum*float64(d.Len()) {
			t.Errorf("%s: the word %v is not %v in %d runs", c.generators, c.word, c.sum, d.Len())
		}
	}
}

func TestBadGenerators(t *testing.T) {
	for generators, want := range map[string]string{
		"E=ABX":          `"ABX" is not a factor`,
		"E=":             `as in "E=ABCD"`,
		"E=AB=CD":        `as in "E=ABCD"`,
		"E=*":            "names no factor",
		"E=ABE":          `factor "z" appears twice`,
		"DE=ABC":         "must be one factor",
		"E=A":            `factors "v" and "z" the same column`,
		"D=AB,E=-AB":     `factors "y" and "z" the same column`,
		"E=AB,E=AC":      "defined twice",
		"D=ABE,E=ABD":    "repeats or contradicts",
		"D=AB,E=ABD":     `hold factor "z" constant`,
		"z=v*w*typo":     `"typo" is not a factor`,
		"6=12":           `"6" is not a factor`,
		"AB,AB,AB,AB,AB": "too many",
	} {
		_, err := TwoLevel(5, Fraction{Generators: strings.Split(generators, ","), Names: []string{"v", "w", "x", "y", "z"}})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", generators, err, want)
		}
	}
}

func FuzzGenerators(f *testing.F) {
	for _, seed := range []string{"E=ABCD", "I=ABEF,I=-CDEF", "6=12,7=1*3", "J=AHI", "speed:b"} {
		f.Add(seed, uint8(9))
	}
	f.Fuzz(func(t *testing.T, text string, n uint8) {
		factors := 1 + int(n%11)
		names := strings.Fields("speed b I x1 x2 1 E é f g h")[:factors]
		for _, names := range [][]string{nil, names} {
			d, err := TwoLevel(factors, Fraction{Generators: strings.Split(text, ","), Names: names})
			if err == nil && Describe(d).Resolution < 3 {
				t.Errorf("%q gives aliased main effects", text)
			}
		}
	})
}

// The study of the line model: a 2^(27-22), its fold-over, and its fold-over on factor 26.
func TestLineStudy(t *testing.T) {
	first := must(TwoLevel(27, Fraction{Generators: strings.Fields(`6=12 7=13 8=14 9=15 10=23 11=24 12=25 13=34 14=35 15=45
		16=123 17=124 18=125 19=135 20=134 21=145 22=245 23=234 24=235 25=345 26=1234 27=1235`)}))
	desc, folded := Describe(first), Describe(must(first.Fold(nil)))
	if got := [4]float64{desc.Words[3], desc.Words[4], folded.Words[3], folded.Words[4]}; got != [4]float64{101, 605, 0, 605} {
		t.Errorf("A3 and A4 before and after folding are %v", got)
	}
	if got, want := chainText(desc.Aliases[25]), "26 1*23 2*20 3*17 4*16 6*13 7*11 8*10 15*27 18*25 19*22 21*24"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	all := must(first.Fold(nil, []int{25}))
	if Describe(all).Regular {
		t.Error("the 96 runs are not a regular fraction")
	}
	var want [][]float64
	for _, r := range reference(t, "line/runs.csv") {
		var row []float64
		for j := range 27 {
			row = append(row, r.float(fmt.Sprint("x", j+1)))
		}
		want = append(want, row)
	}
	for _, row := range want[:32] { // the file stops after the second fraction
		row = slices.Clone(row)
		row[25] = -row[25]
		want = append(want, row)
	}
	if diff := cmp.Diff(want, matrix(all)); diff != "" {
		t.Error(diff)
	}
}

func TestBlocksAreEqualAndLoseTheFewestInteractions(t *testing.T) {
	// A full factorial's blocks of 2^q runs have 2^q-1 columns to share among the
	// factors, and each pair that shares one is lost.
	fewest := func(factors, columns int) (pairs int) {
		for j := range factors {
			pairs += j / columns
		}
		return pairs
	}
	for factors := 2; factors <= 9; factors++ {
		for blocks := 2; blocks < 1<<factors && blocks <= maxBlocks; blocks *= 2 {
			d := must(TwoLevel(factors, Fraction{Blocks: blocks}))
			byBlock := make([][][]float64, blocks)
			for i, row := range matrix(d) {
				byBlock[d.Block(i)] = append(byBlock[d.Block(i)], row)
			}
			for _, rows := range byBlock {
				for j := range factors {
					if len(rows) != d.Len()/blocks || productSum(rows, j) != 0 {
						t.Fatalf("%d factors in %d blocks: a block is out of balance", factors, blocks)
					}
				}
			}
			if got, want := len(Describe(d).Confounded), fewest(factors, d.Len()/blocks-1); got != want {
				t.Errorf("%d factors in %d blocks: %d interactions lost, want %d", factors, blocks, got, want)
			}
		}
	}
	if got := Describe(must(TwoLevel(8, Fraction{Runs: 64, Blocks: 4}))).Confounded; got != nil {
		t.Errorf("the 2^(8-2) in 4 blocks loses %s", chainText(got))
	}
}

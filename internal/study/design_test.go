package study_test

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/expgrid/expgrid/internal/study"
)

// rows spells each point as its values, after any block and a colon.
func rows(s *study.Study, d study.Design) []string {
	points := make([]string, d.Len())
	for i := range points {
		var cells []string
		for j, x := range d.Point(i, nil) {
			cells = append(cells, s.Factors[j].Label(x))
		}
		if points[i] = strings.Join(cells, ","); s.Blocked {
			points[i] = d.Blocks()[d.Block(i)] + ":" + points[i]
		}
	}
	return points
}

func TestDesigns(t *testing.T) {
	const abc = "factors: {a: [0, 1], b: [0, 1], c: [0, 1]}\n"
	for text, want := range map[string]string{
		"factors: {a: [3, 1, 2], b: [no, true]}":                                                                     "3,no 1,no 2,no 3,true 1,true 2,true",
		"factors: {a: {low: 0.1, high: 0.7, levels: 7}}":                                                             "0.1 0.2 0.3 0.4 0.5 0.6 0.7",
		"factors: {a: {low: -0.3, high: 0.6, levels: 4}}":                                                            "-0.3 0 0.3 0.6",
		"factors: {a: {low: 1e-5, high: 10, levels: 7, scale: log}}":                                                 "0.00001 0.0001 0.001 0.01 0.1 1 10",
		"factors: {a: {low: 1e-30, high: 3e-30, levels: 3}}":                                                         "1e-30 2e-30 3e-30",
		"factors: {a: {low: 1, high: 10, levels: 3, integer: true}}":                                                 "1 6 10",
		"factors: {a: [0.30000000000000004, inf]}":                                                                   "0.30000000000000004 inf",
		"factors: {a: {distribution: uniform, low: 0, high: 8, levels: 4}}":                                          "1 3 5 7",
		"factors: {a: [{distribution: normal, sd: 1}, {distribution: gamma}]}":                                       "normal gamma",
		"factors: {a: [200, 100], b: [x, y]}\ndesign: {center: 1}":                                                   "200,x 100,x 200,y 100,y 150,x 150,y",
		"factors: {a: [1, 10, 2]}\ndesign: {center: 2}":                                                              "1 10 2 2",
		"factors: {a: [0, 2], b: [0, 2]}\ndesign: {blocks: 2, center: 1}":                                            "1:0,0 2:2,0 2:0,2 1:2,2 1:1,1 2:1,1",
		abc + "design: {type: fractional, generators: c = -a*b}":                                                     "0,0,0 1,0,1 0,1,1 1,1,0",
		abc + "design: {type: fractional, resolution: III, foldover: true}":                                          "0,0,1 1,0,0 0,1,0 1,1,1 1,1,0 0,1,1 1,0,1 0,0,0",
		abc + "design: {type: fractional, generators: [12], foldover: [c, [a, b]]}":                                  "0,0,1 1,0,0 0,1,0 1,1,1 0,0,0 1,0,1 0,1,1 1,1,0 1,1,1 0,1,0 1,0,0 0,0,1",
		"factors: {a: [0.2, 0.6], b: {low: 1.5, high: 3}}\ndesign: {type: central-composite, alpha: 1.5}":            "0.2,1.5 0.6,1.5 0.2,3 0.6,3 0.1,2.25 0.7,2.25 0.4,1.125 0.4,3.375 0.4,2.25",
		"factors: {a: [0, 4], b: [0, 4]}\ndesign: {type: central-composite, alpha: 2, inscribed: true, center: 0}":   "1,1 3,1 1,3 3,3 0,2 4,2 2,0 2,4",
		"factors: {a: [0, 2], b: [0, 2]}\ndesign: {type: central-composite, alpha: face, blocks: 2, center: [1, 2]}": "1:0,0 1:2,0 1:0,2 1:2,2 2:0,1 2:2,1 2:1,0 2:1,2 1:1,1 2:1,1 2:1,1",
		"factors: {k: [x, y], a: [0, 2], b: [4, 8]}\ndesign: {type: central-composite, alpha: face, center: 0}":      "x,0,4 x,2,4 x,0,8 x,2,8 x,0,6 x,2,6 x,1,4 x,1,8 y,0,4 y,2,4 y,0,8 y,2,8 y,0,6 y,2,6 y,1,4 y,1,8",
		"design: {type: points, points: [{a: 1, b: x}, {b: y, a: 2.5}]}":                                             "1,x 2.5,y",
		"factors: {b: [y, x]}\ndesign: {points: [{a: inf, b: x, block: mon}, {a: 2, b: y, block: tue}]}":             "mon:x,inf tue:y,2",
	} {
		if got := strings.Join(rows(accept(t, onProgram+text)), " "); got != want {
			t.Errorf("%s\n got %s\nwant %s", text, got, want)
		}
	}
}

func TestDesignSizes(t *testing.T) {
	const factors = onProgram + "factors: {a: [0, 1], b: [0, 1], c: [0, 1], d: [0, 1], e: [0, 1]}\ndesign: "
	for design, want := range map[string]int{
		"factorial": 32, "{type: fractional, runs: 8, center: 3}": 11, "{type: fractional, generators: 'D=AB, E=AC'}": 8,
		"plackett-burman": 8, "{type: plackett-burman, runs: 12, foldover: full}": 24, "{type: box-behnken, center: 6}": 46,
		"{type: central-composite, runs: 16, center: 6}": 32, "{type: central-composite, blocks: 2, center: 2}": 46,
		"{type: morris, trajectories: 3}": 18, "{type: saltelli, samples: 4}": 28, "{type: quasi-random, samples: 5}": 5,
	} {
		if _, d := accept(t, factors+design); d.Len() != want {
			t.Errorf("%s has %d points, want %d", design, d.Len(), want)
		}
	}
}

func TestAlphaRules(t *testing.T) {
	// Three factors with six centre points; see Myers, Montgomery and Anderson-Cook, Response Surface Methodology.
	for rule, want := range map[string]float64{
		"rotatable": math.Pow(8, 0.25), "face": 1, "spherical": math.Sqrt(3),
		"orthogonal": math.Sqrt((math.Sqrt(20*8) - 8) / 2), "orthogonal-blocks": math.Sqrt(8 * (6 + 2) / (2 * (8 + 4.0))),
	} {
		_, d := accept(t, onProgram+"factors: {a: [-1, 1], b: [-1, 1], c: [-1, 1]}\ndesign: {type: central-composite, center: [4, 2], alpha: "+rule+"}")
		if got := d.Point(9, nil)[0]; math.Abs(got-want) > 1e-12 {
			t.Errorf("%s gives %v, want %v", rule, got, want)
		}
	}
}

func TestSamplesFollowEachKindOfFactor(t *testing.T) {
	s, d := accept(t, onProgram+`design: {type: latin-hypercube, samples: 4}
factors:
  plain: {low: 0, high: 0.8}
  log: {low: 1, high: 1e8, scale: log}
  whole: {low: 1, high: 4, integer: true}
  word: [x, y]
  drawn: {distribution: normal, mean: 10, sd: 2}`)
	want := []string{"[0.1 0.3 0.5 0.7]", "[10 1000 100000 1e+07]", "[1 2 3 4]", "[0 0 1 1]", "[7.699 9.363 10.64 12.3]"}
	for j, column := range s.Columns(d) {
		format := map[bool]string{false: "%v", true: "%.4g"}[j == 4]
		if got := fmt.Sprintf(format, slices.Sorted(slices.Values(column.Values))); got != want[j] {
			t.Errorf("%s takes %s, want %s", column.Name, got, want[j])
		}
	}
}

func TestMorrisReachesTheEndsOfARangeButNotOfOtherDistributions(t *testing.T) {
	s, d := accept(t, onProgram+"design: {type: morris, trajectories: 30}\nfactors: {a: {low: 0, high: 0.3}, b: {distribution: uniform, low: 0, high: 6}, c: {distribution: triangular, low: 0, mode: 1, high: 2}}")
	for j, want := range []string{"[0 0.1 0.2 0.3]", "[0 2 4 6]", "[0.5 0.866025403784439 1.13397459621556 1.5]"} {
		if got := fmt.Sprintf("%.15g", slices.Compact(slices.Sorted(slices.Values(s.Columns(d)[j].Values)))); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestTheDesignSeedDefaultsToTheStudySeed(t *testing.T) {
	points := func(rest string) string {
		return fmt.Sprint(rows(accept(t, onProgram+"factors: {a: {low: 0, high: 1}}\ndesign: {type: quasi-random, samples: 3"+rest)))
	}
	if points("}\nseed: 2") != points(", seed: 2}") || points("}\nseed: 2") == points("}") {
		t.Error("the points do not follow the seed")
	}
}

func TestPointsFromATable(t *testing.T) {
	const text = onShop + "factors: {delay: {levels: {'01': 1, '02': 2}}}\ndesign: {type: points, file: t.csv}"
	for _, table := range []string{
		"shape,policy,exact,crews,delay\n0.5,fifo,true,1,02\n2,lifo,false,inf,01\n",
		"\ufeffShape; POLICY; exact; crews; Delay\r\n0,5; fifo; TRUE; 1; 02\r\n\r\n2; lifo; FALSE; Inf; 01\r\n",
	} {
		s, d := accept(t, text, table)
		if got, want := strings.Join(rows(s, d), " "), "02,0.5,fifo,true,1 01,2,lifo,false,inf"; got != want {
			t.Errorf("got %s, want %s", got, want)
		}
		if f := s.Factors[1]; f.Name != "shape" || f.Categorical || f.Low != 0.5 || f.High != 2 {
			t.Errorf("got %+v", f)
		}
	}
}

func TestValueIsFitForJSON(t *testing.T) {
	s, _ := accept(t, onProgram+"factors: {a: [1, inf, true, x, [1, 2], {k: 1.50}]}")
	var got []any
	for i := range 6 {
		got = append(got, s.Factors[0].Value(float64(i)))
	}
	if want := []any{1.0, "inf", true, "x", "[1, 2]", "{k: 1.5}"}; !slices.Equal(got, want) {
		t.Errorf("got %#v", got)
	}
}

func decimal(units, exponent int) string { return fmt.Sprintf("%de%d", units, exponent) }

func TestLevelsAreTheDecimalsThatOneWouldType(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		low, step := rapid.IntRange(-99999, 99999).Draw(rt, "low"), rapid.IntRange(1, 9999).Draw(rt, "step")
		exponent, count := rapid.IntRange(-40, 40).Draw(rt, "exponent"), rapid.IntRange(2, 12).Draw(rt, "count")
		s, d := accept(t, fmt.Sprintf("%sfactors: {a: {low: %s, high: %s, levels: %d}}", onProgram, decimal(low, exponent), decimal(low+step*(count-1), exponent), count))
		for i, got := range s.Columns(d)[0].Values {
			if want, _ := strconv.ParseFloat(decimal(low+step*i, exponent), 64); math.Float64bits(got) != math.Float64bits(want) {
				rt.Fatalf("level %d is %v, want %v", i, got, want)
			}
		}
	})
}

func TestAFactorialKeepsItsBitsWhenItGrows(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		text := onProgram + "factors:\n"
		for _, name := range []string{"a", "b", "c"} {
			low := rapid.Float64Range(1e-3, 1e3).Draw(rt, "low")
			high := low * rapid.Float64Range(1.01, 1e3).Draw(rt, "ratio")
			text += fmt.Sprintf("  %s: {low: %v, high: %v, scale: %s}\n", name, low, high, rapid.SampledFrom([]string{"linear", "log"}).Draw(rt, "scale"))
		}
		s, d := accept(t, text+"design: central-composite")
		composite := rows(s, d)
		for _, smaller := range []string{"", "design: {center: 1}"} {
			for _, point := range rows(accept(t, text+smaller)) {
				if !slices.Contains(composite, point) {
					rt.Fatalf("%s is not in %v", point, composite)
				}
			}
		}
		for i := range d.Len() {
			for j, x := range d.Point(i, nil) {
				if got, want := s.Factors[j].Code(x), d.Coded().Point(i, nil)[j]; math.Abs(got-want) > 1e-9 {
					rt.Fatalf("%v is coded %v, want %v", x, got, want)
				}
			}
		}
	})
}

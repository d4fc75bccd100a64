package analysis

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/testenv"
	"github.com/expgrid/expgrid/internal/text/prose"
)

func TestMain(m *testing.M) {
	testenv.SeedRapid()
	os.Exit(m.Run())
}

type failer interface {
	Helper()
	Fatal(args ...any)
	Errorf(format string, args ...any)
}

func must(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func near[N ~float64](t failer, name string, got N, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(float64(got)-want) <= tolerance) {
		t.Errorf("%s = %v, want %v within %v", name, got, want, tolerance)
	}
}

func random(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }

// grid is a full factorial of numeric factors x1, x2, ... from -1 to 1.
func grid(levels ...int) []Factor {
	points, factors := 1, make([]Factor, len(levels))
	for _, n := range levels {
		points *= n
	}
	period := 1
	for i, n := range levels {
		factors[i] = Factor{Name: fmt.Sprint("x", i+1), Values: make([]float64, points)}
		for p := range points {
			factors[i].Values[p] = 2*float64(p/period%n)/float64(n-1) - 1
		}
		period *= n
	}
	return factors
}

// categorical turns a factor of a grid into one with the levels a, b, ...
func categorical(f Factor, name string) Factor {
	n := countDistinct(f.Values, 26)
	g := Factor{Name: name, Levels: strings.Split("abcdefghijklmnopqrstuvwxyz"[:n], "")}
	for _, v := range f.Values {
		g.Values = append(g.Values, math.Round((v+1)/2*float64(n-1)))
	}
	return g
}

// simulate calls value replication by replication, and keeps what it returns.
func simulate(factors []Factor, replications int, value func(point, replication int) float64) Study {
	points := 1
	if len(factors) > 0 {
		points = len(factors[0].Values)
	}
	s, values, sums := Study{Factors: factors}, make([][]float64, replications), make([]moments, points)
	for r := range values {
		values[r] = make([]float64, points)
		for p := range points {
			if values[r][p] = value(p, r); finite(values[r][p]) {
				sums[p].add(1, values[r][p], 0)
			} else {
				s.Missing++
			}
		}
	}
	for _, m := range sums {
		s.Count, s.Mean, s.SS = append(s.Count, m.count), append(s.Mean, m.mean), append(s.SS, m.ss)
	}
	s.Replications = func(visit func([]float64) error) error {
		for _, v := range values {
			if err := visit(v); err != nil {
				return err
			}
		}
		return nil
	}
	s.Sample = func(point, limit int) (sample []float64, err error) {
		for _, v := range values[:min(limit, replications)] {
			sample = append(sample, v[point])
		}
		return sample, nil
	}
	return s
}

// analyse returns the analysis as it comes back from the store.
func analyse(t *testing.T, s Study, options Options) *Analysis {
	t.Helper()
	a, err := OfStudy(t.Context(), s, options)
	must(t, err)
	return checkPresentable(t, a)
}

func asJSON(t failer, a *Analysis) (object any) {
	text, err := json.Marshal(a)
	must(t, err)
	must(t, json.Unmarshal(text, &object))
	return object
}

// WriteText is set by text_test.go, since package report imports this one.
var WriteText func(w io.Writer, a *Analysis, full bool) error

func textOf(t failer, a *Analysis, full bool) string {
	var text strings.Builder
	must(t, WriteText(&text, a, full))
	return text.String()
}

var unreadable = regexp.MustCompile(`NaN|template:|<no value>|\bInf\b|%!|\w  \w.*\.$| [,.]( |$)|\(\)|\( `)

// checkPresentable checks what holds for every analysis, and returns it after a round trip.
func checkPresentable(t failer, a *Analysis) *Analysis {
	t.Helper()
	stored, err := json.Marshal(a)
	must(t, err)
	back := new(Analysis)
	must(t, json.Unmarshal(stored, back))
	if again, _ := json.Marshal(back); !bytes.Equal(stored, again) {
		t.Errorf("the JSON changed in a round trip:\n%s\n%s", stored, again)
	}
	if len(a.Findings) == 0 {
		t.Errorf("no findings")
	}
	for _, full := range []bool{false, true} {
		text := textOf(t, a, full)
		if text != textOf(t, back, full) {
			t.Errorf("the text changed in a round trip:\n%s\n%s", text, textOf(t, back, full))
		}
		for i, line := range strings.Split(text, "\n") {
			if prose.Width(line) > 100 || i > 0 && unreadable.MatchString(line) {
				t.Errorf("unreadable line: %q", line)
			}
		}
	}
	return back
}

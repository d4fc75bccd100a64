package report

import (
	"math"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/results"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func TestTheOpeningCommentHeadsTheReport(t *testing.T) {
	for file, want := range map[string]string{
		"# Why?\n# And how.\nmodel: m\n# later":                        "Why? And how.",
		"\ufeff---\r\n\r\n#Why?\r\n#\r\n# Details.\r\n":                "Why?",
		"# yaml-language-server: $schema=s.json\n# ----\n# Why?\n# --": "Why?",
		"model: m\n# Why?": "",
	} {
		if got := openingComment([]byte(file)); got != want {
			t.Errorf("%q opens with %q, want %q", file, got, want)
		}
	}
	page := pageOf(t, new(Study).report(&pb.Source{Text: []byte("# Is a <b>?")}))
	if !strings.Contains(page, `<p class="question">Is a &lt;b&gt;?</p>`) {
		t.Error("the page lacks the question as text")
	}
}

func TestAComparisonIsAFinding(t *testing.T) {
	for want, test := range map[string]analysis.TTest{
		"is 2.00 ± 0.50 lower than at b":                          {Diff: -2, Lower: -2.5, Upper: -1.5, P: 0.001},
		"is 2.00 ± 0.50 higher than at b":                         {Diff: 2, Lower: 1.5, Upper: 2.5, P: 0.001},
		"cannot be told from that at b: they differ by 2.0 ± 3.0": {Diff: 2, Lower: -1, Upper: 5, P: 0.2},
	} {
		got := describeComparisons(&analysis.Analysis{Response: "y", Comparisons: []analysis.Comparison{{By: "k", Level: "a", Versus: "b", Welch: &test}}})
		if want = "On average, y at k = a " + want + " (Welch's t test)."; len(got) != 1 || got[0] != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestOptimaAreToldApartOrSummedUp(t *testing.T) {
	s := new(Study)
	for load := range 7 {
		s.Optima = append(s.Optima, &results.Optimum{Goal: "minimize", Objective: "y", Method: "search", Status: results.OptimumFound,
			Varied: []string{"x"}, Factors: map[string]any{"x": 1.0, "load": float64(load), "size": 2.0}, OnEdge: []string{"x"}, Findings: []string{"Found."}})
	}
	if got := s.report(nil).Findings; len(got) != 1 || !strings.HasPrefix(got[0].Findings[0].String(), "In 7 of the 7 optimisations, the optimum is on the edge") {
		t.Errorf("seven optima give %v", got)
	}
	s.Optima = s.Optima[:2]
	if got := s.report(nil).Findings; len(got) != 2 || got[1].Title != "Optimum at load = 1: minimize y" {
		t.Errorf("two optima give %v", got)
	}
}

func TestALatticeInterpolatesItsMeans(t *testing.T) {
	s := new(Study)
	s.Factors, s.PointCount = []string{"a", "b"}, 9
	for _, a := range []float64{4, 1, 2} {
		for b := range 3 {
			s.Points = append(s.Points, results.Point{Factors: map[string]any{"a": a, "b": float64(b)},
				Responses: map[string]results.Summary{"y": {Mean: results.Number(a * a * float64(b))}}})
		}
	}
	y := s.lattice().interpolation("y")
	if got := y(map[string]any{"a": 3.0, "b": 0.5}); got != 5 { // halfway from 4 to 16, times b
		t.Errorf("got %v, want 5", got)
	}
	if got := y(map[string]any{"a": 5.0, "b": 0.0}); !math.IsNaN(got) {
		t.Errorf("got %v outside the design", got)
	}
	if s.Points, s.PointCount = s.Points[1:], 8; s.lattice() != nil {
		t.Error("a design with a hole is a lattice")
	}
}

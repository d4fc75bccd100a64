package report

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/testenv"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// sweep is the document of a study of one factor, whose response peaks at the point 1234.
func sweep(t *testing.T, points int) []byte {
	r := results.Results{Status: results.Status{Name: "sweep", State: "done", PointCount: int64(points)},
		Outcome: results.Outcome{Factors: []string{"x"}, Shown: []string{"y"}}}
	for i := range points {
		y := results.Summary{N: 1, Mean: results.Number(-(i - 1234) * (i - 1234)), SE: undefined}
		r.Points = append(r.Points, results.Point{Factors: map[string]any{"x": float64(i)}, Replications: 1, Responses: map[string]results.Summary{"y": y}})
	}
	document, err := json.Marshal(r)
	must(t, err)
	return document
}

func pageOf(t *testing.T, r *Report) string {
	t.Helper()
	var page strings.Builder
	must(t, r.WritePage(&page))
	return page.String()
}

func TestALargeStudyIsSampledButItsExtremesAreOfAllPoints(t *testing.T) {
	s, err := readStudy(bytes.NewReader(sweep(t, 7001)))
	must(t, err)
	if len(s.Points) != mostPoints || s.numbers[mostPoints-1] < 6990 {
		t.Fatalf("kept %d points, up to %d", len(s.Points), s.numbers[len(s.numbers)-1])
	}
	r := s.report(nil)
	for _, row := range r.tables[0].Tables[0].Rows {
		if row[0] != row[1] {
			t.Fatalf("point %s has x = %s", row[0], row[1])
		}
	}
	page := pageOf(t, r)
	for _, want := range []string{"highest (0) at x = 1234", "at x = 7000", "a sample of 2000 of the 7001 points"} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
}

func TestLongAMillionPointsAreNeverHeldTogether(t *testing.T) {
	testenv.Long(t)
	const points = 1_000_000
	document, sink := io.Pipe()
	var memory runtime.MemStats
	go func() {
		w := bufio.NewWriter(sink)
		fmt.Fprintf(w, `{"point_count":%d,"shown":["y"],"points":[{}`, points)
		for i := 1; i < points; i++ {
			fmt.Fprintf(w, `,{"factors":{"x":%d},"responses":{"y":{"mean":%[1]d}}}`, i)
		}
		runtime.GC()
		runtime.ReadMemStats(&memory)
		fmt.Fprint(w, "]}")
		sink.CloseWithError(w.Flush())
	}()
	s, err := readStudy(document)
	must(t, err)
	if t.Logf("%d bytes in use", memory.HeapAlloc); memory.HeapAlloc > 20<<20 || s.ranges["y"].highest.number != points-1 {
		t.Errorf("want under 20 MiB, and the last point highest, not %d", s.ranges["y"].highest.number)
	}
}

func TestADocumentThatIsCutShortIsAnError(t *testing.T) {
	document := sweep(t, 2)
	for length := range document {
		if _, err := readStudy(bytes.NewReader(document[:length])); err == nil {
			t.Fatalf("no error for %s", document[:length])
		}
	}
}

func TestAnUnfinishedStudySaysSo(t *testing.T) {
	s := &Study{Results: results.Results{Status: results.Status{State: "running", PointCount: 8}, Interim: true}}
	page := pageOf(t, s.report(&pb.Source{Name: "/home/someone/study.yaml", Text: []byte("\xff\xfea\x00:\x00")}))
	for _, want := range []string{"Interim: the study is running.", "There is nothing to report", "<h3>study.yaml</h3>", "\na:</pre>"} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
}

func TestTheFilesThatAStudyNamesAreShownOrListed(t *testing.T) {
	tables := map[string][]byte{"base.yaml": []byte("seed: 7"), "points.csv": bytes.Repeat([]byte("1\n"), 100_000)}
	page := pageOf(t, new(Study).report(&pb.Source{Name: "study.yaml", Text: []byte("extends: base.yaml"), Includes: tables}))
	for _, want := range []string{"<h3>base.yaml</h3>", "seed: 7</pre>", "<dt>Files not shown</dt><dd>points.csv</dd>"} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
}

func tableAnalysis(t *testing.T, response, level string) *analysis.Analysis {
	columns := []analysis.Column{{Name: "a"}, {Name: "b"}, {Name: "kind", Levels: []string{"plain", level}}, {Name: response}}
	for i := range 54 {
		a, b, kind := float64(i%3), float64(i/3%3), float64(i/9%2)
		for c, v := range []float64{a, b, kind, a*a + a*b + 3*kind*b + float64(i*i%7)/10} {
			columns[c].Values = append(columns[c].Values, v)
		}
	}
	a, err := analysis.OfTable(t.Context(), columns, analysis.Options{Formula: "`" + response + "` ~ quadratic"})
	must(t, err)
	return a
}

func TestBodyKeepsTextAsTextAndHasNothingInline(t *testing.T) {
	const markup = `</script><b onclick="x">`
	r := OfTable(markup, markup, tableAnalysis(t, markup, markup))
	r.Failures, r.Alerts = []failure{{markup, markup, markup}}, []string{markup}
	body, err := r.Body(func(file string) string { return "/files/" + file })
	must(t, err)
	for forbidden, allowed := range map[string]int{"<b ": 0, `onclick="`: 0, " style=": 0, "<style": 0, "<script": 1, "</script": 1, "NaN": 0} {
		if n := strings.Count(string(body), forbidden); n != allowed {
			t.Errorf("the body holds %q %d times, want %d", forbidden, n, allowed)
		}
	}
	for _, link := range strings.Split(string(body), `href="/files/`)[1:] {
		if file, _, _ := strings.Cut(link, `"`); !strings.HasSuffix(file, ".png") && !strings.HasSuffix(file, ".pdf") && !strings.HasSuffix(file, ".xlsx") {
			must(t, r.WriteFile(io.Discard, file))
		}
	}
}

func TestFilesByName(t *testing.T) {
	r := OfTable("runs.csv", "", tableAnalysis(t, "Cost ($)", "other"))
	want := []string{"pareto-cost", "half-normal-cost", "main-effects-cost", "interactions-cost", "contours-cost", "predicted-cost", "residuals-cost", "normal-cost"}
	if got := r.PlotNames(); !slices.Equal(got, want) {
		t.Errorf("the plots are %q, want %q", got, want)
	}
	for file, start := range map[string]string{"pareto-cost.svg": "<svg ", "pareto-cost.png": "\x89PNG", "cost-fit.md": "### ", "tables.xlsx": "PK", "tables.tex": `\begin`} {
		var content strings.Builder
		if must(t, r.WriteFile(&content, file)); !strings.HasPrefix(content.String(), start) {
			t.Errorf("%s starts with %.10q", file, content.String())
		}
	}
	for _, file := range []string{"", "pareto-cost", "pareto-cost.csv", "tables.svg", "../tables.csv"} {
		if err := r.WriteFile(io.Discard, file); !errors.Is(err, ErrNoFile) {
			t.Errorf("%q gives %v", file, err)
		}
	}
}

func TestLongAPageKeepsItsSizeWithManyAnalyses(t *testing.T) {
	testenv.Long(t)
	one, r := OfTable("", "", tableAnalysis(t, "y", "other")), newReport("many")
	for range 150 {
		r.plots, r.tables = append(r.plots, one.plots...), append(r.tables, one.tables...)
	}
	page := pageOf(t, r)
	if len(page) > plotAllowance+tableAllowance+downloadAllowance+500<<10 {
		t.Errorf("the page has %d bytes", len(page))
	}
	for _, what := range []string{"Plots", "Tables"} {
		if !strings.Contains(page, what+" that the page has no room for") {
			t.Errorf("the page does not say that %s are left out", what)
		}
	}
}

func TestPlansAreKnownByTheirForm(t *testing.T) {
	for texts, want := range map[string]int{"-M-R RRM-": 1, "----|-M--": 1, "M|R": 0, "---": 0, "MRM MR": 0, "MMM|proven": 0, "-X- Y--": 1, "FIFO": 0, "FIFO-ALL": 0, "": 0} {
		s := &Study{}
		for text := range strings.SplitSeq(texts, "|") {
			s.Points = append(s.Points, results.Point{Texts: map[string]string{"anything": text}})
		}
		if got := len(s.planFigures()); got != want {
			t.Errorf("%q gives %d figures, want %d", texts, got, want)
		}
	}
}

func TestQuantitiesAreArithmeticOnFactorsAndMetamodels(t *testing.T) {
	a := tableAnalysis(t, "y", "other")
	setting := map[string]any{"a": 0.5, "b": 2.0, "kind": "other"}
	o := optimumPlot{Optimum: &results.Optimum{Factors: setting}, models: []*model{newModel(a, nil)}}
	p, err := a.Metamodel.Predict(setting)
	must(t, err)
	if got, want := o.quantityOf("y - 4 * a")(setting), float64(p.Value)-2; fmt.Sprintf("%.9g", got) != fmt.Sprintf("%.9g", want) {
		t.Errorf("got %v, want %v", got, want)
	}
	for _, text := range []string{"y * price", "max(y, a)", "kind"} {
		if o.quantityOf(text) != nil {
			t.Errorf("%q cannot be predicted, yet it would be drawn", text)
		}
	}
}

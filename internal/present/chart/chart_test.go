package chart

import (
	"bytes"
	"encoding/xml"
	"image/png"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/expgrid/expgrid/internal/testenv"
)

func TestMain(m *testing.M) {
	testenv.SeedRapid()
	os.Exit(m.Run())
}

func texts(ticks []tick) (all []string) {
	for _, t := range ticks {
		all = append(all, t.text)
	}
	return all
}

func roomy(string) float64 { return 40 }

func TestTicksHaveNoNeedlessDigits(t *testing.T) {
	for want, a := range map[string]Axis{
		"0.1 0.2 0.3 0.4 0.5":         {Min: 0.1, Max: 0.5},
		"-1.0 -0.5 0 0.5 1.0":         {Min: -1.1, Max: 1.1},
		"0% 20% 40% 60% 80%":          {Max: 0.8, Percent: true},
		"0 1e9 2e9 3e9 4e9":           {Max: 4e9},
		"0.01 0.1 1 10 100":           {Min: 0.01, Max: 100, Log: true},
		"0 1 2":                       {Max: 2, Whole: true},
		"3 7":                         {Min: 3, Max: 7, Marks: []float64{3, 7}},
		"1000.1 1000.2 1000.3 1000.4": {Min: 1000.03, Max: 1000.47},
	} {
		if got := strings.Join(texts(a.usable().ticks(300, roomy)), " "); got != want {
			t.Errorf("%+v has the ticks %q, want %q", a, got, want)
		}
	}
}

func TestTicksSayWhereTheyAre(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		scale := math.Pow10(rapid.IntRange(-200, 200).Draw(t, "power"))
		low := scale * rapid.Float64Range(-10, 10).Draw(t, "low")
		a := Axis{Min: low, Max: low + scale*rapid.Float64Range(0, 10).Draw(t, "length")}.usable()
		ticks := a.ticks(300, roomy)
		if len(ticks) < 2 {
			t.Fatalf("%+v has the ticks %v", a, ticks)
		}
		for _, tick := range ticks {
			said, err := strconv.ParseFloat(tick.text, 64)
			if share := a.share(said); err != nil || math.Abs(share-a.share(tick.value)) > 0.01 || share < -0.01 || share > 1.01 {
				t.Fatalf("on %+v, the tick at %v says %q", a, tick.value, tick.text)
			}
		}
	})
}

func area(rings [][]corner) (sum float64) {
	for _, ring := range rings {
		for i, p := range ring {
			q := ring[(i+1)%len(ring)]
			sum += (p.X*q.Y - q.X*p.Y) / 2
		}
	}
	return sum
}

func TestOutlinesEncloseTheRightArea(t *testing.T) {
	unit := Axis{Max: 1}
	distance := func(p XY) float64 { return math.Hypot(p.X-0.5, p.Y-0.5) }
	for name, c := range map[string]struct {
		f    func(XY) float64
		want float64
	}{
		"a disc":                 {func(p XY) float64 { return 0.3 - distance(p) }, 0.09 * math.Pi},
		"a hole":                 {func(p XY) float64 { return distance(p) - 0.3 }, 1 - 0.09*math.Pi},
		"a saddle":               {func(p XY) float64 { return (p.X - 0.51) * (p.Y - 0.51) }, 0.51*0.51 + 0.49*0.49},
		"a corner":               {func(p XY) float64 { return p.X + p.Y - 1.5 }, 0.125},
		"nothing":                {func(XY) float64 { return -1 }, 0},
		"undefined below a half": {func(p XY) float64 { return math.Sqrt(p.X - 0.5) }, 0.5},
	} {
		if got := area(GridOf(unit, unit, c.f).outlines(0)); math.Abs(got-c.want) > 0.001 {
			t.Errorf("%s has the area %v, want %v", name, got, c.want)
		}
	}
}

func TestShortenKeepsBothEnds(t *testing.T) {
	got := shorten("flowlines.0.1."+strings.Repeat("x", 5000)+".mttr", 100)
	if TextWidth(got) > 100 || !strings.HasPrefix(got, "flow") || !strings.HasSuffix(got, ".mttr") {
		t.Errorf("got %q, %v wide", got, TextWidth(got))
	}
}

// labelRecorder is a canvas that keeps only text.
type labelRecorder struct {
	canvas
	labels []label
}

func (r *labelRecorder) text(l label) { r.labels = append(r.labels, l) }

func TestALabelKeepsOffItsIntervals(t *testing.T) {
	var drawn labelRecorder
	cross := Segments{From: []XY{{0.2, 0.5}, {0.5, 0.2}}, To: []XY{{0.8, 0.5}, {0.5, 0.8}}}
	Labels{Points: []XY{{0.5, 0.5}}, Texts: []string{"shape"}, Lines: []Segments{cross}}.
		draw(&frame{canvas: &drawn, box: box{0, 0, 200, 200}, x: Axis{Max: 1}, y: Axis{Max: 1}})
	if len(drawn.labels) != 1 {
		t.Fatalf("drew %v", drawn.labels)
	}
	at := drawn.labels[0].at
	if at.X < 100 && 100 < at.X+TextWidth("shape") || at.Y-fontSize < 100 && 100 < at.Y {
		t.Errorf("the label at %v crosses a line through (100, 100)", at)
	}
}

const markup = `<a b="c">&é Ω`

func awkwardPanel() *Panel {
	nan := math.NaN()
	points := []XY{{0, 0}, {nan, 1}, {1, math.Inf(1)}, {0.5, 0.5}, {1, 1}}
	return &Panel{Title: markup + "\x00", Width: Regular, Height: 300, X: Axis{Label: markup, Max: 1}, Y: Spanning("", []float64{nan}),
		Legend: []Key{SeriesKey(1, markup)},
		Layers: []Layer{Line{points, Guide}, Marks{Points: points, Shape: Ring, Color: Ink}, Segments{points, points, Guide},
			Band{[]float64{0, 0.5, 1}, []float64{nan, 0, 0}, []float64{1, 1, 1}, Faint(Blue, 0.2)}, Rule{Slope: nan},
			Labels{Points: points, Texts: slices.Repeat([]string{markup}, 5)}}}
}

func TestSVGHasRealTextAndNoStyle(t *testing.T) {
	svg := awkwardPanel().SVG(markup)
	var parsed struct {
		Label string   `xml:"aria-label,attr"`
		Texts []string `xml:"text"`
	}
	if err := xml.Unmarshal([]byte(svg), &parsed); err != nil {
		t.Fatal(err)
	}
	if parsed.Label != markup || !slices.Contains(parsed.Texts, markup) {
		t.Errorf("the label is %q and the texts are %q", parsed.Label, parsed.Texts)
	}
	for _, forbidden := range []string{"style", "NaN", "Inf", "<a "} {
		if strings.Contains(svg, forbidden) {
			t.Errorf("the SVG holds %q:\n%s", forbidden, svg)
		}
	}
}

func TestPNGHasEachPanelInItsPlace(t *testing.T) {
	box := Boxes{Color: Orange}
	box.Add(XY{0, 0.6}, XY{1, 1})
	filled := &Panel{Width: Small, Height: 100, X: Axis{Max: 1}, Y: Axis{Max: 1}, Layers: []Layer{box}}
	var file bytes.Buffer
	if err := Write(&file, "png", "", []*Panel{{Width: Small, Height: 100}, filled}); err != nil {
		t.Fatal(err)
	}
	picture, err := png.Decode(&file)
	if err != nil {
		t.Fatal(err)
	}
	orange := func(x, y int) bool {
		r, _, b, _ := picture.At(3*x, 3*y).RGBA()
		return uint8(r>>8) == Orange.R && uint8(b>>8) == Orange.B
	}
	if !orange(Small+120, 20) || orange(Small+120, 70) || orange(120, 20) {
		t.Error("only the top of the second panel should be orange")
	}
}

func TestPDFTakesAnyText(t *testing.T) {
	var file bytes.Buffer
	if err := Write(&file, "pdf", "", []*Panel{awkwardPanel()}); err != nil {
		t.Fatal(err)
	}
	if text := file.String(); !strings.HasPrefix(text, "%PDF-") || !strings.Contains(text, "LiberationSans") {
		t.Errorf("not a PDF with a font: %.40q", text)
	}
}

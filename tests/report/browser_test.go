package report

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/expgrid/expgrid/internal/testenv"
	"github.com/expgrid/expgrid/tests/internal/browser"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

func open(tab *browser.Tab, sh *harness.Shell, name string) {
	tab.Open("file://" + filepath.ToSlash(filepath.Join(sh.Dir, name+".html")))
}

type prediction struct {
	Value            float64 `json:"predicted"`
	Lower95, Upper95 float64
}

// shown returns the profiler's settings as name=value, and its predictions.
func shown(tab *browser.Tab) ([]string, []prediction) {
	return browser.Eval[[]string](tab, `Array.from(document.querySelectorAll(".profiler :is(select, [type=number])"), (f) => f.dataset.factor + "=" + f.value)`),
		browser.Eval[[]prediction](tab, `Array.from(document.querySelectorAll(".profiler output"),
			({dataset: d}) => ({Predicted: +d.value, Lower95: +d.lower, Upper95: +d.upper}))`)
}

func set(tab *browser.Tab, selector, value string) {
	arguments, _ := json.Marshal([]string{selector, value})
	browser.Eval[bool](tab, fmt.Sprintf(`(([selector, value]) =>
		Object.assign(document.querySelector(selector), {value}).dispatchEvent(new Event("input", {bubbles: true})))(%s)`, arguments))
}

func checkAgrees(t *testing.T, settings []string, got []prediction, printed string) {
	t.Helper()
	want := harness.Decode[struct{ Predictions []prediction }](t, printed).Predictions
	if len(want) == 0 || !slices.EqualFunc(got, want, func(a, b prediction) bool {
		return math.Abs(a.Value-b.Value)+math.Abs(a.Lower95-b.Lower95)+math.Abs(a.Upper95-b.Upper95) < 1e-10*(1+math.Abs(b.Value))
	}) {
		t.Errorf("at %q the profiler gives %v, and the command %v", settings, got, want)
	}
}

// layoutFaults lists labels that overlap or leave their plot, and a page that scrolls sideways.
const layoutFaults = `(() => {
	for (const details of document.querySelectorAll("details")) details.open = true;
	const faults = document.documentElement.scrollWidth > innerWidth ? ["the page is too wide"] : [];
	for (const svg of document.querySelectorAll(".panels svg")) {
		const frame = svg.getBoundingClientRect();
		const labels = Array.from(svg.querySelectorAll("text"), (text) => [text.textContent, text.getBoundingClientRect()]);
		labels.forEach(([text, a], i) => {
			if (a.left < frame.left - 2 || a.right > frame.right + 2 || a.top < frame.top - 2 || a.bottom > frame.bottom + 2) faults.push("clipped: " + text);
			for (const [other, b] of labels.slice(0, i)) {
				if (a.left < b.right - 2 && b.left < a.right - 2 && a.top < b.bottom - 3 && b.top < a.bottom - 3) faults.push("overlap: " + text + " and " + other);
			}
		});
	}
	return faults;
})()`

func checkLayout(t *testing.T, tab *browser.Tab) {
	t.Helper()
	for _, width := range []int64{390, 1280} {
		tab.Resize(width, 800)
		if faults := browser.Eval[[]string](tab, layoutFaults); len(faults) > 0 {
			t.Errorf("%s at %d pixels: %q", browser.Eval[string](tab, "document.title"), width, faults)
		}
	}
}

func TestInChromium(t *testing.T) {
	sh, tab := harness.New(t), browser.New(t)
	id := runStudy(t, sh, "markup")
	open(tab, sh, "markup")
	const level = "</script><script>alert(2)</script>"

	// The profiler gives what predict does, wherever the keys and the fields put it.
	var visited []string
	for _, move := range []func(){
		func() {},
		func() {
			tab.Do(chromedp.SendKeys(chromedp.CSS("[type=range][data-factor=rate]"), kb.PageUp+kb.ArrowRight))
		},
		func() { set(tab, "[data-factor=policy]", level); set(tab, "[data-factor=crew]", "5") },
		func() { tab.Do(chromedp.SendKeys(chromedp.CSS("select[data-factor=policy]"), kb.End)) },
		func() { set(tab, "[type=number][data-factor=size]", "5.25") },
	} {
		move()
		settings, got := shown(tab)
		checkAgrees(t, settings, got, sh.Must(slices.Concat([]string{"predict", id, "--json"}, settings)...))
		visited = append(visited, strings.Join(settings, " "))
	}
	if len(slices.Compact(slices.Clone(visited))) != len(visited) {
		t.Errorf("a move changed nothing: %q", visited)
	}
	check := func(expression, want string) {
		t.Helper()
		if got := browser.Eval[string](tab, "String("+expression+")"); got != want {
			t.Errorf("%s is %q, want %q", expression, got, want)
		}
	}
	check(`document.querySelector(".outside").textContent`, "size is outside the design.")
	set(tab, "[type=number][data-factor=size]", "2")
	tab.Do(chromedp.SendKeys(chromedp.CSS("[type=range][data-factor=size]"), kb.ArrowRight))
	check(`document.querySelector("[type=number][data-factor=size]").value`, "3") // its levels are all whole
	set(tab, "[type=number][data-factor=size]", "")
	check(`document.querySelector("output span").textContent`, "Not defined at this setting")
	tab.Do(chromedp.Click(chromedp.CSS(".reset")))
	if settings, _ := shown(tab); strings.Join(settings, " ") != visited[0] {
		t.Errorf("after a reset the settings are %q, want %s", settings, visited[0])
	}

	// Markup stays text.
	check(`document.title`, "<img src=x onerror=alert(1)></title>")
	check(`document.querySelectorAll("img, [onload], [onerror]").length + " " + document.scripts.length`, "0 2")
	for _, place := range []string{"option", "td", "svg text"} {
		check(fmt.Sprintf(`Array.from(document.querySelectorAll(%q)).some((e) => e.textContent === %q)`, place, level), "true")
	}

	// The page saves a plot of several panels by itself.
	for _, format := range []string{"svg", "png"} {
		width := browser.Eval[int](tab, fmt.Sprintf(`new Promise((resolve) => {
			HTMLAnchorElement.prototype.click = function () { resolve(Object.assign(new Image(), {src: this.href})); };
			document.querySelector("[data-save='contours-y.%s']").click();
		}).then((image) => image.decode().then(() => image.width))`, format))
		if want := map[string]int{"svg": 880, "png": 3 * 880}[format]; width != want {
			t.Errorf("the saved %s is %d wide, want %d", format, width, want)
		}
	}
	checkLayout(t, tab)

	// So for a table, with blocks to average over and names that need quotes.
	rows := "block,air temp,x.1,y\n"
	for i := range 30 {
		rows += fmt.Sprintf("%c,%d,%d,%d\n", 'a'+i%3, 10+i%4, 1+i%5, i*i%11)
	}
	analyze := []string{"analyze", sh.Write("runs.csv", rows), "-f", "y ~ block * x.1 + log(`air temp`) + I(x.1/`air temp`) + ceiling(x.1/2)"}
	sh.Must(append(analyze, "--report", "table.html")...)
	open(tab, sh, "table")
	settings, got := shown(tab)
	checkAgrees(t, settings, got, sh.Must(append(analyze, "--json", "--predict", strings.Join(settings, ","))...))
}

func TestLongNoLabelIsClippedOrCovered(t *testing.T) {
	testenv.Long(t)
	sh, tab := harness.New(t), browser.New(t)
	for _, name := range []string{"line-27", "optimum", "sobol", "morris", "series", "plan", "failures"} {
		runStudy(t, sh, name)
		open(tab, sh, name)
		checkLayout(t, tab)
	}
}

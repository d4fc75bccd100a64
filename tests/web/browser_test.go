package web_test

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/expgrid/expgrid/internal/testenv"
	"github.com/expgrid/expgrid/tests/internal/browser"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

// A reader uses the page in Chromium, which fails the test on any console error or outside request.
type reader struct {
	*browser.Tab
	*grid
}

func signInAs(t *testing.T, name string, flags ...string) reader {
	r := reader{browser.New(t), serve(t, flags...)}
	r.Open(r.url + "/sign-in")
	r.Do(chromedp.SendKeys(chromedp.CSS("#token"), r.token(name, "user")+kb.Enter))
	r.see("#live", "Nothing is running")
	return r
}

func quoted(text string) string {
	literal, _ := json.Marshal(text)
	return string(literal)
}

func element(selector string) string { return "document.querySelector(" + quoted(selector) + ")" }

// see waits until the page has loaded, and an element has the text.
func (r reader) see(selector, text string) {
	r.t.Helper()
	r.WaitFor(`document.readyState == "complete" && ` + element(selector) + "?.textContent.includes(" + quoted(text) + ")")
}

func (r reader) click(selector string) {
	r.t.Helper()
	r.see(selector, "")
	r.Do(chromedp.Click(chromedp.CSS(selector)))
}

// submit pastes a study over the editor's text.
func (r reader) submit(study string) {
	r.t.Helper()
	r.click("#study")
	browser.Eval[bool](r.Tab, element("#study")+`.select(), document.execCommand("insertText", false, `+quoted(study)+")")
	r.Do(chromedp.KeyEvent(kb.Enter, chromedp.KeyModifiers(chromedp.ModifierCtrl)))
}

func (r reader) number(expression string) float64 {
	r.t.Helper()
	return browser.Eval[float64](r.Tab, "Number("+expression+")")
}

func TestLongDayInTheBrowser(t *testing.T) {
	testenv.Long(t)
	r := signInAs(t, "ann")
	r.click(`nav a[href="/new"]`)
	r.click(`.examples a[href$="=availability"]`)
	r.see("#study", "model: repairable")

	r.submit(strings.Replace(surface, "replications", "replicatons", 1))
	r.see("#verdict", `did you mean "replications"`)
	r.see("#gutter mark", "8")
	if caret := int(r.number(element("#study") + ".selectionStart")); caret != strings.Index(surface, "replications") {
		t.Errorf("the caret is at %d, not at the fault", caret)
	}

	r.submit(surface)
	r.see(".outlook", "Waiting for a worker")
	r.Start("worker", "--slots", "1", "--server", strings.TrimPrefix(r.url, "http://"), "--token", r.token("nodes", "worker"))
	r.see("#live .state", "done")
	r.see("#report > :not([data-interim]) .profiler", "")
	r.moveSliderAndComparePredict()

	r.click(`nav a[href="/new"]`)
	r.submit(stuck)
	r.see("h1", "stuck")
	r.click(`nav a[href="/"]`)
	r.see("#owner-ann .outlook", "--allow-exec")
	r.Do(chromedp.SendKeys(chromedp.CSS(`[aria-label="Pause stuck"]`), kb.Enter))
	r.see("#owner-ann .state", "paused")
	r.WaitFor(`document.activeElement.ariaLabel == "Resume stuck"`)
	r.click(`[aria-label="Cancel stuck"]`)
	r.see("#finished .state", "cancelled")
	if state := r.status("stuck").State; state != "cancelled" {
		t.Errorf("the study is %s", state)
	}

	r.click(`nav a[href="/workers"]`)
	r.see(".workers", "45 replications")
	r.click(".account button")
	r.see("h1", "Sign in")
}

func (r reader) moveSliderAndComparePredict() {
	const slider = `.profiler input[type=range][data-factor="a"]`
	output := element(`.profiler output[data-response="y"]`) + ".dataset.value"
	r.WaitFor(output)
	before := r.number(output)
	r.Do(chromedp.SendKeys(chromedp.CSS(slider), kb.PageUp+kb.PageUp+kb.ArrowRight))
	r.WaitFor(fmt.Sprintf("%s != %v", output, before))
	setting := func(factor string) string {
		return fmt.Sprint(factor, "=", r.number(element(`.profiler input[type=number][data-factor="`+factor+`"]`)+".value"))
	}
	want := harness.Decode[struct{ Predicted float64 }](r.t, r.Must("predict", "surface", setting("a"), setting("b"), "--json")).Predicted
	if got := r.number(output); math.Abs(got-want) > 1e-9 {
		r.t.Errorf("the profiler gives %v, and predict %v", got, want)
	}
}

func TestLongInterimReportAndMarkupInTheBrowser(t *testing.T) {
	testenv.Long(t)
	r := signInAs(t, "ann", "--slots", "1", "--allow-exec", "--task-size", "1")
	r.Open(r.url + "/new")
	r.submit(r.gated("slow", 3))
	r.see("#live .progress", "3 of 6 replications")
	r.see("#report > [data-interim] .report", "")
	r.Do(chromedp.Focus(chromedp.CSS(".report a")))
	r.Write("slow.open", "")
	r.see("#live .state", "done")
	r.click("#newer:not([hidden]) button") // the report is not taken from under its reader
	r.see("#report > :not([data-interim]) .report", "")

	r.Open(r.url + "/new")
	r.submit(r.markupStudy())
	r.see("#report > :not([data-interim]) .report", markup)
	for _, next := range []struct{ shows, link string }{{"h1", "a.failures"}, {".failure", `nav a[href="/"]`}, {"#finished", ""}} {
		r.see(next.shows, markup)
		if n := r.number(`document.querySelectorAll("main img[onerror], main script:not([type])").length`); n != 0 {
			t.Errorf("beside %s, markup became %v elements", next.shows, n)
		}
		if next.link != "" {
			r.click(next.link)
		}
	}
}

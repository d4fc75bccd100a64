package main

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/expgrid/expgrid/internal/text/prose"
)

const mebibyte = 1 << 20

// A unit writes a figure.
type unit func(float64) string

func digits(x float64) string {
	if x >= 1000 {
		return prose.Whole(int64(math.Round(x)))
	}
	return prose.Digits(x, 3)
}

func inSeconds(x float64) string {
	for _, name := range []string{"s", "ms", "µs"} {
		if x >= 1 {
			return digits(x) + " " + name
		}
		x *= 1000
	}
	return digits(x) + " ns"
}

func asRate(seconds float64) string { return digits(1/seconds) + "/s" }
func inMebibytes(x float64) string  { return fmt.Sprintf("%.0f MiB", x/mebibyte) }
func asPercent(x float64) string    { return fmt.Sprintf("%.1f%%", 100*x) }
func asTimes(x float64) string      { return digits(x) + "×" }

// A target says how our cost and another make a result, and what that should be.
type target struct {
	text   string
	result func(ours, theirs float64) float64
	unit   unit
	met    func(result float64) bool
}

func lead(ours, theirs float64) float64     { return theirs / ours }
func multiple(ours, theirs float64) float64 { return ours / theirs }

func timesAhead(n float64) target {
	return target{fmt.Sprintf("%g× ahead", n), lead, asTimes, func(x float64) bool { return x >= n }}
}

func withinTimes(n float64) target {
	return target{fmt.Sprintf("at most %g×", n), multiple, asTimes, func(x float64) bool { return x <= n }}
}

func keepsSpeed(percent float64) target {
	return target{fmt.Sprintf("%g%% of the speed", percent), lead, asPercent, func(x float64) bool { return 100*x >= percent }}
}

// A table has a row of cells for each comparison.
type table [][]string

// compare adds a row that sets our cost against another.
func (t *table) compare(work string, ours figure, against string, theirs figure, u unit, goal target) {
	if absent := cmp.Or(ours.absent, theirs.absent); absent != nil {
		*t = append(*t, []string{work, "", against, "", goal.text, "skipped: " + absent.Error()})
		return
	}
	result := goal.result(ours.value, theirs.value)
	*t = append(*t, []string{work, u(ours.value), against + ": " + u(theirs.value), goal.unit(result), goal.text, verdict(goal.met(result))})
}

// check adds a row whose target is no ratio.
func (t *table) check(work string, ours figure, u unit, goal string, met func(float64) bool) {
	if ours.absent != nil {
		*t = append(*t, []string{work, "", "", "", goal, "skipped: " + ours.absent.Error()})
		return
	}
	*t = append(*t, []string{work, u(ours.value), "", "", goal, verdict(met(ours.value))})
}

func (t *table) heapUnder(work string, ours *trial, mebibytes float64) {
	t.check(work, ours.median(heap), inMebibytes, fmt.Sprintf("under %g MiB", mebibytes), func(x float64) bool { return x < mebibytes*mebibyte })
}

// note adds a row that has no target.
func (t *table) note(work string, ours figure, u unit) {
	*t = append(*t, []string{work, u(ours.value), "", "", "", ""})
}

func verdict(met bool) string {
	if met {
		return "met"
	}
	return "**missed**"
}

func (t table) markdown() string {
	var text strings.Builder
	text.WriteString("| Work | expgrid | Against | Ratio | Target | |\n|---|--:|---|--:|---|---|\n")
	for _, cells := range t {
		fmt.Fprintf(&text, "| %s |\n", strings.Join(cells, " | "))
	}
	return text.String()
}

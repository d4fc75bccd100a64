package tabular

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/text/table"
)

// Why a dot or a shorthand leaves a column out.
const (
	asLabel    = "label"
	asResponse = "response"
	asEmpty    = "empty"
	asConstant = "constant"
)

func anyOf(keys ...string) *regexp.Regexp {
	return regexp.MustCompile("^(" + strings.Join(keys, "|") + ")$")
}

var (
	// Keys that only ever count or label rows.
	labelKey = anyOf(
		`unnamed:\d+`, "evalid", // pandas, Dakota
		"stdorder", "runorder", "centerpt", "pttype", "spacetype", "buildtype", // Minitab, Design-Expert
		"(run|row|sim|simulation|agent|trial|case)(id|no|nr|number|index)",
		"rep", "repi", "replication", "replicate", "repetition", "(random|rng)?seed")
	// Keys that may also be a factor's, and so count only if each row has a number of its own.
	serialKey = anyOf("std", "order", "index", "level0", "row", "no", "nr", "obs", "case", "sample", "#")
	// Keys of what may have several rows, or be numbered afresh for each setting.
	unitKey = anyOf("run", "id", "trial", "iteration", "sim", "simulation")

	dakotaResponse = anyOf(`(responsefn|objfn|nlnineqcon|nlneqcon|leastsqterm)\d*`)
	jmpPattern     = regexp.MustCompile(`^[-+−aA\d]{2,}$`)
)

// labelsRows reports whether a column's name and cells agree that it only counts or labels rows.
func labelsRows(h table.Head, hasRuns bool) bool {
	_, _, whole := wholeRange(h)
	switch key := keyOf(h.Name); {
	case labelKey.MatchString(key) || h.Name == "[step]":
		return true
	case serialKey.MatchString(key):
		restarts := key != "order" && countsUp(h) && len(h.Texts) >= 8 // as in joined files
		return whole && (allDiffer(h) || restarts)
	case unitKey.MatchString(key):
		return countsUp(h) || whole && allDiffer(h) || key == "run" || key == "id"
	case key == "step" || key == "tick":
		return whole && hasRuns && (len(h.Texts) > 5 || countsUp(h))
	case key == "pattern":
		return !slices.ContainsFunc(h.Texts, func(text string) bool {
			return !jmpPattern.MatchString(text) || utf8.RuneCountInString(text) != utf8.RuneCountInString(h.Texts[0])
		})
	}
	return false
}

// narrowShorthand hides from a dot or a shorthand the columns that are no factors, unless the request names them.
func (cs *columns) narrowShorthand(f *formula.Formula, per []string, remarks *finding.List) {
	reasons, hasRuns := map[*column]string{}, slices.ContainsFunc(cs.file, func(c *column) bool { return runKey.MatchString(keyOf(c.inFile)) })
	var open []*column
	for _, c := range cs.all {
		switch {
		case c.named:
		case labelsRows(c.head, hasRuns) || len(per) == 1 && keyOf(per[0]) == keyOf(c.inFile):
			reasons[c] = asLabel
		case mostlyEmpty(c.head):
			reasons[c] = asEmpty
		case len(c.head.Texts) == 1:
			reasons[c] = asConstant
		default:
			open = append(open, c)
		}
	}
	hide := func(reason string, applies func(*column) bool) {
		if left := slices.DeleteFunc(slices.Clone(open), applies); len(left) > 0 || cs.namesFactor(f) {
			for _, c := range open {
				if !slices.Contains(left, c) {
					reasons[c] = reason
				}
			}
			open = left
		}
	}
	hide(asResponse, cs.responseTest(f))
	hide(asLabel, func(c *column) bool {
		return isText(c.head) && len(c.head.Codes) > 2 && 10*len(c.head.Texts) > 9*len(c.head.Codes)
	})
	hide(asLabel, func(c *column) bool { return cs.countsRows(c, open) })
	var hidden []string
	by := map[string][]string{}
	for _, c := range cs.all {
		if reason := reasons[c]; reason != "" {
			hidden, by[reason] = append(hidden, c.inFile), append(by[reason], c.inFile)
		}
	}
	if hidden != nil {
		remarks.Add(finding.ColumnsLeftOut, finding.Figures{"labels": by[asLabel], "responses": by[asResponse], "empty": by[asEmpty], "constant": by[asConstant]}, hidden...)
	}
	cs.all = slices.DeleteFunc(cs.all, func(c *column) bool { return reasons[c] != "" })
	cs.readBlocks(f, remarks)
	*remarks = append(*remarks, cs.doubtfulFactors(open)...)
}

// namesFactor reports whether the request names a factor besides its shorthand or dot.
func (cs *columns) namesFactor(f *formula.Formula) bool {
	return slices.ContainsFunc(cs.all, func(c *column) bool { return c.named && !cs.isResponse(f, c) && !labelsRows(c.head, true) })
}

func (cs *columns) isResponse(f *formula.Formula, c *column) bool {
	return slices.ContainsFunc(f.Response().Names(), func(name string) bool {
		inFile, _ := cs.table.Find(name)
		return inFile == c.inFile
	})
}

// mostlyEmpty is true of a column of remarks or messages, and of one that was added late. Fitting it would cost most rows.
func mostlyEmpty(h table.Head) bool {
	empty := 0
	for _, code := range h.Codes {
		if h.Texts[code] == "" {
			empty++
		}
	}
	return 2*empty > len(h.Codes)
}

// responseTest recognises the layouts in which tools set responses apart from factors.
func (cs *columns) responseTest(f *formula.Formula) func(*column) bool {
	divider := cs.divider(f)
	mesaRun := cs.keyed([]string{"runid"})
	if cs.keyed([]string{"iteration"}) == nil || cs.keyed([]string{"step"}) == nil {
		mesaRun = nil
	}
	return func(c *column) bool {
		return divider >= 0 && slices.Index(cs.file, c) > divider ||
			dakotaResponse.MatchString(keyOf(c.inFile)) ||
			strings.HasPrefix(c.head.Heading, "Response ") || // Design-Expert
			mesaRun != nil && !constantWithin(c.head.Codes, mesaRun.head.Codes)
	}
}

// divider returns the place of the column that stands between factors and responses, or -1.
// It is [step] in a table of BehaviorSpace, and replication in an export.
func (cs *columns) divider(f *formula.Formula) int {
	at := slices.IndexFunc(cs.file, func(c *column) bool { return c.inFile == "[step]" || c.inFile == "replication" })
	if at < 0 || slices.ContainsFunc(cs.file[:at], func(c *column) bool { return cs.isResponse(f, c) }) {
		return -1
	}
	if cs.file[at].inFile == "[step]" {
		return at
	}
	// In an export the columns so far tell the rows apart, but for repeated centre points.
	factors := slices.DeleteFunc(slices.Clone(cs.file[:at]), func(c *column) bool { return labelsRows(c.head, true) })
	rows, distinct := settingsOf(len(cs.file[at].head.Codes), append(factors, cs.file[at]))
	if len(factors) == 0 || 2*distinct <= len(rows) {
		return -1
	}
	return at
}

// numbersRows reports whether a whole column has each number of a range once, and whether they are in order.
func (cs *columns) numbersRows(c *column) (first float64, numbers, inOrder bool) {
	if _, _, whole := wholeRange(c.head); !whole || !allDiffer(c.head) {
		return 0, false, false
	}
	read, err := cs.table.Column(c.inFile, table.Numeric)
	if err != nil {
		return 0, false, false
	}
	first, seen := slices.Min(read.Values), make([]bool, len(read.Values))
	for _, v := range read.Values {
		i := v - first
		if !(i < float64(len(seen))) || i != math.Trunc(i) || seen[int(i)] {
			return 0, false, false
		}
		seen[int(i)] = true
	}
	return first, true, slices.IsSorted(read.Values)
}

// countsRows spares a factor that was swept over 1, 2, 3 and so on in a short
// table without a design, and one of a Latin hypercube.
func (cs *columns) countsRows(c *column, open []*column) bool {
	first, numbers, inOrder := cs.numbersRows(c)
	designed := slices.ContainsFunc(open, func(other *column) bool { return 2*len(other.head.Texts) <= len(other.head.Codes) })
	sampled := slices.ContainsFunc(open, func(other *column) bool {
		_, _, whole := wholeRange(other.head)
		return !whole && allDiffer(other.head)
	})
	if inOrder {
		return numbers && (designed || cs.table.Rows() >= 20 && first <= 1 && len(open) > 2)
	}
	return numbers && first <= 1 && designed && !sampled
}

// doubtfulFactors points out the columns that a shorthand takes although they may be no factors.
func (cs *columns) doubtfulFactors(open []*column) (remarks finding.List) {
	block := cs.keyed([]string{"block", "blocks"}) // blocks repeat the settings, and are none themselves
	if open = slices.DeleteFunc(slices.Clone(open), func(c *column) bool { return c == block }); len(open) < 2 {
		return nil
	}
	settings := slices.DeleteFunc(slices.Clone(open), func(c *column) bool { return 2*len(c.head.Texts) > len(c.head.Codes) })
	rows, distinct := settingsOf(len(open[0].head.Codes), settings)
	for _, c := range open {
		if first, numbers, _ := cs.numbersRows(c); numbers {
			remarks.Add(finding.MayCountRows, finding.Figures{"first": first, "last": first + float64(cs.table.Rows()-1), "term": formula.Quote(c.inFile)}, c.inFile)
		} else if len(settings) > 0 && 2*len(settings) >= len(open) && 2*distinct <= len(rows) && !slices.Contains(settings, c) {
			remarks.Add(finding.MayBeResponse, finding.Figures{"term": formula.Quote(c.inFile)}, c.inFile)
		}
	}
	return remarks
}

// readBlocks makes levels of numbered blocks, which a shorthand would otherwise square and cross with the factors.
func (cs *columns) readBlocks(f *formula.Formula, remarks *finding.List) {
	c := cs.keyed([]string{"block", "blocks"})
	if c == nil || !slices.Contains(cs.all, c) || c.kind != table.Auto || !countsUp(c.head) || cs.isResponse(f, c) {
		return
	}
	if c.kind = table.Categorical; c.named {
		if _, err := cs.expand(f); err != nil { // the formula computes with it
			c.kind = table.Auto
			return
		}
	}
	remarks.Add(finding.NumberedBlocks, finding.Figures{"levels": len(c.head.Texts)}, c.inFile)
}

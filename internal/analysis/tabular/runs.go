package tabular

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/text/prose"
	"github.com/expgrid/expgrid/internal/text/table"
)

var (
	runKey = anyOf("(run|sim|simulation|trial|episode|subject)(id|no|nr|number|index)?", "id")
	// Keys of numbers that often start afresh at each setting.
	replicationKey = anyOf("rep", "repi", "replication", "replicate", "repetition", "iteration", "(random|rng)?seed")

	// stepNames surely order the rows of a run, and withinRunKeys may.
	stepNames     = []string{"step", "tick", "ticks", "timestep"}
	withinRunKeys = append([]string{"time", "t", "period", "generation", "epoch", "day", "week", "year", "agentid"}, stepNames...)
)

// dependentRows looks for a column that shows several rows to be of one run.
func (cs *columns) dependentRows(response func(row int) float64) finding.List {
	step := cs.stepColumn()
	var factors, candidates []*column
	for _, c := range cs.file {
		switch {
		case c.response:
		case c.named && runRank(c) > 0 && (c.fitted || c.wanted || !c.inFormula):
			return nil // the request accounts for the runs
		case c == step:
		case c.fitted:
			factors = append(factors, c)
		case len(c.head.Texts) > 1:
			candidates = append(candidates, c)
		}
	}
	slices.SortStableFunc(candidates, func(a, b *column) int { return cmp.Compare(runRank(b), runRank(a)) })
	settingOf, _ := settingsOf(min(cs.table.Rows(), table.HeadRows), factors)
	for _, c := range candidates {
		if doubts := runsOf(c, step, factors, settingOf, response); doubts != nil {
			return doubts
		}
	}
	if step == nil || len(candidates) > 0 && runRank(candidates[0]) > 0 {
		return nil
	}
	return stepsOf(step, settingOf)
}

// stepColumn returns the column that may order the rows within runs, or nil.
func (cs *columns) stepColumn() *column {
	for _, c := range cs.file {
		if slices.Contains(withinRunKeys, keyOf(c.inFile)) && !c.response && len(c.head.Texts) > 2 && 2*len(c.head.Texts) <= cs.table.Rows() {
			return c
		}
	}
	return nil
}

// stepsOf judges a table that has steps but does not number its runs.
func stepsOf(step *column, settingOf []int32) finding.List {
	_, last, whole := wholeRange(step.head)
	if !whole || step.fitted || !slices.Contains(stepNames, keyOf(step.inFile)) || len(step.head.Texts) <= 5 || constantWithin(step.head.Codes, settingOf) {
		return nil
	}
	flag := "--where " + prose.ShellWord(fmt.Sprintf("%s == %.0f", formula.Quote(step.inFile), last))
	return finding.List{finding.StepsOfOneRun.With(finding.Figures{"flag": flag}, step.inFile)}
}

// runRank is 2 for a column that is named for runs, 1 for one named for replications, and otherwise 0.
func runRank(c *column) int {
	switch key := keyOf(c.inFile); {
	case runKey.MatchString(key):
		return 2
	case replicationKey.MatchString(key):
		return 1
	}
	return 0
}

// runsOf judges one column. Where names and layout leave it open, as a factor
// that the formula omits may, the response must show that rows of a run are alike.
func runsOf(c, step *column, factors []*column, settingOf []int32, response func(row int) float64) finding.List {
	rank, nested := runRank(c), constantWithin(settingOf, c.head.Codes)
	if rank == 0 && (!nested || !slices.Contains(settingOf, 1)) {
		return nil
	}
	runOf, runs := combine(settingOf, c.head.Codes)
	repeats := runs > 0 && 2*len(runOf) >= 3*runs
	hasSteps := repeats && rank > 0 && step != nil
	// An export's replications look like runs wherever the formula omits a factor.
	mayBeRuns := repeats && (nested || c.inFile != "replication")
	switch {
	case hasSteps && step.fitted && !nested:
		return needsStratum(c, factors)
	case hasSteps && step.fitted:
		return needsStratum(c, nil)
	case hasSteps, mayBeRuns && (rank == 2 && nested || runsDiffer(runOf, settingOf, response)):
		return finding.List{finding.RowsOfOneRun.With(finding.Figures{"flag": "--per " + prose.ShellWord(c.inFile), "term": ""}, c.inFile)}
	case rank == 2 && isWholePlot(c, factors):
		return needsStratum(c, nil)
	}
	return nil
}

// isWholePlot reports whether some factor changes between a column's groups of rows, but never within one.
func isWholePlot(c *column, factors []*column) bool {
	return !allDiffer(c.head) && 2*len(c.head.Codes) >= 3*len(c.head.Texts) && slices.ContainsFunc(factors, func(factor *column) bool {
		return slices.Contains(factor.head.Codes, 1) && constantWithin(factor.head.Codes, c.head.Codes)
	})
}

// needsStratum is for runs within which a factor changes, so that one value a run will not do.
// The runs are numbered afresh at each setting of the columns within.
func needsStratum(run *column, within []*column) finding.List {
	var names []string
	for _, c := range append(slices.Clone(within), run) {
		names = append(names, formula.Quote(c.name))
	}
	return finding.List{finding.RowsOfOneRun.With(finding.Figures{"flag": "", "term": "Error(" + strings.Join(names, ":") + ")"}, run.inFile)}
}

// runsDiffer tests whether the runs of one setting differ by more than their rows do.
func runsDiffer(runOf, settingOf []int32, response func(row int) float64) bool {
	var byRun, bySetting groupSums
	for row, run := range runOf {
		if y := response(row); !math.IsNaN(y) {
			byRun.add(int(run), y)
			bySetting.add(int(settingOf[row]), y)
		}
	}
	return differ(bySetting.within-byRun.within, byRun.groups-bySetting.groups, byRun.within, byRun.values-byRun.groups)
}

// groupSums accumulates the sum of squares within groups.
type groupSums struct {
	count, mean    []float64
	within         float64
	groups, values int
}

func (s *groupSums) add(group int, y float64) {
	for len(s.count) <= group {
		s.count, s.mean = append(s.count, 0), append(s.mean, 0)
	}
	if s.count[group]++; s.count[group] == 1 {
		s.groups++
	}
	step := y - s.mean[group]
	s.mean[group] += step / s.count[group]
	s.within += step * (y - s.mean[group])
	s.values++
}

// differ is an F test at the level 0.001, so that a remark is seldom made in vain.
func differ(between float64, dfBetween int, within float64, dfWithin int) bool {
	if dfBetween < 1 || dfWithin < 1 || !(between > 0) {
		return false
	}
	f := between / float64(dfBetween) / (within / float64(dfWithin))
	return math.IsInf(f, 1) || f > 1 && distuv.F{D1: float64(dfBetween), D2: float64(dfWithin)}.Survival(f) < 0.001
}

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
	var factors, candidates []*column
	var step *column
	for _, c := range cs.file {
		key := keyOf(c.inFile)
		isStep := slices.Contains(withinRunKeys, key) && !c.response && len(c.head.Texts) > 2 && 2*len(c.head.Texts) <= cs.table.Rows()
		if isStep {
			step = c
		}
		switch {
		case c.response:
		case c.named && (runKey.MatchString(key) || replicationKey.MatchString(key)) && (c.fitted || c.wanted || !c.inFormula):
			return nil // the request accounts for the runs
		case c.fitted:
			factors = append(factors, c)
		case !isStep && len(c.head.Texts) > 1:
			candidates = append(candidates, c)
		}
	}
	slices.SortStableFunc(candidates, func(a, b *column) int { return cmp.Compare(runRank(b), runRank(a)) })
	held := slices.DeleteFunc(slices.Clone(factors), func(c *column) bool { return c == step })
	settingOf, _ := settingsOf(min(cs.table.Rows(), table.HeadRows), held)
	for _, c := range candidates {
		if doubt, ok := runsOf(c, step, factors, settingOf, response); ok {
			return finding.List{doubt}
		}
	}
	if step != nil && !step.fitted && slices.Contains(stepNames, keyOf(step.inFile)) && len(step.head.Texts) > 5 && !constantWithin(step.head.Codes, settingOf) &&
		!slices.ContainsFunc(candidates, func(c *column) bool { return runRank(c) > 0 }) {
		if _, last, whole := wholeRange(step.head); whole {
			flag := "--where " + prose.ShellWord(fmt.Sprintf("%s == %.0f", formula.Quote(step.inFile), last))
			return finding.List{finding.StepsOfOneRun.With(finding.Figures{"flag": flag}, step.inFile)}
		}
	}
	return nil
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
func runsOf(c, step *column, factors []*column, settingOf []int32, response func(row int) float64) (finding.Finding, bool) {
	rank, nested := runRank(c), constantWithin(settingOf, c.head.Codes)
	if rank == 0 && (!nested || !slices.Contains(settingOf, 1)) {
		return finding.Finding{}, false
	}
	runOf, runs := combine(settingOf, c.head.Codes)
	repeats := runs > 0 && 2*len(runOf) >= 3*runs
	var strata []string
	switch {
	case repeats && step != nil && step.fitted && rank > 0:
		for _, factor := range factors {
			if factor != step && !nested {
				strata = append(strata, formula.Quote(factor.name))
			}
		}
	case repeats && (rank == 2 && nested || rank > 0 && step != nil || (nested || c.inFile != "replication") && runsDiffer(runOf, settingOf, response)):
		return finding.RowsOfOneRun.With(finding.Figures{"flag": "--per " + prose.ShellWord(c.inFile), "term": ""}, c.inFile), true
	case rank < 2 || allDiffer(c.head) || 2*len(c.head.Codes) < 3*len(c.head.Texts) || !slices.ContainsFunc(factors, func(factor *column) bool {
		return slices.Contains(factor.head.Codes, 1) && constantWithin(factor.head.Codes, c.head.Codes)
	}):
		return finding.Finding{}, false
	}
	// Some factors change within a run and others do not, as in a split plot.
	term := "Error(" + strings.Join(append(strata, formula.Quote(c.inFile)), ":") + ")"
	return finding.RowsOfOneRun.With(finding.Figures{"flag": "", "term": term}, c.inFile), true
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

package audit

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/testenv"
)

// A check judges one kind of finding against the truth.
type check struct {
	limit float64 // the share of studies in which it may be false
	holds func(*trial, statement) bool
	// among picks the studies that the share is of. If nil, they are those that have the finding.
	among func(*trial) bool
}

func claim(limit float64, holds func(*trial, statement) bool) check {
	return check{limit: limit, holds: holds}
}

// alarm is the check of a test's result: how often it is raised where there is nothing to find.
func alarm(limit float64, nothingToFind func(*trial) bool) check {
	return check{limit: limit, holds: func(*trial, statement) bool { return false }, among: nothingToFind}
}

// checks has each kind that claims something of the model. The others are in testdata/facts.txt.
var checks = func() map[finding.Kind]check {
	all := map[finding.Kind]check{}
	for _, topic := range []map[finding.Kind]check{effectChecks, fitChecks, rankingChecks, precisionChecks, optimumChecks} {
		maps.Copy(all, topic)
	}
	return all
}()

// nextSteps offer a line, which must be accepted when it is pasted into the study.
var nextSteps = []finding.Kind{finding.Separate, finding.AddAxialPoints, finding.Screen, finding.AddTerms, finding.Replicate, finding.EndsOnly}

// A study's own notes come without their kinds, so this one is known by its words.
var noEvents = regexp.MustCompile(`was 0 in all .* at point (\d+), yet the chance of another value may be as high as (\S+)\. `)

// statements gathers all findings of the results, and the warnings of a prediction at the first point.
func (t *trial) statements() (said []statement) {
	r := t.results
	all := slices.Concat(r.Caveats(), r.Losses())
	for _, a := range r.Analyses {
		if a.Response != "y" { // the truth is that of y
			continue
		}
		all = slices.Concat(all, finding.Stored(a.Findings, a.FindingDetails), finding.Stored(a.Notes, a.NoteDetails))
		if a.Metamodel == nil {
			continue
		}
		if p, err := a.Metamodel.Predict(t.settings[0]); err == nil {
			all = append(all, p.WarningDetails...)
		}
	}
	if t.family == "mixtures" { // no part has an effect of its own to judge
		all = slices.DeleteFunc(all, func(f finding.Finding) bool { return f.Kind != finding.Mixture && f.Kind != finding.Swaps })
	}
	for _, ranking := range r.Rankings() {
		all = append(all, ranking.Findings()...)
	}
	for _, v := range r.Validation {
		all = append(all, v.FindingDetails...)
	}
	if r.Precision != nil {
		all = append(all, r.Precision.Findings()...)
	}
	for _, note := range r.Notes {
		if m := noEvents.FindStringSubmatch(note); m != nil {
			point, _ := strconv.Atoi(m[1])
			upper, _ := strconv.ParseFloat(m[2], 64)
			all = append(all, finding.Stored([]string{note}, finding.List{{Kind: finding.NoEvents, Figures: finding.Figures{"point": point, "upper95": upper}}})...)
		}
	}
	for _, f := range all {
		said = append(said, statement{Finding: f})
	}
	for _, o := range t.optima() {
		for _, f := range o.FindingDetails {
			said = append(said, statement{f, o})
		}
	}
	return said
}

func (t *trial) says(kinds ...finding.Kind) bool {
	return slices.ContainsFunc(t.said, func(s statement) bool { return slices.Contains(kinds, s.Kind) })
}

func (c check) score(kind finding.Kind, trials []*trial, onFalse func(*trial)) (r rate) {
	for _, t := range trials {
		if c.among == nil && !t.says(kind) || c.among != nil && !c.among(t) {
			continue
		}
		wrong := slices.ContainsFunc(t.said, func(s statement) bool { return s.Kind == kind && !c.holds(t, s) })
		if r.add(wrong); wrong {
			onFalse(t)
		}
	}
	return r
}

// decoys set the same findings against truths that are not theirs. A check that passes them all tests nothing.
func decoys(trials []*trial) (wrong []*trial) {
	for _, t := range trials {
		flat, wild := t.truth, t.truth
		flat.terms, flat.noise, flat.skewed, flat.limit = nil, 1, false, t.limit+100
		wild.terms, wild.noise, wild.chance, wild.limit = nil, 0, min(10*t.chance, 0.5), t.limit-100
		still, loud := flat, t.truth
		still.noise, loud.noise = 0, 100
		wild.terms = append(wild.terms, term{size: 1, factors: t.factors}, term{size: 1, factors: t.factors[:1], step: true})
		for i, f := range t.factors {
			wild.terms = append(wild.terms, term{size: float64(3 * (i + 1)), factors: []factor{f}}, term{size: -2, factors: []factor{f, f}})
		}
		for _, other := range []truth{flat, still, loud, wild} {
			decoy, p := *t, *t.plan
			p.truth, decoy.plan = other, &p
			decoy.measure()
			wrong = append(wrong, &decoy)
		}
	}
	return wrong
}

func auditFindings(t *testing.T, trials []*trial) {
	met := map[finding.Kind]int{}
	var sample []*trial // a few studies with each kind
	for _, trial := range trials {
		wanted := false
		for _, s := range trial.said {
			met[s.Kind]++
			wanted = wanted || met[s.Kind] <= 8 && checks[s.Kind].holds != nil
		}
		if wanted {
			sample = append(sample, trial)
		}
		for kind, err := range trial.refused {
			t.Errorf("%s: the line of %s was refused: %v", trial.name, kind, err)
		}
	}
	wrong, unmet := decoys(sample), []finding.Kind{}
	table := "\n| Kind | Made | False | Limit |\n|---|--:|--:|--:|\n"
	for _, kind := range slices.Sorted(maps.Keys(checks)) {
		c := checks[kind]
		r := c.score(kind, trials, func(trial *trial) { trial.save(string(kind)) })
		table += fmt.Sprintf("| `%s` | %d | %v | %.0f%% |\n", kind, met[kind], r, 100*c.limit)
		switch {
		case r.exceeds(c.limit):
			t.Errorf("%s is false in %v studies, beyond the limit of %.0f%%", kind, r, 100*c.limit)
		case met[kind] == 0:
			unmet = append(unmet, kind)
		case met[kind] >= 8 && c.score(kind, wrong, func(*trial) {}).wrong == 0:
			t.Errorf("the check of %s passes even against a wrong truth", kind)
		}
	}
	pasted, facts, metFacts := map[finding.Kind]int{}, readFacts(t), 0
	for _, trial := range trials {
		for _, s := range trial.said {
			if line, _ := s.Figures["paste"].(string); line != "" && trial.rows == nil {
				pasted[s.Kind]++
			}
		}
	}
	for kind := range facts {
		metFacts += min(met[kind], 1)
	}
	t.Logf("%s\n%d studies. Of %d kinds with a check, these were never made: %v.\nLines pasted: %v.\nOf %d kinds that report facts, %d were made.",
		table, len(trials), len(checks), unmet, pasted, len(facts), metFacts)
}

// readFacts returns the kinds that claim nothing of the model, each with the test that covers it.
func readFacts(t *testing.T) map[finding.Kind]string {
	t.Helper()
	facts := map[finding.Kind]string{}
	for line := range strings.Lines(readAll(t, "testdata/facts.txt")) {
		if fields := strings.Fields(line); len(fields) == 2 && fields[0] != "#" {
			facts[finding.Kind(fields[0])] = fields[1]
		}
	}
	return facts
}

func readAll(t *testing.T, pattern string) string {
	t.Helper()
	paths, _ := filepath.Glob(pattern)
	var all strings.Builder
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		all.Write(text)
	}
	return all.String()
}

func TestEveryKindOfFindingHasARow(t *testing.T) {
	root, facts, defined := testenv.Root(t), readFacts(t), map[finding.Kind]bool{}
	for _, m := range regexp.MustCompile(`= define\("(\w+)"`).FindAllStringSubmatch(readAll(t, filepath.Join(root, "internal/analysis/finding/*.go")), -1) {
		kind := finding.Kind(m[1])
		defined[kind] = true
		if judged := checks[kind].holds != nil || slices.Contains(nextSteps, kind); judged == (facts[kind] != "") {
			t.Errorf("%s needs either a check, if it claims something of the model, or a line of testdata/facts.txt", kind)
		}
	}
	for kind, test := range facts {
		if !defined[kind] {
			t.Errorf("testdata/facts.txt has %s, which is no kind of finding", kind)
		}
		folder, name, named := strings.Cut(test, ".")
		if test != "untested" && (!named || !strings.Contains(readAll(t, filepath.Join(root, folder, "*_test.go")), "func "+name+"(")) {
			t.Errorf("testdata/facts.txt gives %s the test %s, which does not exist", kind, test)
		}
	}
}

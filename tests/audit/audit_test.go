// Package audit runs generated studies whose truth is known, and counts how often
// what expgrid concludes from them is false. "make audit" runs it at full size.
package audit

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/expgrid/expgrid/internal/analysis/finding"
)

var (
	perFamily = flag.Int("studies", len(layouts), "the number of studies in each family")
	first     = flag.Int("first", 0, "the number of each family's first study; another gives other studies")
	keep      = flag.String("keep", "", "a `folder` for the study files that gave a false or missing conclusion")
)

// A document is the part of the results' JSON that the audit reads.
type document struct {
	worded
	Analyses []struct {
		worded
		Verdicts []verdict
	}
	Sensitivity []verdict
	Points      []struct {
		Factors   setting
		Responses map[string]struct {
			N                int
			Lower95, Upper95 *float64
		}
	}
}

type worded struct {
	Findings finding.List `json:"finding_details"`
	Notes    finding.List `json:"note_details"`
}

type verdict struct {
	Factor, Verdict string
	Share           *float64
	AliasedWith     []string `json:"aliased_with"`
}

// A trial is a study that has been run.
type trial struct {
	*plan
	document
	family, layout, name, text string
	settings                   []setting
	spread                     spread
}

func (t *trial) verdicts() []verdict {
	if len(t.Analyses) > 0 {
		return t.Analyses[0].Verdicts
	}
	return t.Sensitivity
}

var factorName = regexp.MustCompile(`x\d+`)

// blamesInert reports whether a verdict says "matters" though neither the factor nor a named alias does.
func (t *trial) blamesInert(v verdict) bool {
	return v.Verdict == "matters" && !t.acts(v.Factor) &&
		!slices.ContainsFunc(v.AliasedWith, func(alias string) bool { return t.actTogether(factorName.FindAllString(alias, -1)) })
}

// save keeps the study file, if that was asked for.
func (t *trial) save(why string) {
	if *keep != "" {
		_ = os.MkdirAll(*keep, 0o755)
		_ = os.WriteFile(filepath.Join(*keep, why+"."+t.name+".yaml"), []byte(t.text), 0o644)
	}
}

func runTrials(t *testing.T) []*trial {
	g := startGrid(t)
	var trials []*trial
	var running errgroup.Group
	running.SetLimit(8)
	for i, f := range families {
		for number := *first; number < *first+*perFamily; number++ {
			p, l := generate(i, number)
			tr := &trial{plan: p, family: f.name, layout: l.name, text: p.text()}
			tr.name = strings.ReplaceAll(fmt.Sprintf("%s.%s.%d", f.name, l.name, number), " ", "-")
			trials = append(trials, tr)
			running.Go(func() error {
				if err := g.run(t.Context(), tr.text, &tr.document); err != nil {
					return fmt.Errorf("%s: %w\n%s", tr.name, err, tr.text)
				}
				for _, point := range tr.Points {
					tr.settings = append(tr.settings, point.Factors)
				}
				tr.spread = spreadOf(&p.truth, tr.settings, float64(p.replications))
				return nil
			})
		}
	}
	if err := running.Wait(); err != nil {
		t.Fatal(err)
	}
	return trials
}

// A rate counts how often something went wrong.
type rate struct{ wrong, of int }

func (r *rate) add(wrong bool) {
	if r.of++; wrong {
		r.wrong++
	}
}

func (r rate) String() string {
	if r.of == 0 {
		return ""
	}
	return fmt.Sprintf("%.1f%% of %d", 100*float64(r.wrong)/float64(r.of), r.of)
}

// exceeds allows for sampling error: a true rate at the limit fails once in 200 audits.
func (r rate) exceeds(limit float64) bool {
	return r.wrong > 0 && (limit == 0 || distuv.Binomial{N: float64(r.of), P: limit}.Survival(float64(r.wrong-1)) < 0.005)
}

// A score has the rates of one group of studies. The first two count studies, the others factors.
type score struct{ falseMatters, falseNegligible, unnamed, undismissed rate }

func (s *score) add(t *trial) {
	verdicts := t.verdicts()
	dismissesLarge := func(v verdict) bool { return v.Verdict == "negligible" && t.spread.large(v.Factor) }
	count := func(r *rate, why string, wrong bool) {
		if r.add(wrong); wrong {
			t.save(why)
		}
	}
	count(&s.falseMatters, "false-matters", slices.ContainsFunc(verdicts, t.blamesInert))
	count(&s.falseNegligible, "false-negligible", slices.ContainsFunc(verdicts, dismissesLarge))
	for _, f := range t.factors {
		says := func(word string) bool {
			return slices.ContainsFunc(verdicts, func(v verdict) bool { return v.Factor == f.name && v.Verdict == word })
		}
		if t.spread.clear(f.name, t.exactTerms) {
			count(&s.unnamed, "unnamed", !says("matters"))
		}
		if !t.acts(f.name) {
			s.undismissed.add(!says("negligible"))
		}
	}
}

func TestConclusionsAreTrue(t *testing.T) {
	trials := runTrials(t)
	t.Run("verdicts", func(t *testing.T) { auditVerdicts(t, trials) })
}

func auditVerdicts(t *testing.T, trials []*trial) {
	var groups []string
	for _, f := range families {
		groups = append(groups, f.name)
	}
	for _, l := range layouts {
		groups = append(groups, l.name)
	}
	table := "\n| Studies | Call an inert factor `matters` | Call a large effect `negligible` | Clear effects not named | Inert factors not dismissed |\n|---|--:|--:|--:|--:|\n"
	for _, group := range append(groups, "") {
		var s score
		for _, trial := range trials {
			if group == "" || group == trial.family || group == trial.layout {
				s.add(trial)
			}
		}
		row := fmt.Sprintf("| %s | %v | %v | %v | %v |", cmp.Or(group, "all"), s.falseMatters, s.falseNegligible, s.unnamed, s.undismissed)
		table += row + "\n"
		if s.falseMatters.exceeds(0.06) || s.falseNegligible.exceeds(0.01) || s.unnamed.exceeds(0.1) {
			t.Errorf("beyond the limits of 6%%, 1%% and 10%%: %s", row)
		}
	}
	t.Log(table)
}

// Package audit runs generated studies whose truth is known, and counts how often
// what expgrid concludes from them is false. "make audit" runs it at full size.
package audit

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/results"
)

var (
	perFamily = flag.Int("studies", 4, "the number of studies in each family")
	first     = flag.Int("first", 0, "the number of each family's first study; another gives other studies")
	keep      = flag.String("keep", "", "a `folder` for the study files that gave a false or missing conclusion")
)

func TestConclusionsAreTrue(t *testing.T) {
	trials := runTrials(t)
	t.Run("verdicts", func(t *testing.T) { auditVerdicts(t, trials) })
	t.Run("findings", func(t *testing.T) { auditFindings(t, trials) })
	t.Run("intervals", func(t *testing.T) { auditIntervals(t, trials) })
}

// A trial is a study that has been run.
type trial struct {
	*plan
	results                    *results.Results
	family, layout, name, text string
	settings                   []setting
	said                       []statement
	refused                    map[finding.Kind]error // the lines to paste that were not accepted

	spread spread
	misfit float64 // the mean square of the true means that the metamodel's terms cannot fit
}

// A statement is a finding, with the optimum that it is about, if any.
type statement struct {
	finding.Finding
	optimum *results.Optimum
}

func runTrials(t *testing.T) []*trial {
	working, idle := startGrid(t), openGrid(t)
	var trials []*trial
	var running errgroup.Group
	running.SetLimit(8)
	for i, f := range slices.Concat(families, sideFamilies) {
		for number := *first; number < *first+*perFamily; number++ {
			p, l := generate(f, i, number)
			tr := &trial{plan: p, family: f.name, layout: l.name, text: p.text()}
			tr.name = strings.ReplaceAll(fmt.Sprintf("%s.%s.%d", f.name, l.name, number), " ", "-")
			trials = append(trials, tr)
			running.Go(func() (err error) {
				if p.rows != nil {
					tr.results, err = p.analyseTable(t.Context())
				} else {
					tr.results, err = working.run(t.Context(), tr.text)
				}
				if err != nil {
					return fmt.Errorf("%s: %w\n%s", tr.name, err, tr.text)
				}
				for _, point := range tr.results.Points {
					tr.settings = append(tr.settings, point.Factors)
				}
				tr.said = tr.statements()
				tr.refused = idle.tryPasting(t.Context(), tr)
				tr.measure()
				return nil
			})
		}
	}
	if err := running.Wait(); err != nil {
		t.Fatal(err)
	}
	return trials
}

// measure works out what the truth implies at the settings that were run.
func (t *trial) measure() {
	t.spread = spreadOf(&t.truth, t.settings, float64(t.replications))
	if len(t.results.Analyses) > 0 {
		t.misfit = misfitOf(&t.truth, t.settings, t.results.Analyses[0].Effects)
	}
}

// save keeps the study file, if that was asked for.
func (t *trial) save(why string) {
	if *keep != "" {
		_ = os.MkdirAll(*keep, 0o755)
		text := t.text
		for _, s := range t.said {
			text += "# " + s.String() + "\n"
		}
		_ = os.WriteFile(filepath.Join(*keep, why+"."+t.name+".yaml"), []byte(text), 0o644)
	}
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

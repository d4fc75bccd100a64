package optimize

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/tests/internal/harness"
)

func TestASecondSearchTopsUpThePointsOfTheFirst(t *testing.T) {
	t.Parallel()
	const (
		head  = "model: {expressions: {y: 'normal(abs(x - 3), 0.1)'}}\nfactors: {x: {low: 1, high: 5, integer: true, levels: 2}}\nreplications: 2\noptimize:\n"
		short = "- {minimize: y, method: search, replications: 10, confirm: 10, rivals: 0}\n"
		long  = "- {minimize: y, method: search, replications: 25, confirm: 30, rivals: 0}\n"
	)
	shell, alone := harness.New(t), harness.New(t)
	got, want := shell.Results("run", shell.Write("s.yaml", head+short+long)), alone.Results("run", alone.Write("s.yaml", head+long))
	if got.Replications.Done != 2*2+5*25+30 || got.Replications.Total != got.Replications.Done || got.Optima[0].Replications != 10 {
		t.Errorf("the counts are %+v, and the first optimum has %d replications", got.Replications, got.Optima[0].Replications)
	}
	if got.Optima[1].Estimate != want.Optimum.Estimate {
		t.Errorf("topped up, the optimum is %+v, want %+v", got.Optima[1].Estimate, want.Optimum.Estimate)
	}
}

// The program logs its runs, and fails at x = 3 until it is mended.
func TestARetryRunsOnlyTheFailuresAndWhatFollowsFromThem(t *testing.T) {
	t.Parallel()
	shell := harness.New(t)
	shell.Write("model.sh", `echo "$1" >>"$2/runs"; [ "$1" != 3 ] || [ -e "$2/mended" ] && echo "y=$((($1 - 3) * ($1 - 3) + $1))"`)
	shell.Write("s.yaml", `
model: {command: [sh, model.sh, "{x}", '`+shell.Dir+`'], files: [model.sh]}
factors: {x: {low: 1, high: 6, integer: true, levels: 6}}
replications: 2
optimize: {minimize: y - x, method: search, confirm: 2, rivals: 0}`)
	shell.Run("run", "s.yaml")
	shell.Write("mended", "")
	shell.Write("runs", "")
	r := shell.Results("retry", "s")
	// Two runs each for the design and the search, and two to confirm the new winner.
	// One earlier success is run again, to check this command against the last.
	runs, _ := os.ReadFile(filepath.Join(shell.Dir, "runs"))
	if strings.Count(string(runs), "3") != 6 || len(strings.Fields(string(runs))) != 7 || r.Optimum.Factors["x"] != 3.0 {
		t.Errorf("the retry ran %q, and chose %v", runs, r.Optimum.Factors)
	}
	if counts := r.Replications; counts.Done != 12+12+2 || counts.Total != counts.Done || counts.Failed+counts.Reused != 0 {
		t.Errorf("the counts are %+v", counts)
	}
	shell.Must("check")
}

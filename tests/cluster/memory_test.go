//go:build linux

package cluster

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

// smallGrid has a coordinator of 640 MiB. Its threads' stacks count too, so it has few and small ones.
func smallGrid(t *testing.T) *grid {
	g := prepareGrid(t)
	g.server.Env = []string{"GOMAXPROCS=2"}
	under(t, g.server, "prlimit", fmt.Sprint("--data=", 640<<20), "--stack=1048576")
	g.serve()
	g.worker(2)
	return g
}

func sampledStudy(points, factors int, rest string) string {
	text := fmt.Sprintf("model: {expressions: {y: 'x0 + x1 + normal(0, 1)'}}\ndesign: {type: quasi-random, samples: %d}\nfactors:\n", points)
	for i := range factors {
		text += fmt.Sprintf("  x%d: {low: 0, high: 1}\n", i)
	}
	return text + rest
}

func TestAStudyTooLargeToAnalyseIsRefused(t *testing.T) {
	begin(t)
	g := smallGrid(t)
	refused := g.Run("submit", g.Write("study.yaml", sampledStudy(10_000_000, 20, "")))
	if refused.Status != 2 || !strings.Contains(refused.Stderr, "of its 640 MiB") {
		t.Errorf("submit gave %+v", refused)
	}
}

func TestAStudyAtRepeatedCrashesIsSetAsideAndItsAnalysesFitInBatches(t *testing.T) {
	begin(t)
	g := smallGrid(t)
	// All at once, the analyses would take 720 MB. The last is the same as the first.
	analyses := "replications: 1\nanalysis:\n  - y ~ linear\n"
	for i := range 98 {
		analyses += fmt.Sprintf("  - I(y + %d) ~ 1\n", i)
	}
	analyses += "  - y ~ linear\n"
	bystander, big := g.submit(napStudy("bystander", "seconds: 3600", 1)), g.submit(sampledStudy(300_000, 2, analyses))
	for range 3 {
		harness.Eventually(t, "the study is being analysed", func() bool {
			counts := g.status(big).Replications
			return counts.Done == counts.Total && exists(filepath.Join(g.server.Dir, ".expgrid", "busy", big))
		})
		kill(g.coordinator)
		g.serve()
	}
	if study := g.status(big); study.State != pb.State_STATE_FAILED || !strings.Contains(study.Reason, "set aside") {
		t.Fatalf("after three crashes the study is %v", study)
	}
	if read := g.Run("results", big); read.Status != 1 || !strings.Contains(read.Stderr, "set aside") {
		t.Errorf("results gave %+v", read)
	}
	g.hurry()
	g.Must("wait", bystander)

	g.Must("resume", big)
	g.Must("wait", big)
	made := harness.Decode[struct{ Analyses []json.RawMessage }](t, g.Must("results", big, "--json")).Analyses
	if len(made) != 100 || string(made[0]) != string(made[99]) || string(made[0]) == string(made[98]) {
		t.Errorf("there are %d analyses, or the same formula gave another result in another batch", len(made))
	}
	if log := kill(g.coordinator).Stderr; !strings.Contains(log, "keeps dying during it\" study="+big) {
		t.Errorf("the log does not name the study:\n%s", log)
	}
}

func TestReadersOfAnUnfinishedStudyShareItsAnalysis(t *testing.T) {
	begin(t)
	g := smallGrid(t)
	id := g.submit(sampledStudy(150_000, 8, "replications: 10000\nanalysis: [y ~ linear]\n"))
	g.awaitMore(id, 10_000_000)
	g.Must("pause", id)
	g.awaitBusySlots(0)
	var readers []*harness.Process
	for range 20 {
		readers = append(readers, g.Start("results", id))
	}
	for _, reader := range readers {
		if got := reader.Wait(); got.Status != 0 || !strings.Contains(got.Stdout, "x0") {
			t.Fatalf("a reader got %+v", got)
		}
	}
}

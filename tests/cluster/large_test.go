//go:build linux

package cluster

import (
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/time/rate"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

// slowLink returns an address that leads to the target at 400 kbit/s each way. Like a
// tunnel, it takes in whatever the system's buffers hold.
func slowLink(t *testing.T, target string) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	carry := func(to io.WriteCloser, from io.Reader) {
		defer to.Close()
		buffer, limiter := make([]byte, 2000), rate.NewLimiter(50_000, 2000)
		for {
			n, err := from.Read(buffer)
			if err == nil && limiter.WaitN(t.Context(), n) == nil {
				_, err = to.Write(buffer[:n])
			}
			if err != nil {
				return
			}
		}
	}
	go func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			if far, err := net.Dial("tcp", target); err == nil {
				go carry(near, far)
				go carry(far, near)
			}
		}
	}()
	return listener.Addr().String()
}

func TestUploadsAndDownloadsGetThroughASlowLink(t *testing.T) {
	begin(t)
	g := newGrid(t)
	if outcome := g.shipping("stored", 1200_000); outcome.Status != 0 {
		t.Fatal(outcome.Stderr)
	}
	g.Env = append(g.Env, "EXPGRID_SERVER="+slowLink(t, g.address))
	backup := g.Start("backup", "copy.db")
	for what, outcome := range map[string]harness.Outcome{"submit": g.shipping("sent", 1200_000), "backup": backup.Wait()} {
		if outcome.Status != 0 {
			t.Errorf("%s: %s", what, outcome.Stderr)
		}
	}
}

func TestALargeReportGetsThroughASlowLink(t *testing.T) {
	begin(t)
	g := newGrid(t)
	// Its one replication has a trace of 800 kB.
	const study = "model: repairable\nparameters: {horizon: 50, observations: 100000}\nreplications: 1\nseries: {up: {bands: [95], traces: 1}}\n"
	worker := g.worker(1, "--server", slowLink(t, g.address))
	g.expectDigest(g.submit(study), localDigest(t, study))
	if log := kill(worker).Stderr; strings.Count(log, "joined the coordinator") != 1 {
		t.Errorf("the worker lost its session:\n%s", log)
	}
}

func TestATaskWithMoreTracesThanAMessageHolds(t *testing.T) {
	begin(t)
	g := newGrid(t, "--task-size", "256")
	g.worker(1)
	id := g.submit("model: repairable\nparameters: {horizon: 50, observations: 100000}\nreplications: 256\nseries: {up: {bands: [95], traces: 256}}\n")
	if got := g.Results("wait", id).Replications; got.Done != 256 || got.Failed != 0 {
		t.Errorf("the study ended with %+v", got)
	}
}

func TestVerifyTakesASampleLargerThanAMessage(t *testing.T) {
	begin(t)
	g := newGrid(t, "--slots", "2", "--allow-exec")
	g.Write("model.sh", `text=$(printf %060000d 0); while read -r request; do echo "{\"y\": 1, \"log\": \"x$text\"}"; done`)
	id := g.submit("model: {command: [sh, model.sh], mode: stream}\nfactors: {x: [1, 2]}\nreplications: 1200\n")
	g.Must("wait", id)
	if got := harness.Decode[struct{ Checked int }](t, g.Must("verify", id, "--sample", "2400", "--json")); got.Checked != 2400 {
		t.Errorf("%d replications were checked", got.Checked)
	}
	// A client that does not ask for pages is told what to do.
	_, err := g.studies.GetReplications(t.Context(), &pb.GetReplicationsRequest{StudyId: id, Sample: 2400})
	if status.Code(err) != codes.InvalidArgument || !strings.Contains(err.Error(), "take at most") {
		t.Errorf("without pages: %v", err)
	}
}

func TestNamesThatAreNotUTF8(t *testing.T) {
	begin(t)
	g := newGrid(t)
	g.worker(1, "--name", "n\xf6de")
	g.Must("run", g.Write("jos\xe9/caf\xe9.yaml", tinyStudy))
	if name := g.workers()[0].Name; name != "n\uFFFDde" {
		t.Errorf("the worker is called %q", name)
	}
	for folder, name := range map[string]string{"file": "m\xe4rz.csv", "folder": "m\xe4rz/a.csv"} {
		g.Write(filepath.Join(folder, name), "1")
		refused := g.Run("submit", g.Write("ships.yaml", "model: {command: [sh, -c, 'echo y=1'], files: ["+folder+"]}\n"))
		if refused.Status != 2 || !strings.Contains(refused.Stderr, folder+`/m\xe4rz`) {
			t.Errorf("shipping a %s gave %+v", folder, refused)
		}
	}
}

func TestAWorkerKeepsAboutAsManyProcessesAsSlots(t *testing.T) {
	begin(t)
	g := newGrid(t)
	// Each process notes how many are alive beside it.
	living := filepath.Join(g.Dir, "living")
	must(t, os.Mkdir(living, 0o755))
	g.Write("model.sh", `touch "$1/$$"; n=0; for p in $(ls "$1"); do kill -0 $p 2>/dev/null && n=$((n + 1)); done
while read -r request; do echo "{\"alive\": $n}"; done`)
	var ids []string
	for i := range 20 {
		ids = append(ids, g.submit(fmt.Sprintf("model: {command: [sh, model.sh, %s], mode: stream}\nparameters: {a: %d}\nreplications: 6\n", living, i)))
	}
	g.worker(2, "--allow-exec")
	var alive []float64
	for _, id := range ids {
		alive = append(alive, float64(g.Results("wait", id).Points[0].Responses["alive"].Mean))
	}
	if most := slices.Max(alive); most > 8 || most < 1 {
		t.Errorf("the studies saw so many processes on a worker of 2 slots: %v", alive)
	}
}

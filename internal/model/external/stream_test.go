//go:build unix

package external

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/expgrid/expgrid/internal/replicate"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/simtest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func installed(t *testing.T, keys, script string) *Model {
	t.Helper()
	spec, err := parse(keys + "\ncommand: [sh, -c, " + strconv.Quote(script) + "]")
	if err != nil {
		t.Fatal(err)
	}
	model := New(spec, "1")
	if err := model.Install(func(string) error { return nil }); err != nil {
		t.Fatal(err)
	}
	return model
}

// install closes the model after the test.
func install(t *testing.T, keys, script string) *Model {
	t.Helper()
	model := installed(t, keys, script)
	t.Cleanup(func() {
		if err := model.Close(); err != nil {
			t.Error(err)
		}
	})
	return model
}

// loop answers each request by the body, with the replication in r.
func loop(body string) string {
	return `while read -r line; do r=${line##*:}; r=${r%?}; ` + body + `; done`
}

const answer = `echo "{\"y\": $r}"`

// run runs replications in one block.
func run(t *testing.T, model *Model, first, count int64) *pb.Block {
	var runner replicate.Runner
	return runner.Run(t.Context(), replicate.Point{Model: model, Descriptor: new(model.Describe()), Params: sim.Params{}}, first, count, nil)
}

func TestOneProcessServesAllAndRequestsArePipelined(t *testing.T) {
	// After the first, this program answers only when it has two requests.
	const reply = `echo "{\"pid\": $$}"; `
	model := install(t, "mode: stream\ntimeout: 1m", "read -r a; "+reply+"while read -r a && read -r b; do "+reply+reply+"done")
	run(t, model, 0, 1) // its process is ended, to count its replies
	first, rest := run(t, model, 1, 1), run(t, model, 2, 1000)
	if len(rest.Failures) > 0 || rest.Count != 1000 || string(first.Columns[0].Data) != string(rest.Columns[0].Data) {
		t.Errorf("want one process id throughout: %v, then %.300v", first, rest.String())
	}
}

func TestTroubleInAPipelineIsChargedToItsReplication(t *testing.T) {
	for name, c := range map[string]struct{ body, want string }{
		"crash":         {`[ $r = 270 ] && exit 3; ` + answer, "exit status 3"},
		"wrong number":  {`n=$r; [ $r = 270 ] && n=9; echo "{\"y\": $r, \"replication\": $n}"`, "replication 9 when asked for 270"},
		"crash between": {answer + `; [ $r = 270 ] && exit 3`, "none"},
	} {
		t.Run(name, func(t *testing.T) {
			got, err := simtest.Run(t.Context(), install(t, "mode: stream", loop(c.body)), simtest.Case{Replications: 272})
			if err != nil {
				t.Fatal(err)
			}
			for r, y := range got.Scalars["y"] {
				if blamed := c.want != "none" && r == 270; y != float64(r) && !blamed {
					t.Fatalf("replication %d has %v", r, y)
				}
			}
			if failures := fmt.Sprint(got.Failures); (len(got.Failures) == 0) != (c.want == "none") || c.want != "none" && !strings.Contains(failures, c.want) {
				t.Errorf("the failures are %s", failures)
			}
		})
	}
}

// lagging prints each reply only once it has read the next request or the end of
// its input, as a slow model would seem to.
const lagging = `while read -r line; do r=${line##*:}; r=${r%?}
  [ -n "$owed" ] && echo "{\"y\": $owed}"
  if [ -n "$owed" ] || STRAY; then owed=$r; else ` + answer + `; fi
done; [ -n "$owed" ] && echo "{\"y\": $owed}"`

func TestAStrayLineFailsItsReplicationAndShiftsNoOther(t *testing.T) {
	for name, c := range map[string]struct {
		stray  string
		failed []int
	}{
		"a banner":       {`echo '{"version": 2}'`, []int{0, 1, 2, 3, 4, 5}},
		"progress":       {`echo '{"y": -1}'`, []int{0, 1, 2, 3, 4, 5}},
		"a warning":      {`{ [ $r = 3 ] && echo '{"level": "warn"}'; }`, []int{3}},
		"a broken line":  {`{ [ $r = 3 ] && echo '{"level" warn'; }`, []int{3}},
		"a last warning": {`{ [ $r = 5 ] && echo '{"level": "warn"}'; }`, []int{5}},
	} {
		t.Run(name, func(t *testing.T) {
			model := install(t, "mode: stream", strings.Replace(lagging, "STRAY", c.stray, 1))
			run(t, model, 0, 1) // so that the next are sent ahead
			got, err := simtest.Run(t.Context(), model, simtest.Case{Replications: 6})
			if n := strings.Count(fmt.Sprint(got.Failures), errSurplus.Error()); err != nil || n != len(c.failed) {
				t.Fatalf("got %+v, %v", got, err)
			}
			for r, y := range got.Scalars["y"] {
				if (y == float64(r)) == slices.Contains(c.failed, r) {
					t.Errorf("replication %d has %v", r, y)
				}
			}
		})
	}
}

func TestAStrayLineThatPassesForAReplyIsReportedLate(t *testing.T) {
	script := strings.Replace(lagging, "STRAY", `{ [ $r = 3 ] && echo '{"y": -1}'; }`, 1)
	for _, goesOn := range []bool{true, false} {
		model := installed(t, "mode: stream", script)
		run(t, model, 0, 6)
		model.berths.idle[0].closeInput()
		<-model.berths.idle[0].drained
		if goesOn {
			if got := run(t, model, 6, 2).Failures; len(got) != 2 || got[1].Message != errOutOfStep.Error() {
				t.Errorf("after the line too many, the failures are %v", got)
			}
		}
		if err := model.Close(); !errors.Is(err, errOutOfStep) {
			t.Errorf("closing gives %v", err)
		}
	}
}

func TestUnprintableOutputIsQuotedBriefly(t *testing.T) {
	for _, mode := range []string{"once", "stream"} {
		for _, script := range []string{"ZEROS", "ZEROS >&2; exit 1", `printf '{"'; ZEROS`} {
			model := install(t, "mode: "+mode, strings.Replace(script, "ZEROS", "head -c 999 /dev/zero", 1))
			if got := run(t, model, 0, 1).Failures[0]; len(got.Message) > 200 || len(got.Log) > 10 {
				t.Errorf("%s in %s mode gives %d bytes and %d of log: %.300q", script, mode, len(got.Message), len(got.Log), got.Message)
			}
		}
	}
}

func TestDeclaredResponses(t *testing.T) {
	model := install(t, "responses: {y: null, curve: {kind: series}, rare: null}\noptional: rare", `echo '{"y": [2], "curve": 5, "rare": null, "other": 1}'`)
	if got := simtest.MustRun(t, model, simtest.Case{}); got.Scalars["y"][0] != 2 || got.Scalars["other"] != nil {
		t.Errorf("got %+v", got)
	}
	got, err := simtest.Run(t.Context(), install(t, "responses: [y]", "echo z=1"), simtest.Case{})
	if err != nil || !strings.Contains(fmt.Sprint(got.Failures), "it has: z") {
		t.Errorf("got %+v, %v", got, err)
	}
}

package overnight

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	bolt "go.etcd.io/bbolt"
	"google.golang.org/protobuf/encoding/protowire"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

func TestBudgetOfReplications(t *testing.T) {
	t.Parallel()
	const study = "model: ramp\nfactors: {level: [1, 2, 3]}\nreplications: 1000\nbudget: {replications: %d}"
	for budget, want := range map[int][]int64{2: {1, 1, 0}, 100: {33, 33, 33}, 3000: {1000, 1000, 1000}} {
		shell := harness.New(t)
		got := run(shell, fmt.Sprintf(study, budget))
		if n := got.Replications; got.State != "done" || got.Interim || !slices.Equal(counts(got), want) || n.Done != n.Total || (got.Reason == "") != (budget == 3000) {
			t.Errorf("a budget of %d gives %+v and the counts %v", budget, got.Status, counts(got))
		}
		if budget == 100 {
			says(t, text(shell, got.ID), "ended early, as it needs more than its budget of 100 replications")
		}
	}
}

func TestBudgetCutsPrecisionShortAlikeForAnyTaskSize(t *testing.T) {
	t.Parallel()
	study := fmt.Sprintf(sixteenSpreads, 0.5) + "budget: {replications: 3000}"
	a, b := run(harness.New(t), study), run(harness.New(t), study, "--task-size=17")
	if a.Digest != b.Digest || a.Replications.Done > 3000 || a.Replications.Done <= 3000-16 {
		t.Errorf("got %+v and %+v", a.Status, b.Status)
	}
	if a.Points[0].Imprecise != nil || a.Points[15].Imprecise == nil || a.Precision.HitMax != 0 {
		t.Errorf("got %+v", a.Precision)
	}
}

const endless = "model: repairable\nfactors: {shape: [1.5, 3]}\nreplications: 1e9\nbudget: {time: %s}"

func TestBudgetOfTime(t *testing.T) {
	t.Parallel()
	shell := harness.New(t)
	got := run(shell, fmt.Sprintf(endless, "0.3s"), "--slots=1")
	if n := counts(got); got.State != "done" || got.Digest == "" || n[0]+n[1] != got.Replications.Done {
		t.Errorf("got %+v and the counts %v", got.Status, n)
	}
	says(t, got.Reason, "its budget of 300 ms is used up")
}

func TestRunningTimeSurvivesARestart(t *testing.T) {
	t.Parallel()
	shell, study := harness.New(t), fmt.Sprintf(endless, "1h")
	process := shell.Start("run", shell.Write("study.yaml", study), "--slots=1", "--task-size=1")
	id := started(t, shell, 500).ID
	if err := process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	process.Wait()
	before := shell.Results("results", id).Replications.Done

	if useUpAnHour(t, shell) == 0 {
		t.Error("no running time was stored")
	}
	if got := run(shell, study); got.State != "done" || got.Replications.Done != before || got.Reason == "" {
		t.Errorf("with its time used up and %d done, it ends as %+v", before, got.Status)
	}
}

func TestRetryGetsItsTimeAnew(t *testing.T) {
	t.Parallel()
	shell := harness.New(t)
	before := runFailing(t, shell, "model: ramp\nparameters: {fail_every: 4}\nreplications: 8\nbudget: {time: 1h}")
	useUpAnHour(t, shell)
	after := harness.Decode[*results.Results](t, shell.Run("retry", before.ID, "--json").Stdout)
	if after.Replications != before.Replications || after.Reason != "" {
		t.Errorf("retry ends as %+v, want %+v", after.Status, before.Status)
	}
}

// useUpAnHour sets the running time of the first study, and returns what it was.
// It edits the study's record as docs/storage.md describes it.
func useUpAnHour(t *testing.T, shell *harness.Shell) (spent int64) {
	t.Helper()
	const runningNanos = 6 // the field's number
	db, err := bolt.Open(filepath.Join(shell.Dir, ".expgrid", "expgrid.db"), 0o600, nil)
	if err != nil {
		t.Fatal(err)
	}
	err = db.Update(func(tx *bolt.Tx) error {
		studies := tx.Bucket([]byte("studies"))
		key, value := studies.Cursor().First()
		record := slices.Clone(value[:len(value)-crc32.Size])
		for rest := record; len(rest) > 0; {
			number, _, size := protowire.ConsumeField(rest)
			if number == runningNanos {
				nanos, _ := protowire.ConsumeVarint(rest[1:])
				spent = int64(nanos)
			}
			rest = rest[size:]
		}
		record = protowire.AppendVarint(protowire.AppendTag(record, runningNanos, protowire.VarintType), uint64(time.Hour))
		return studies.Put(key, binary.BigEndian.AppendUint32(record, crc32.Checksum(record, crc32.MakeTable(crc32.Castagnoli))))
	})
	if err := errors.Join(err, db.Close()); err != nil {
		t.Fatal(err)
	}
	return spent
}

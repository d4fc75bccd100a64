// Package compatibility opens the stores of released formats with the current code.
package compatibility

import (
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/expgrid/expgrid/coordinator"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

type fixture struct {
	*testing.T
	dir string
}

func (f fixture) read(name string) string {
	f.Helper()
	file, err := os.Open(filepath.Join(f.dir, name))
	if err != nil {
		f.Fatal(err)
	}
	defer file.Close()
	var content io.Reader = file
	if strings.HasSuffix(name, ".gz") {
		if content, err = gzip.NewReader(file); err != nil {
			f.Fatal(err)
		}
	}
	data, err := io.ReadAll(content)
	if err != nil {
		f.Fatal(err)
	}
	return string(data)
}

// holds fails unless the JSON has all that it had in the release. It may have more keys.
func (f fixture) holds(name, got string) {
	f.Helper()
	added := cmp.FilterPath(func(path cmp.Path) bool {
		entry, inMap := path.Last().(cmp.MapIndex)
		if !inMap {
			return false
		}
		old, _ := entry.Values()
		return !old.IsValid()
	}, cmp.Ignore())
	if diff := cmp.Diff(harness.Decode[any](f, f.read(name)), harness.Decode[any](f, got), added, cmpopts.EquateEmpty()); diff != "" {
		f.Errorf("%s: %s", name, diff)
	}
}

func TestEveryFormatOpensWholeAndFinishes(t *testing.T) {
	// The store of a format is made when it is released, so only the newest format may lack one.
	for format := 1; format <= coordinator.StoreFormat(); format++ {
		if _, err := os.Stat(fmt.Sprint("testdata/format-", format)); err != nil && format > 1 && format == coordinator.StoreFormat() {
			continue
		}
		t.Run(fmt.Sprint("format ", format), func(t *testing.T) {
			f, shell := fixture{t, fmt.Sprint("testdata/format-", format)}, harness.New(t)
			shell.Write(".expgrid/expgrid.db", f.read("expgrid.db.gz"))
			shell.Must("check")
			f.holds("list.json", shell.Must("list", "--json"))
			for _, name := range []string{"finished", "validated", "ranked", "texts"} {
				f.holds(name+".json", shell.Must("results", name, "--json"))
			}
			for _, study := range harness.Decode[[]results.Status](t, f.read("list.json")) {
				if got := fmt.Sprintf("%x\n", sha256.Sum256([]byte(shell.Must("export", study.Name)))); got != f.read(study.Name+".export.sha256") {
					t.Errorf("the export of %s has changed", study.Name)
				}
			}
			if tokens := shell.Must("token", "list"); !strings.Contains(tokens, "alice") {
				t.Errorf("the tokens are:\n%s", tokens)
			}
			if replayed := shell.Must("replay", "program", "--point", "1", "--replication", "2"); !strings.Contains(replayed, "y=2.2") {
				t.Errorf("the shipped script gave:\n%s", replayed)
			}
			want := harness.Decode[results.Status](t, f.read("half-run.json"))
			if got := shell.Results("resume", "half-run"); got.Digest != want.Digest || got.Replications != want.Replications {
				t.Errorf("the half-run study ends as %+v, want %+v", got.Status, want)
			}
			shell.Must("check")
		})
	}
}

func TestStudiesStoppedAfterTheirDesignFinishAlike(t *testing.T) {
	f, shell := fixture{t, "testdata/format-1-stopped"}, harness.New(t)
	shell.Write(".expgrid/expgrid.db", f.read("expgrid.db.gz"))
	for _, name := range []string{"in-validation", "in-search"} {
		want, got := harness.Decode[results.Results](t, f.read(name+".json.gz")), shell.Results("resume", name)
		figures := func(r *results.Results) []any {
			return []any{r.Digest, r.Replications, r.Validation[0].Points, r.Optimum.Factors, r.Optimum.Estimate, r.Optimum.Rivals, r.Optimum.Evaluated}
		}
		// A metamodel's predictions may differ in their last bits between CPUs.
		near := cmp.Comparer(func(x, y results.Number) bool { return math.Abs(float64(x-y)) < 1e-12 })
		if diff := cmp.Diff(figures(&want), figures(got), near); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
		// The stored stages were taken up, and not replaced by new ones.
		shell.Must("replay", name, "--stage", "1", "--point", "0", "--replication", "0")
	}
	shell.Must("check")
}

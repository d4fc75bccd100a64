package tests

import (
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/testenv"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

// goldenStudy uses a computed axial distance, a log scale, repeated centres, a
// derived parameter and a series: all that could let the CPU show in a result.
const goldenStudy = `
model: repairable
parameters: {horizon: 30, warmup: 5, observations: 40}
factors:
  shape: {low: 1.5, high: 3}
  age_factor: {low: 0.4, high: 0.7}
  pm_age: {low: 0.5, high: 2, scale: log}
design: {type: central-composite, alpha: rotatable, center: 2}
derived: {repair_time: 0.02 + 0.1 * age_factor ^ 1.3 + 0.01 * exp(-shape)}
replications: 150
`

// goldenDigest changes only with the model's version.
const goldenDigest = "4f4636f3d75e8d4f404d40d46895dfc8bd0d69de6992b63e337f2aaf52f218c9"

func checkGolden(t *testing.T, shell *harness.Shell, args ...string) {
	t.Helper()
	got := shell.Results(append([]string{"run", shell.Write("golden.yaml", goldenStudy)}, args...)...)
	if got.Digest != goldenDigest || got.ModelVersion != "1" {
		t.Errorf("version %s gives the digest %s, want %s", got.ModelVersion, got.Digest, goldenDigest)
	}
}

func TestSameBitsHoweverTheWorkIsDivided(t *testing.T) {
	for _, args := range [][]string{
		{"--slots=1"}, {"--slots=2"}, {"--slots=7"}, {"--task-size=1"}, {"--task-size=37"}, {"--task-size=100000"},
	} {
		t.Run(args[0], func(t *testing.T) {
			t.Parallel()
			checkGolden(t, harness.New(t), args...)
		})
	}
}

func TestSameBitsOnEveryCodePath(t *testing.T) {
	for _, setting := range []string{"EXPGRID_VECTOR=off", "EXPGRID_VECTOR=avx2", "GODEBUG=cpu.fma=off"} {
		t.Run(setting, func(t *testing.T) {
			t.Parallel()
			shell := harness.New(t)
			shell.Env = []string{setting}
			checkGolden(t, shell)
		})
	}
}

func buildFor(t *testing.T, setting string) string {
	t.Helper()
	binary := filepath.Join(t.TempDir(), "expgrid")
	build := exec.Command("go", "build", "-trimpath", "-o", binary, "./cmd/expgrid")
	build.Dir, build.Env = testenv.Root(t), append(os.Environ(), "CGO_ENABLED=0", setting)
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return binary
}

func TestLongSameBitsOnOtherCPUs(t *testing.T) {
	testenv.Long(t)
	if runtime.GOOS != "linux" || runtime.GOARCH != "amd64" {
		t.Skip("compares other CPU types with linux/amd64")
	}
	others := map[string][]string{
		"amd64 v3": {buildFor(t, "GOAMD64=v3")},
		"arm64":    {testenv.Command(t, "qemu-aarch64"), buildFor(t, "GOARCH=arm64")},
	}
	studies, err := fs.Glob(os.DirFS(filepath.Join(testenv.Root(t), "examples")), "models/*.yaml")
	if err != nil || len(studies) == 0 {
		t.Fatal("no examples of the models: ", err)
	}
	native := harness.New(t)
	for name, program := range others {
		t.Run(name, func(t *testing.T) {
			other := harness.New(t)
			other.Program = program
			checkGolden(t, other)
			for _, study := range studies {
				path := filepath.Join(testenv.Root(t), "examples", study)
				if got, want := other.Results("run", path).Digest, native.Results("run", path).Digest; got != want {
					t.Errorf("%s gives the digest %s, want %s", study, got, want)
				}
			}
		})
	}
}

// The pauses only choose where the kills land: the outcome must be the same for any.
func TestSameBitsAfterKills(t *testing.T) {
	t.Parallel()
	const study = "model: repairable\nfactors: {shape: [1.5, 2, 3]}\nparameters: {observations: 10}\nreplications: 3000\n"
	calm, shell := harness.New(t), harness.New(t)
	start := time.Now()
	want := calm.Results("run", calm.Write("s.yaml", study), "--task-size=2")
	length := time.Since(start)

	shell.Write("s.yaml", study)
	random, stored := rand.New(rand.NewPCG(1, 2)), int64(0)
	for kill := range 10 {
		process := shell.Start("run", "s.yaml", fmt.Sprint("--task-size=", 1+kill%3))
		time.Sleep(time.Duration(random.Int64N(int64(length / 2))))
		_ = process.Kill()
		process.Wait()
		for _, status := range harness.Decode[[]results.Status](t, shell.Must("list", "--json")) {
			if status.Replications.Done < stored {
				t.Fatalf("%d replications are stored, and %d were before the kill", status.Replications.Done, stored)
			}
			stored = status.Replications.Done
		}
	}
	if got := shell.Results("run", "s.yaml"); got.Digest != want.Digest || got.Replications != want.Replications {
		t.Fatalf("got %s %+v, want %s %+v", got.Digest, got.Replications, want.Digest, want.Replications)
	}
}

package study_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/cli"
	"github.com/expgrid/expgrid/internal/study"
)

// command runs a command line in this process, and returns what it prints.
func command(t *testing.T, args ...string) string {
	t.Helper()
	out, err := os.Create(filepath.Join(t.TempDir(), "out"))
	if err != nil {
		t.Fatal(err)
	}
	defer func(stdout *os.File) { os.Stdout = stdout }(os.Stdout)
	os.Stdout = out
	if status := cli.Run(args, nil, nil); status != 0 || out.Close() != nil {
		t.Fatalf("%v ended with status %d", args, status)
	}
	return contents(t, out.Name())
}

func contents(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestANewDesignTypeReachesEveryOutput(t *testing.T) {
	study.AddToyDesign(t)
	t.Chdir(t.TempDir())
	t.Setenv("EXPGRID_SERVER", "")
	const text = `
model: {expressions: {y: "3 * a + b + normal(0, 0.1)"}}
factors: {a: [0, 4], b: [10, 20]}
design: {type: one-at-a-time, reach: 0.5}
`
	if err := os.WriteFile("toy.yaml", []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	terminal := command(t, "run", "toy.yaml", "--data", "data", "--report", "toy.html")
	// The formula is linear by the type's traits; a factorial's would have a square.
	for _, c := range []struct{ output, want string }{
		{command(t, "design", "toy.yaml"), "a,b\n1,15\n3,15\n2,12.5\n2,17.5\n"},
		{command(t, "design", "toy.yaml", "--describe"), "one-at-a-time"},
		{terminal, "y ~ linear"},
		{command(t, "run", "toy.yaml", "--data", "data", "--json"), `"one-at-a-time"`},
		{contents(t, "toy.html"), "one-at-a-time"},
	} {
		if !strings.Contains(c.output, c.want) {
			t.Errorf("no %q in:\n%.2000s", c.want, c.output)
		}
	}
}

// Package testenv finds what some tests need beyond Go. A test skips when a
// thing is absent, unless CI=true, where a skip would hide a broken set-up.
package testenv

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Missing skips the test for the given reason, or fails it when CI=true.
func Missing(t testing.TB, format string, args ...any) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf(format, args...)
	}
	t.Skipf(format, args...)
}

// Root returns the folder that holds the module's go.mod.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			t.Fatal("no go.mod above the working directory")
		}
		dir = parent
	}
}

// Shared returns the path of reference data kept beside the checkout.
func Shared(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(Root(t), "..", "shared", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		Missing(t, "needs the reference data ../shared/%s", name)
	}
	return path
}

// Command returns the path of an installed program.
func Command(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(t, "needs %s on the PATH", name)
	}
	return path
}

// Python returns an interpreter that can import the module. The system's own
// is tried too, since a version manager's does not see the system's packages.
func Python(t testing.TB, module string) string {
	t.Helper()
	for _, name := range []string{"/usr/bin/python3", "python3"} {
		if path, err := exec.LookPath(name); err == nil && exec.Command(path, "-c", "import "+module).Run() == nil {
			return path
		}
	}
	Missing(t, "needs python3 with the module %s", module)
	return ""
}

// Long skips the test unless EXPGRID_LONG_TESTS is set, as by make test-long.
func Long(t testing.TB) {
	t.Helper()
	if os.Getenv("EXPGRID_LONG_TESTS") == "" {
		t.Skip("long check: run make test-long")
	}
}

// SeedRapid fixes the seed of the package's property tests. Call it from
// TestMain; -rapid.seed on the command line still wins.
func SeedRapid() {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
}

// RPackage skips a test unless R has a package.
func RPackage(t testing.TB, name string) {
	t.Helper()
	if exec.Command(Command(t, "Rscript"), "--default-packages=NULL", "-e", "find.package('"+name+"')").Run() != nil {
		Missing(t, "R lacks the package %s", name)
	}
}

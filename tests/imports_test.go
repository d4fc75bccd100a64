package tests

import (
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/testenv"
)

// layers is the order in docs/architecture.md. A package may import its own folder and
// the layers before its own, but not another folder of its layer.
var layers = [][]string{
	{"proto", "doe", "sim", "internal/machine", "internal/parallel", "internal/testenv"},
	{"internal/text", "internal/wire", "internal/replicate"},
	{"internal/analysis"},
	{"internal/study"},
	{"internal/model", "internal/results"},
	{"internal/present"},
	{"coordinator", "worker"},
	{"internal/cli"},
}

// exceptions are the imports that go against the layers, as "package import".
var exceptions = regexp.MustCompile(`^(` + strings.Join([]string{
	`doe\S* sim/numeric`,
	`sim\S* internal/text/suggest`,
	`sim/simtest (proto|internal/replicate)\S*`,
	`sim/internal/reference internal/testenv`,
	`internal/replicate internal/wire/rpc`,
}, "|") + `)$`)

var builtInModel = regexp.MustCompile(`^sim/(repairable|schedule|spares|float|floatfactor|line|dynamics)$`)

// place returns the folder of the layout that holds a package, and that folder's layer.
func place(name string) (folder string, layer int) {
	for layer, folders := range layers {
		if i := slices.IndexFunc(folders, func(f string) bool { return strings.HasPrefix(name+"/", f+"/") }); i >= 0 {
			return folders[i], layer
		}
	}
	return "", -1
}

func mayImport(name, imported string) bool {
	folder, layer := place(name)
	importedFolder, importedLayer := place(imported)
	switch {
	case layer < 0 || importedLayer < 0:
		return false
	case builtInModel.MatchString(imported):
		return folder == "sim" || name == "internal/model/builtin"
	}
	return folder == importedFolder || importedLayer < layer || exceptions.MatchString(name+" "+imported)
}

func TestImportsFollowTheLayout(t *testing.T) {
	const module = "github.com/expgrid/expgrid/"
	list := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`,
		"./proto/...", "./doe/...", "./sim/...", "./internal/...", "./coordinator/...", "./worker/...")
	list.Dir = testenv.Root(t)
	output, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(output)) {
		paths := strings.Fields(line)
		name := strings.TrimPrefix(paths[0], module)
		if _, layer := place(name); layer < 0 {
			t.Errorf("%s has no place in the layout", name)
		}
		for _, path := range paths[1:] {
			if path, ours := strings.CutPrefix(path, module); ours && !mayImport(name, path) {
				t.Errorf("%s imports %s", name, path)
			}
		}
	}
}

func TestTheLayoutRefusesImportsAgainstIt(t *testing.T) {
	for _, pair := range [][2]string{
		{"coordinator/internal/service", "worker"}, {"worker", "coordinator"}, {"internal/analysis", "internal/study"},
		{"internal/results", "internal/present/chart"}, {"internal/study", "sim/repairable"}, {"doe/linear", "internal/text/prose"},
	} {
		if mayImport(pair[0], pair[1]) {
			t.Errorf("%s may import %s", pair[0], pair[1])
		}
	}
}

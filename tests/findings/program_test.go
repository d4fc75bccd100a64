package findings

import (
	"testing"

	"github.com/expgrid/expgrid/tests/internal/harness"
)

func TestAProgramThatIgnoresItsSeedIsRemarkedOn(t *testing.T) {
	for _, c := range []struct {
		script, replications string
		want                 bool
	}{{"echo y=$1.5", "3", true}, {"echo y=$1.$2", "3", false}, {"echo y=$1.5", "1", false}} {
		shell := harness.New(t)
		shell.Write("model.sh", c.script)
		r := shell.Results("run", shell.Write("s.yaml", "model: {command: [sh, model.sh, '{x}', '{seed}']}\nfactors: {x: [1, 2]}\nreplications: "+c.replications))
		if hasNoteOn(r, "seed") != c.want {
			t.Errorf("%s replications of %q have the notes %q", c.replications, c.script, r.Notes)
		}
	}
}

func TestAFormatThatMergesLevelsIsRemarkedOn(t *testing.T) {
	for model, want := range map[string]bool{
		"command: [echo, 'y={x:.1f}']":                                      true,
		"command: [cat, input], templates: {input: input.template}":         true,
		"command: [echo, 'y={x:.2f}']":                                      false,
		"command: [sh, -c, 'echo y=$1', 'run-{x:.1f}', '{x}']":              false,
		"command: [sh, -c, 'echo y=$1', 'run-{x:.1f}', '{x:.3e}']":          false,
		"command: [sh, -c, 'echo y=$1', '{replication:03d}', '{half:.1f}']": true,
	} {
		shell := harness.New(t)
		shell.Write("input.template", "y={x:4.1f}\n")
		r := shell.Results("run", shell.Write("s.yaml", "model: {"+model+"}\nfactors: {x: [0.11, 0.5, 0.14]}\nderived: {half: x / 2}\nreplications: 1"))
		if hasNoteOn(r, "placeholder") != want {
			t.Errorf("%s has the notes %q", model, r.Notes)
		}
	}
}

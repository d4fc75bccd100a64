//go:build linux

package cluster

import (
	"strings"
	"testing"
)

func TestAStudyWhoseReusedResultsDoNotRepeatIsInDoubt(t *testing.T) {
	for name, healthy := range map[string][]string{"outvoted": {"good0", "good1"}, "undecided": {"good0"}} {
		t.Run(name, func(t *testing.T) {
			g := newProgramGrid(t)
			g.hurry()
			odd := g.node("odd", 2, oddNode)
			donor := g.submit(programStudy(0, 6))
			g.Must("wait", donor)
			kill(odd)
			g.awaitWorkers(0)
			for _, name := range healthy {
				g.node(name, 1)
			}
			g.awaitWorkers(len(healthy))
			g.Must("wait", g.submit(programStudy(0, 8)))

			if got := g.study(donor); !got.Undecided || !strings.Contains(got.Nondeterminism, "on odd") {
				t.Errorf("the donor is %v", got)
			}
			for _, args := range [][]string{{"export", donor}, {"predict", donor, "a=1"}} {
				if got := g.Run(args...); got.Status != 0 || !strings.Contains(got.Stderr, "Warning") || strings.Contains(got.Stdout, "on odd") {
					t.Errorf("%s gave %+v", args[0], got)
				}
			}
			part := programStudy(0, 4)
			g.expectHealthy(g.submit(part), part)
		})
	}
}

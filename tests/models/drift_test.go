//go:build unix

package models_test

import (
	"fmt"
	"testing"
)

// The variable stands for a library that was upgraded between two runs on one machine.
func TestALocalRunNeverMixesNumbersSilently(t *testing.T) {
	l := newLab(t)
	l.Write("m.sh", "echo y=$(($1 % 100 + OFFSET))")
	run := func(offset, replications int) (mean float64, doubted bool) {
		l.Env = append(l.Env, fmt.Sprint("OFFSET=", offset))
		got := l.Results("run", l.Write("s.yaml", fmt.Sprint("model: {command: [sh, m.sh, '{seed}']}\nreplications: ", replications)))
		return float64(got.Points[0].Responses["y"].Mean), got.Nondeterminism != ""
	}
	for _, replications := range []int{4, 6} {
		if mean, doubted := run(1000, replications); mean < 1000 || doubted {
			t.Fatalf("with %d replications of one model the mean is %v, doubted = %t", replications, mean, doubted)
		}
	}
	if mean, doubted := run(0, 8); mean >= 100 && !doubted {
		t.Errorf("the mean %v has old numbers in it, and nothing says so", mean)
	}
}

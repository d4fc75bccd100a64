package dispatch

import (
	"strings"
	"testing"
)

func TestWorkersOfOneNameAreToldApart(t *testing.T) {
	trial := Trial{Answers: []Answer{
		{Node: 1, Name: "n1", Values: map[string]string{"y": "1"}},
		{Node: 2, Name: "n1", Values: map[string]string{"y": "2"}},
	}}
	if got := trial.Contrast(); strings.Count(got, "on n1") != 1 || !strings.Contains(got, "another worker") {
		t.Errorf("the contrast is %q", got)
	}
}

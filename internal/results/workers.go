package results

import (
	"fmt"
	"time"

	"github.com/expgrid/expgrid/internal/text/prose"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// A Bar keeps a worker from a study.
type Bar struct {
	Study     string `json:"study"`
	StudyName string `json:"study_name"`
	Worker    string `json:"worker"`
	Kind      string `json:"kind"`
	Reason    string `json:"reason"`
}

// BarsOf converts bars from their wire form.
func BarsOf(wire []*pb.Bar) (bars []Bar) {
	for _, bar := range wire {
		bars = append(bars, Bar{bar.StudyId, bar.StudyName, bar.Worker, bar.Kind, bar.Reason})
	}
	return bars
}

// A RunningTask is a task that a worker holds.
type RunningTask struct {
	Study        string  `json:"study"`
	Worker       string  `json:"worker"`
	Stage        int32   `json:"stage"`
	Point        int64   `json:"point"`
	Replication  int64   `json:"replication"`
	Replications int64   `json:"replications"`
	Seconds      float64 `json:"seconds"`
}

// RunningTaskOf converts a task from its wire form.
func RunningTaskOf(t *pb.RunningTask) RunningTask {
	return RunningTask{t.StudyId, t.Worker, t.Stage, t.Point, t.Replication, t.Replications, t.Age.AsDuration().Round(time.Millisecond).Seconds()}
}

// String gives "replication 3 of point 0, on node7 for 40 s".
func (t RunningTask) String() string {
	what := fmt.Sprintf("replication %d of point %d", t.Replication, t.Point)
	if t.Stage > 0 {
		what += fmt.Sprintf(" of stage %d", t.Stage)
	}
	if t.Replications > 1 {
		what += " and " + prose.Whole(t.Replications-1) + " more"
	}
	return fmt.Sprintf("%s, on %s for %s", what, t.Worker, prose.Duration(seconds(t.Seconds)))
}

// Doubt says why the results may not repeat, or is empty. It begins in lower case.
func (s Status) Doubt() string {
	switch {
	case s.Nondeterminism == "":
		return ""
	case s.Undecided:
		return "these results may mix numbers that depend on the machine, and are not reused: " + s.Nondeterminism
	}
	return "the model is not deterministic: " + s.Nondeterminism
}

// BarNotes has a sentence for each of the first few workers that were found at fault.
func (s Status) BarNotes() (notes []string) {
	const mostShown = 5
	for _, bar := range s.Barred[:min(mostShown, len(s.Barred))] {
		notes = append(notes, fmt.Sprintf("The worker %s was barred from this study, as %s", bar.Worker, bar.Reason))
	}
	if more := len(s.Barred) - mostShown; more > 0 {
		notes = append(notes, fmt.Sprintf("So were %d more; \"expgrid status %s --json\" lists them", more, s.ID))
	}
	return notes
}

package results

import (
	"strings"
	"time"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// Status is where a study stands.
type Status struct {
	ID           string       `json:"id"`
	Name         string       `json:"name"`
	State        string       `json:"state"`
	Reason       string       `json:"reason,omitempty"` // why it failed, stopped early or waits
	Digest       string       `json:"digest,omitempty"`
	Replications Replications `json:"replications"`
	PointCount   int64        `json:"point_count"`

	Owner        string    `json:"owner"`
	Priority     int64     `json:"priority"`
	Model        string    `json:"model"`
	ModelVersion string    `json:"model_version"`
	Submitted    time.Time `json:"submitted"`
	Finished     time.Time `json:"finished,omitzero"`
	SlotSeconds  float64   `json:"slot_seconds"`
	Rate         Number    `json:"replications_per_second"`
	SecondsLeft  Number    `json:"seconds_left"`

	Nondeterminism string `json:"nondeterminism,omitempty"`
	// Undecided says that the nondeterminism may be a worker's fault, and not the model's.
	Undecided  bool         `json:"undecided,omitempty"`
	Barred     []Bar        `json:"barred,omitempty"`
	OldestTask *RunningTask `json:"oldest_task,omitempty"`
}

// Replications counts a study's work. Done includes Failed and Reused.
type Replications struct {
	Total  int64 `json:"total"`
	Done   int64 `json:"done"`
	Failed int64 `json:"failed"`
	Reused int64 `json:"reused"`
}

// StatusOf converts a status from its wire form.
func StatusOf(study *pb.Study) Status {
	counts := study.GetReplications()
	status := Status{
		ID: study.Id, Name: study.Name, State: StateName(study.State), Reason: study.Reason, Digest: study.Digest,
		Replications: Replications{counts.GetTotal(), counts.GetDone(), counts.GetFailed(), counts.GetReused()},
		PointCount:   study.Points, Owner: study.Owner, Priority: study.Priority,
		Model: study.Model, ModelVersion: study.ModelVersion,
		Submitted: study.Submitted.AsTime(), SlotSeconds: study.SlotTime.AsDuration().Seconds(),
		Rate: Undefined(), SecondsLeft: Undefined(), Nondeterminism: study.Nondeterminism, Undecided: study.Undecided,
		Barred: BarsOf(study.Barred),
	}
	if study.OldestTask != nil {
		status.OldestTask = new(RunningTaskOf(study.OldestTask))
	}
	if study.Finished != nil {
		status.Finished = study.Finished.AsTime()
	}
	if study.Rate > 0 {
		status.Rate = Number(study.Rate)
	}
	if study.TimeLeft != nil {
		status.SecondsLeft = Number(study.TimeLeft.AsDuration().Seconds())
	}
	return status
}

// StateName returns a state as users see it, such as "done".
func StateName(state pb.State) string {
	return strings.ToLower(strings.TrimPrefix(state.String(), "STATE_"))
}

// Ended reports whether a study is done, failed or cancelled.
func Ended(state pb.State) bool {
	return state == pb.State_STATE_DONE || state == pb.State_STATE_FAILED || state == pb.State_STATE_CANCELLED
}

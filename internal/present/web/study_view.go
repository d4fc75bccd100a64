package web

import (
	"fmt"
	"strings"
	"time"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/text/prose"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// A studyView is a study's status, as one caller sees it.
type studyView struct {
	results.Status
	Ended bool
	// Actions are those worth a button. The coordinator decides whether each is allowed.
	Actions []string
}

func (v *visit) viewOf(study *pb.Study) studyView {
	view := studyView{Status: results.StatusOf(study), Ended: results.Ended(study.State)}
	if v.caller.MayChange(study.Owner) {
		view.Actions = actionsFor(study)
	}
	return view
}

func actionsFor(study *pb.Study) []string {
	switch study.State {
	case pb.State_STATE_RUNNING:
		return []string{"pause", "cancel"}
	case pb.State_STATE_PAUSED, pb.State_STATE_INTERRUPTED:
		return []string{"resume", "cancel"}
	case pb.State_STATE_CANCELLED:
		return []string{"resume"}
	}
	if study.State == pb.State_STATE_FAILED || study.Replications.GetFailed() > 0 {
		return []string{"retry"}
	}
	return nil
}

// Label is the state, with a running study that gets no work done told apart.
func (s studyView) Label() string {
	if s.State == "running" && s.Reason != "" {
		return "waiting"
	}
	return s.State
}

// Percent rounds down, so that 100 means all.
func (s studyView) Percent() int64 {
	return 100 * s.Replications.Done / max(1, s.Replications.Total)
}

// Count leaves the failed and the reused to the template.
func (s studyView) Count() string {
	return results.Replications{Total: s.Replications.Total, Done: s.Replications.Done}.String()
}

// Outlook says when the study will end, or why it does not go on.
func (s studyView) Outlook() string {
	switch {
	case s.Reason != "":
		return s.Reason
	case s.State == "interrupted":
		return "the command that ran it has ended; resuming carries on"
	case s.State != "running":
		return ""
	case s.Replications.Done == s.Replications.Total:
		return "analysing"
	}
	var parts []string
	if s.SecondsLeft.Defined() {
		parts = append(parts, "about "+roughly(seconds(float64(s.SecondsLeft)))+" left")
	}
	if s.Rate.Defined() {
		parts = append(parts, prose.Rate(float64(s.Rate)))
	}
	return strings.Join(parts, ", at ")
}

// SlotTime is empty if nothing was computed.
func (s studyView) SlotTime() string {
	if s.SlotSeconds == 0 {
		return ""
	}
	return prose.Duration(seconds(s.SlotSeconds))
}

func seconds(n float64) time.Duration { return time.Duration(n * float64(time.Second)) }

// roughly leaves out the units that would only flicker.
func roughly(d time.Duration) string {
	switch {
	case d < time.Minute:
		return fmt.Sprintf("%d s", max(1, d/time.Second))
	case d < time.Hour:
		return fmt.Sprintf("%d min", d/time.Minute)
	}
	return prose.Duration(d)
}

// ago needs no time zone, which the server's need not share with the reader's.
func ago(t time.Time) string {
	const day = 24 * time.Hour
	switch d := time.Since(t); {
	case d < time.Minute:
		return "just now"
	case d < time.Hour:
		return fmt.Sprintf("%d min ago", d/time.Minute)
	case d < 2*day:
		return fmt.Sprintf("%d h ago", d/time.Hour)
	case d < 30*day:
		return fmt.Sprintf("%d days ago", d/day)
	}
	return t.Format("2 Jan 2006")
}

package results

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/expgrid/expgrid/internal/text/prose"
)

// String gives "15,000 replications", or "200 of 15,000 replications (3 failed)".
func (r Replications) String() string {
	text := prose.Counted(r.Total, "replication")
	if r.Done != r.Total {
		text = prose.Whole(r.Done) + " of " + text
	}
	var among []string
	if r.Failed > 0 {
		among = append(among, prose.Whole(r.Failed)+" failed")
	}
	if r.Reused > 0 {
		among = append(among, prose.Whole(r.Reused)+" reused")
	}
	if among != nil {
		text += " (" + strings.Join(among, ", ") + ")"
	}
	return text
}

// Progress says how far a study is, how fast it goes and why it waits.
func (s Status) Progress() string {
	parts := []string{s.Replications.String()}
	if s.Rate.Defined() {
		parts = append(parts, prose.Rate(float64(s.Rate)))
	}
	if s.SecondsLeft.Defined() && s.Replications.Done < s.Replications.Total {
		parts = append(parts, prose.Duration(max(time.Second, seconds(float64(s.SecondsLeft)).Round(time.Second)))+" left")
	}
	if s.State == "paused" {
		parts = append(parts, "paused")
	}
	if s.Reason != "" {
		parts = append(parts, s.Reason)
	}
	return strings.Join(parts, ", ")
}

func seconds(n float64) time.Duration { return time.Duration(n * float64(time.Second)) }

// WriteStatus prints a status for a terminal.
func WriteStatus(w io.Writer, s Status) error {
	var entries [][2]string
	add := func(term, text string) {
		if text != "" {
			entries = append(entries, [2]string{term, text})
		}
	}
	add("Study", fmt.Sprintf("%s (%s), of %s", s.Name, s.ID, s.Owner))
	add("State", s.State)
	add("Progress", s.Progress())
	if s.OldestTask != nil {
		add("Oldest task", s.OldestTask.String())
	}
	if s.State == "interrupted" {
		add("To go on", "run the same command again, or: expgrid resume "+s.ID)
	}
	add("Design", fmt.Sprintf("%s of %s, version %.16s", prose.Counted(s.PointCount, "point"), s.Model, s.ModelVersion))
	add("Submitted", s.Submitted.Local().Format(time.DateTime))
	if !s.Finished.IsZero() {
		add("Finished", s.Finished.Local().Format(time.DateTime))
	}
	add("Slot time", prose.Duration(seconds(s.SlotSeconds)))
	add("Digest", s.Digest)
	if s.Undecided {
		add("In doubt", s.Doubt())
	} else {
		add("Not deterministic", s.Nondeterminism)
	}
	for _, note := range s.BarNotes() {
		add("Barred", note)
	}
	var page prose.Page
	page.Definitions("", entries)
	return page.Print(w)
}

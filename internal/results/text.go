package results

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/prose"
)

// BriefPoints is how many points the brief text shows.
const BriefPoints = 32

// WriteText prints results for a terminal: in a screen or two, or in full.
func WriteText(w io.Writer, r *Results, full bool) error {
	var page prose.Page
	r.writeHeading(&page)
	// The points of a sensitivity design mean nothing one by one.
	if full || !slices.ContainsFunc(r.Sensitivity, func(s Sensitivity) bool { return s.Method != MethodMetamodel }) {
		r.writePoints(&page)
	}
	if r.Precision != nil {
		page.Paragraph("", "  ", strings.Join(r.Precision.Sentences(), " "))
	}
	r.writeSeries(&page, full)
	for _, a := range r.Analyses {
		page.WriteString("\n")
		if err := analysis.WriteText(&page, a, analysis.TextOptions{Full: full}); err != nil {
			return err
		}
	}
	r.writeSensitivity(&page, full)
	r.writeFollowUp(&page, full)
	r.writeFailures(&page)
	for _, note := range r.Notes {
		page.Paragraph("Note: ", "  ", note)
	}
	if r.Digest != "" {
		page.WriteString("\nDigest " + r.Digest + "\n")
	}
	return page.Print(w)
}

func (r *Results) writePoints(page *prose.Page) {
	for _, t := range append(r.PointTables(prose.Fits), r.PercentileTables()...) {
		page.WriteString("\n")
		page.Table(t.Title, t.Header, t.Cells)
	}
	if hidden := r.PointCount - int64(len(r.Points)); hidden > 0 {
		page.Paragraph("  ", "  ", fmt.Sprintf("and %s more; --full or --json gives all", prose.Counted(hidden, "point")))
	}
	r.writeTexts(page)
}

func (r *Results) writeHeading(page *prose.Page) {
	page.Paragraph("", "  ", fmt.Sprintf("%s (%s): %s, %s at %s of %s, seed %d",
		r.Name, r.ID, r.State, r.Replications, prose.Counted(r.PointCount, "point"), r.Model, r.Seed))
	if r.Reason != "" {
		page.Paragraph("  ", "  ", r.Reason)
	}
	if r.Interim && r.Replications.Done > r.Replications.Failed {
		page.Paragraph("", "  ", "Interim: these figures are of the replications stored so far.")
	}
	if r.Nondeterminism != "" {
		page.Paragraph("Warning: ", "  ", "the model is not deterministic: "+r.Nondeterminism+".")
	}
}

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

func (r *Results) writeTexts(page *prose.Page) {
	var entries [][2]string
	for i, point := range r.Points {
		for _, name := range sortedKeys(point.Texts) {
			entries = append(entries, [2]string{fmt.Sprintf("%s at point %d", name, i), point.Texts[name]})
		}
	}
	if entries != nil {
		page.WriteString("\n")
		page.Definitions("  ", entries)
	}
}

func (r *Results) writeFailures(page *prose.Page) {
	const shown, logLines = 3, 6
	if r.Replications.Failed == 0 {
		return
	}
	page.WriteString("\n")
	page.Paragraph("", "  ", FailureWarning(r.Replications.Failed, r.Replications.Done))
	for _, group := range r.Failures[:min(shown, len(r.Failures))] {
		page.Paragraph("- ", "  ", group.Summary()+": "+group.Message)
		lines := strings.SplitAfter(strings.TrimRight(group.Log, "\n"), "\n")
		page.Verbatim("    | ", strings.Join(lines[max(0, len(lines)-logLines):], ""))
	}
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
	add("Not deterministic", s.Nondeterminism)
	var page prose.Page
	page.Definitions("", entries)
	return page.Print(w)
}

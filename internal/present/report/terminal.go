package report

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/text/prose"
)

// How much the brief text shows.
const (
	BriefPoints = 32
	briefRows   = 12 // of a ranking, a series or the optima; up to three more are shown rather than counted
	briefSeries = 4
)

// WriteText prints results for a terminal: in a screen or two, or in full.
func WriteText(w io.Writer, r *results.Results, full bool) error {
	var page prose.Page
	s := &Study{Results: *r, form: textForm(full)}
	s.writeHeading(&page)
	for _, section := range s.sections() {
		if section.Layout != nil {
			section.Layout(&page, section)
		} else if len(section.Findings)+len(section.Notes)+len(section.Tables) > 0 {
			page.WriteString("\n")
			page.Paragraph("", "  ", section.Title)
			writeFindings(&page, section)
			captioned(&page, Section{Tables: section.Tables, Remarks: section.Remarks})
		}
	}
	s.writeFailures(&page)
	writeFindings(&page, Section{Notes: sentences(s.Notes...)})
	if s.Digest != "" {
		page.WriteString("\nDigest " + s.Digest + "\n")
	}
	return page.Print(w)
}

func writeFindings(page *prose.Page, s Section) {
	for _, f := range s.Findings {
		page.Paragraph("- ", "  ", f.String())
	}
	for _, note := range s.Notes {
		page.Paragraph("Note: ", "  ", note.String())
	}
}

// captioned is the layout of tables that have titles enough, with the sentences in one paragraph below.
func captioned(page *prose.Page, s Section) {
	for _, t := range s.Tables {
		page.WriteString("\n")
		page.Table(t.Title, t.Header, t.Rows)
	}
	if caption := slices.Concat(s.Remarks, s.Findings.Sentences()); len(caption) > 0 {
		page.Paragraph("  ", "  ", strings.Join(caption, " "))
	}
}

// shorten cuts a long table for the brief text, and says so.
func (f form) shorten(t *Table) (remarks []string) {
	hidden := len(t.Rows) - briefRows
	if hidden <= 3 || f != briefText {
		return nil
	}
	t.Rows = t.Rows[:briefRows]
	return []string{fmt.Sprintf("--full gives %d more rows.", hidden)}
}

func (s *Study) writeHeading(page *prose.Page) {
	page.Paragraph("", "  ", fmt.Sprintf("%s (%s): %s, %s at %s of %s, seed %d",
		s.Name, s.ID, s.State, s.Replications, prose.Counted(s.PointCount, "point"), s.Model, s.Seed))
	if s.Reason != "" {
		page.Paragraph("  ", "  ", s.Reason)
	}
	if s.Interim && s.Replications.Done > s.Replications.Failed {
		page.Paragraph("", "  ", "Interim: these figures are of the replications stored so far.")
	}
	if s.Nondeterminism != "" {
		page.Paragraph("Warning: ", "  ", s.Doubt()+".")
	}
	for _, note := range s.BarNotes() {
		page.Paragraph("Note: ", "  ", note+".")
	}
}

func (s *Study) writeFailures(page *prose.Page) {
	const shown, logLines = 3, 6
	if s.Replications.Failed == 0 {
		return
	}
	page.WriteString("\n")
	page.Paragraph("", "  ", results.FailureWarning(s.Replications.Failed, s.Replications.Done))
	for _, group := range first(s.Failures, shown) {
		page.Paragraph("- ", "  ", group.Summary()+": "+group.Message)
		lines := strings.SplitAfter(strings.TrimRight(group.Log, "\n"), "\n")
		page.Verbatim("    | ", strings.Join(lines[max(0, len(lines)-logLines):], ""))
	}
}

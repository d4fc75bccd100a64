package results

import (
	"fmt"
	"io"
	"strings"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/text/prose"
)

// BriefPoints is how many points the brief text shows.
const BriefPoints = 32

// briefRows is how many factors of a ranking, or curves of a series, the brief text shows.
const briefRows = 12

// briefSeries is how many series it shows.
const briefSeries = 4

// WriteText prints results for a terminal: in a screen or two, or in full.
func WriteText(w io.Writer, r *Results, full bool) error {
	var page prose.Page
	r.writeHeading(&page)
	if full || !r.IsSensitivityDesign() {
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

func (r *Results) writeSeries(page *prose.Page, full bool) {
	for i, group := range r.SeriesGroups() {
		if i == briefSeries && !full {
			page.Paragraph("  ", "  ", "--full gives the other series.")
			return
		}
		writeSection(page, group.Table(), group.Sentences(), full)
	}
}

func (r *Results) writeSensitivity(page *prose.Page, full bool) {
	for _, ranking := range r.Rankings() {
		writeSection(page, ranking.Table(), ranking.Sentences(), full)
	}
}

func writeSection(page *prose.Page, t analysis.Table, sentences []string, full bool) {
	page.WriteString("\n")
	if hidden := len(t.Cells) - briefRows; hidden > 3 && !full {
		t.Cells = t.Cells[:briefRows]
		sentences = append([]string{fmt.Sprintf("--full gives %d more rows.", hidden)}, sentences...)
	}
	page.Table(t.Title, t.Header, t.Cells)
	if sentences != nil {
		page.Paragraph("  ", "  ", strings.Join(sentences, " "))
	}
}

func (r *Results) writeFollowUp(page *prose.Page, full bool) {
	section := func(title string, findings []string, tables []analysis.Table) {
		page.WriteString("\n")
		page.Paragraph("", "  ", title)
		for _, finding := range findings {
			page.Paragraph("- ", "  ", finding)
		}
		for _, t := range tables {
			page.WriteString("\n")
			page.Table(t.Title, t.Header, t.Cells)
		}
	}
	for i := range r.Validation {
		v := &r.Validation[i]
		section(v.Title(), v.Findings, v.Tables())
	}
	if r.ManyOptima() {
		t := r.OptimaTable(prose.Fits)
		if len(t.Cells) > briefRows+3 && !full {
			t.Title, t.Cells = fmt.Sprintf("The first %d; --full gives them all", briefRows), t.Cells[:briefRows]
		}
		// The mean losses are among the study's notes.
		section(r.OptimaTitle(), r.OptimaSentences()[len(r.MeanLosses()):], []analysis.Table{t})
		return
	}
	for _, o := range r.Optima {
		section(r.TitleOf(o), o.Findings, o.Tables(prose.Fits))
	}
}

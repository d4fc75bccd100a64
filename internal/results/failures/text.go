package failures

import (
	"fmt"
	"io"
	"strings"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/text/prose"
)

const logLines = 15

// WriteText prints a report for a terminal.
func WriteText(w io.Writer, r Report) error {
	var page prose.Page
	page.Paragraph("", "", fmt.Sprintf("%s (%s): %s", r.Name, r.ID, results.FailedOf(r.Failed, r.Replications)))
	for _, g := range r.Groups {
		page.WriteString("\n")
		page.Paragraph("", "  ", fmt.Sprintf("%s at %s: %s", prose.Counted(g.Count, "failure"), prose.Counted(g.Points, "point"), g.Message))
		if g.Count < r.Replications {
			g.writeWhere(&page)
		}
		if len(g.Workers) > 0 {
			page.Paragraph("  ", "    ", "Failed attempts by worker: "+g.Attempts())
		}
		if g.Log != "" {
			lines := strings.Split(strings.TrimRight(g.Log, "\n"), "\n")
			page.Verbatim("  ", "The end of its output:")
			page.Verbatim("    ", strings.Join(lines[max(0, len(lines)-logLines):], "\n"))
		}
		replay := fmt.Sprintf("To run one again: expgrid replay %s --point %d --replication %d", r.ID, g.Point, g.Replication)
		if g.Stage > 0 {
			replay += fmt.Sprintf(" --stage %d", g.Stage)
		}
		page.Verbatim("  ", replay)
	}
	if r.Ungrouped > 0 {
		page.Verbatim("", "\nOf other kinds: "+prose.Counted(r.Ungrouped, "failure"))
	}
	for _, note := range (results.Status{ID: r.ID, Barred: r.Barred}).BarNotes() {
		page.WriteString("\n")
		page.Paragraph("", "  ", note)
	}
	return page.Print(w)
}

func (g Group) writeWhere(page *prose.Page) {
	for _, cluster := range g.Clusters {
		page.Verbatim("  ", "They cluster by "+cluster.Factor+":")
		var rows [][2]string
		for _, b := range cluster.Bands {
			rows = append(rows, [2]string{b.Values, share(b.Failed, b.Replications)})
		}
		page.Definitions("    ", rows)
	}
	if len(g.Clusters) == 0 && g.Points > 1 {
		page.Verbatim("  ", "No single factor explains where they fall.")
	}
	page.Verbatim("  ", "Points with the most:")
	var rows [][2]string
	for _, p := range g.Worst {
		where, what := fmt.Sprintf("point %d", p.Point), share(p.Failed, p.Replications)
		if p.Stage > 0 {
			where += fmt.Sprintf(" of stage %d", p.Stage)
		}
		if p.Setting != "" {
			what += " with " + p.Setting
		}
		rows = append(rows, [2]string{where, what})
	}
	page.Definitions("    ", rows)
}

func share(failed, all int64) string {
	return fmt.Sprintf("%s of %s (%.3g%%)", prose.Whole(failed), prose.Whole(all), 100*float64(failed)/float64(all))
}

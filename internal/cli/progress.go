package cli

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/text/prose"
)

const (
	barWidth = 20
	// Off a terminal, lines come ever more rarely, so that a night's log stays short.
	firstLine   = 2 * time.Second
	longestWait = 10 * time.Minute
)

// progress shows a bar on a terminal, and sparse lines elsewhere.
type progress struct {
	w        io.Writer
	columns  int // of the terminal; 0 if it is none
	bar      *progressbar.ProgressBar
	next     time.Time
	wait     time.Duration
	lastNote string
}

func newProgress(w io.Writer) *progress {
	p := &progress{w: w, next: time.Now().Add(firstLine), wait: firstLine}
	if file, ok := w.(*os.File); ok && os.Getenv("TERM") != "dumb" {
		p.columns, _, _ = term.GetSize(int(file.Fd()))
	}
	return p
}

func (p *progress) show(status results.Status) {
	if status.State != "running" && status.State != "paused" {
		return
	}
	p.lastNote = ""
	text := prose.Printable(status.Progress())
	if status.Replications.Done == status.Replications.Total && status.Reason == "" {
		text = status.Replications.String() + ", analysing"
	}
	if p.columns > 2*barWidth {
		p.draw(status.Replications, text)
	} else if time.Now().After(p.next) {
		fmt.Fprintf(p.w, "%s: %s\n", status.ID, text)
		p.wait = min(2*p.wait, longestWait)
		p.next = time.Now().Add(p.wait)
	}
}

func (p *progress) draw(counts results.Replications, text string) {
	const steps = 1000
	if p.bar == nil {
		p.bar = progressbar.NewOptions(steps, progressbar.OptionSetWriter(p.w), progressbar.OptionSetWidth(barWidth),
			progressbar.OptionShowDescriptionAtLineEnd(), progressbar.OptionSetPredictTime(false),
			progressbar.OptionSetElapsedTime(false), progressbar.OptionSetRenderBlankState(true))
	}
	// A line that wraps could not be drawn over. A full bar could not be drawn again.
	p.bar.Describe(fmt.Sprintf("%.*s", p.columns-barWidth-12, text))
	_ = p.bar.Set(min(steps-1, int(steps*counts.Done/max(1, counts.Total))))
}

// note prints a line, unless it has just been printed.
func (p *progress) note(text string) {
	if text != p.lastNote {
		p.clear()
		fmt.Fprintln(p.w, text)
		p.lastNote = text
	}
}

func (p *progress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
		p.bar = nil
	}
}

package external

import (
	"bytes"
	"fmt"
	"io"
	"regexp"
	"strings"
	"sync"

	"github.com/expgrid/expgrid/internal/text/prose"
)

const (
	maxReply  = 16 << 20
	maxOutput = 32 << 20 // of one replication, on both streams
	tailSize  = 4 << 10
)

var (
	errLongReply = fmt.Errorf("the program printed a line longer than the limit of %d MiB", maxReply>>20)
	errFlood     = fmt.Errorf("the program printed more than the limit of %d MiB of output in one replication", maxOutput>>20)
)

// A tail keeps the end of what is written to it. It is safe for concurrent use.
type tail struct {
	mu   sync.Mutex
	data []byte
}

func (t *tail) add(data []byte) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.data = append(t.data, data[max(0, len(data)-tailSize):]...); len(t.data) > 2*tailSize {
		t.data = append(t.data[:0], t.data[len(t.data)-tailSize:]...)
	}
}

func (t *tail) reset() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.data = t.data[:0]
}

func (t *tail) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return legible(bytes.TrimRight(t.data[max(0, len(t.data)-tailSize):], " \t\r\n"))
}

// illegible matches bytes that are not UTF-8, and control characters other than tabs and ends of lines.
var illegible = regexp.MustCompile(`[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\x{fffd}]+`)

// legible shortens each run of unprintable bytes to one mark.
func legible(output []byte) string { return string(illegible.ReplaceAll(output, []byte("\uFFFD"))) }

// excerpt quotes the start of some output.
func excerpt(output []byte) string {
	return fmt.Sprintf("%.80q", legible(output[:min(len(output), tailSize)]))
}

// gist picks the line of a log that most likely says what went wrong: the last
// that speaks of an error, or else the last.
func gist(log string) string {
	lines := strings.Split(log, "\n")
	chosen := lines[len(lines)-1]
	for _, line := range lines {
		if lower := strings.ToLower(line); strings.Contains(lower, "error") || strings.Contains(lower, "exception") || strings.HasPrefix(line, "panic:") {
			chosen = line
		}
	}
	return fmt.Sprintf("%.200s", strings.TrimSpace(chosen))
}

// A transcript shows a program's input and output as they pass. The zero value shows nothing.
type transcript struct {
	mu    sync.Mutex
	w     io.Writer
	lines int
}

const transcriptLines = 200

func (t *transcript) redirect(w io.Writer) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.w, t.lines = w, 0
}

// showLines shows the whole lines of some output, and returns the rest.
func (t *transcript) showLines(label string, rest, data []byte) []byte {
	t.mu.Lock()
	off := t.w == nil
	t.mu.Unlock()
	if off {
		return nil
	}
	rest = append(rest, data...)
	end := bytes.LastIndexByte(rest, '\n') + 1
	t.show(label, rest[:end])
	return rest[end:min(len(rest), end+tailSize)]
}

func (t *transcript) show(label string, text []byte) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.w == nil {
		return
	}
	for line := range bytes.Lines(text) {
		if t.lines++; t.lines > transcriptLines {
			fmt.Fprintf(t.w, "(only the first %d lines are shown)\n", transcriptLines)
			t.w = nil
			return
		}
		fmt.Fprintf(t.w, "%-8s| %s\n", label, prose.Printable(fmt.Sprintf("%.2000s", legible(bytes.TrimRight(line, "\r\n")))))
	}
}

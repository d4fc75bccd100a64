package external

import (
	"sync"
	"time"
)

const (
	firstPatience = 4 * time.Second
	// A reply this soon after the input closed was probably waiting in a buffer.
	promptly = time.Second
	// coincidences is how often a program that is merely slow could look like that.
	coincidences = 1
)

// A pace decides how long to wait for a reply before closing a process's input.
// That costs a slow program only a restart, since it still finishes its work. But
// one that does not flush then replies at once, and one that skipped the reply
// ends, so neither hangs a study that has no time-out.
type pace struct {
	mu      sync.Mutex
	longest time.Duration // that a reply has taken
	flushed bool          // a reply has come while the input was open
	prompt  int           // replies that came just after it closed, each later than the last
}

func (p *pace) patience() time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.flushed {
		return max(firstPatience, 10*p.longest)
	}
	return max(firstPatience, p.longest*3/2)
}

func (p *pace) replied(took time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.flushed, p.longest = true, max(p.longest, took)
}

// repliedAfterClose reports whether the request should be tried again with more patience.
func (p *pace) repliedAfterClose(took, sinceClose time.Duration) (doubtful bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	doubtful = !p.flushed && sinceClose < promptly
	if doubtful && took-sinceClose > p.longest*5/4 { // slots that wait side by side count once
		p.prompt++
	}
	p.longest = max(p.longest, took)
	return doubtful
}

func (p *pace) flushes() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.flushed
}

func (p *pace) neverFlushes() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return !p.flushed && p.prompt > coincidences
}

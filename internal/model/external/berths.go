package external

import (
	"slices"
	"sync"
)

// Berths bound the processes that models in stream mode keep between them. Models
// never share a process, since a program may keep what it learnt of its study.
type Berths struct {
	size int // 0 is no limit

	mu   sync.Mutex
	busy int
	idle []*conversation // the longest idle first
}

// NewBerths returns room for a worker's slots, and some to spare, so that a few
// studies can take turns without starting their programs anew.
func NewBerths(slots int) *Berths { return &Berths{size: slots + max(4, slots/2)} }

// take occupies a berth until put. It returns an idle process of the model if there
// is one, and otherwise makes room for a new one.
func (b *Berths) take(m *Model) *conversation {
	b.mu.Lock()
	b.busy++
	for i, c := range slices.Backward(b.idle) {
		if c.model == m {
			b.idle = slices.Delete(b.idle, i, i+1)
			b.mu.Unlock()
			return c
		}
	}
	if b.size == 0 || len(b.idle) == 0 || b.busy+len(b.idle) <= b.size {
		b.mu.Unlock()
		return nil
	}
	oldest := b.idle[0]
	b.idle = slices.Delete(b.idle, 0, 1)
	oldest.model.ending.Add(1)
	b.mu.Unlock()
	defer oldest.model.ending.Done()
	oldest.dismiss()
	return nil
}

// put keeps a process for later if it can serve again, and otherwise ends it. It may be nil.
func (b *Berths) put(c *conversation) {
	b.mu.Lock()
	b.busy--
	keep := c != nil && !c.model.closed && !c.stopped && !c.inputClosed
	if keep {
		b.idle = append(b.idle, c)
	}
	b.mu.Unlock()
	if !keep && c != nil {
		c.dismiss()
	}
}

// close ends a model's idle processes, and keeps none of it from then on.
func (b *Berths) close(m *Model) {
	b.mu.Lock()
	m.closed = true
	b.idle = slices.DeleteFunc(b.idle, func(c *conversation) bool {
		if c.model == m {
			m.ending.Go(c.dismiss)
		}
		return c.model == m
	})
	b.mu.Unlock()
	m.ending.Wait()
}

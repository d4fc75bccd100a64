package external

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/expgrid/expgrid/sim"
)

// streamed is a simulation in stream mode.
//
// Replies carry no number, so a batch with any trouble in it cannot tell whose
// reply is whose: one that is left out shifts all the rest. Such a batch is given
// up, and the grid repeats it a request at a time.
type streamed struct{ *simulation }

var errRepeatSingly = errors.New("the batch must be repeated singly")

// ReplicateBatch sends all requests before it reads the first reply.
func (s streamed) ReplicateBatch(b sim.Batch) error {
	if b.Len() == 1 || !s.pace.flushes() {
		return errRepeatSingly
	}
	var lines []byte
	for i := range b.Len() {
		request, err := s.request(b.At(i))
		if err != nil {
			return err
		}
		lines = request.appendLine(lines)
	}
	c, err := s.acquire()
	if err != nil {
		return err
	}
	defer s.release(c)
	c.send(lines)
	for i := range b.Len() {
		reply, err := c.receive(b.At(i))
		if c.stopped || !s.familiar(reply) {
			c.halt()
			return errRepeatSingly
		}
		if err == nil {
			err = s.spec.record(reply, b.At(i))
		}
		if err != nil {
			b.Fail(i, c.withLog(err))
		}
	}
	return c.checkSilent()
}

// Replicate sends one request. A process that ends after earlier replies may have
// died of those, so a new one gets the request again before it counts as failed.
func (s streamed) Replicate(r sim.Replication) error {
	request, err := s.request(r)
	if err != nil {
		return err
	}
	for {
		c, err := s.acquire()
		if err != nil {
			return err
		}
		err = s.exchange(c, request, r)
		s.release(c)
		if !errors.Is(err, errAskAgain) {
			return err
		}
	}
}

func (s streamed) exchange(c *conversation, request request, r sim.Replication) error {
	c.stdout.reset()
	c.stderr.reset()
	c.send(request.appendLine(nil))
	reply, err := c.receive(r)
	switch {
	case c.stopped:
	case s.familiar(reply):
		err = cmp.Or(c.checkSilent(), err)
	default:
		err = cmp.Or(c.audit(reply, r), err)
	}
	if err == nil {
		err = s.spec.record(reply, r)
	}
	return c.withLog(err)
}

// acquire returns a process that no other slot is using.
func (m *Model) acquire() (c *conversation, err error) {
	c = m.berths.take(m)
	if c != nil && (c.checkSilent() != nil || m.outOfStep.Load() || m.pace.neverFlushes()) {
		c.dismiss()
		c = nil
	}
	switch {
	case c != nil:
	case m.outOfStep.Load():
		err = errOutOfStep
	case m.pace.neverFlushes():
		err = fmt.Errorf("the program replies only when its input closes; %s", flushAdvice)
	default:
		c, err = m.newConversation()
	}
	if err != nil {
		m.release(nil)
	}
	return c, err
}

func (m *Model) release(c *conversation) { m.berths.put(c) }

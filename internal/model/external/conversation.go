package external

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/expgrid/expgrid/sim"
)

const (
	// farewell is how long a process may take to end once its input has closed.
	farewell = 500 * time.Millisecond
	// waitingReplies lets the reader run a whole batch ahead.
	waitingReplies = 256

	flushAdvice = "flush standard output after each reply, as with print(..., flush=True) in Python, and read requests a line at a time"
)

var errAskAgain = errors.New("a new process must be asked")

// A conversation is a process in stream mode. One slot uses it at a time.
type conversation struct {
	*process
	model *Model

	partial []byte // the reader's unfinished line
	replies chan []byte
	tooLong bool          // set before the flood is signalled
	deaf    chan struct{} // closed when no more replies are wanted

	sent        chan struct{} // closed when the last requests are written
	answered    int
	inputClosed bool
	stopped     bool
}

func (m *Model) newConversation() (*conversation, error) {
	p, err := m.newProcess()
	if err != nil {
		return nil, err
	}
	c := &conversation{process: p, model: m, replies: make(chan []byte, waitingReplies), deaf: make(chan struct{})}
	args, err := m.arguments(request{})
	if err == nil {
		err = p.start(m.guard, args, m.spec.demands.threads(), c.split)
	}
	if err != nil {
		p.cleanUp()
		return nil, err
	}
	return c, nil
}

// split passes on the lines that are replies. It takes no data for the end.
func (c *conversation) split(data []byte) {
	if len(data) == 0 {
		data = []byte("\n")
	}
	for line := range bytes.Lines(data) {
		complete := line[len(line)-1] == '\n'
		if len(c.partial) > 0 || !complete {
			c.partial = append(c.partial, line...)
			line = c.partial
		}
		if len(line) > maxReply+1 {
			c.printed.Add(maxOutput) // the reader gives up
			c.tooLong = true
			c.flood()
			return
		}
		if !complete {
			return
		}
		if c.partial = c.partial[:0]; looksLikeReply(line) {
			c.printed.Store(0)
			select {
			case c.replies <- slices.Clone(line):
			case <-c.deaf:
			}
		}
	}
}

// send does not wait, since the pipe may fill before the replies are read.
func (c *conversation) send(lines []byte) {
	c.transcript.show("request", lines)
	earlier, sent := c.sent, make(chan struct{})
	c.sent = sent
	go func() {
		defer close(sent)
		if earlier != nil {
			<-earlier
		}
		_, _ = c.Stdin.Write(lines) // receive reports a process that has ended
	}()
}

// receive returns the next reply. If the process can serve no more, it is stopped.
func (c *conversation) receive(r sim.Replication) (reply, error) {
	var line []byte
	var err error
	select {
	case line = <-c.replies:
		if !c.inputClosed && c.answered == 0 {
			c.model.pace.replied(0)
		}
	default:
		if line, err = c.wait(r); err != nil {
			c.halt()
			return nil, err
		}
	}
	c.answered++
	reply, err := parseJSON(line)
	if echo, ok := reply[replicationName].(float64); ok && echo != float64(r.Number()) {
		c.halt()
		return nil, fmt.Errorf("the program replied for replication %v when asked for %d", echo, r.Number())
	}
	return reply, err
}

func (c *conversation) wait(r sim.Replication) ([]byte, error) {
	start, pace := time.Now(), &c.model.pace
	deadline, patience := c.model.spec.deadline(), time.NewTimer(pace.patience())
	defer deadline.Stop()
	defer patience.Stop()
	var closed time.Time
	for {
		var line []byte
		select {
		case line = <-c.replies:
		case <-c.Ended():
			if line = c.lastWords(); line == nil {
				return nil, c.endedError()
			}
		case <-patience.C:
			closed = time.Now()
			c.closeInput()
			continue
		case <-deadline.C:
			return nil, c.timeoutError()
		case <-c.flooded:
			return nil, c.floodError()
		case <-r.Context().Done():
			return nil, r.Context().Err()
		}
		if !c.inputClosed {
			pace.replied(time.Since(start))
		} else if !closed.IsZero() && pace.repliedAfterClose(time.Since(start), time.Since(closed)) {
			return nil, errAskAgain
		}
		return line, nil
	}
}

func (c *conversation) closeInput() {
	if c.inputClosed {
		return
	}
	c.inputClosed = true
	go func(sent chan struct{}) {
		<-sent
		c.Stdin.Close()
	}(c.sent)
}

// lastWords returns a reply that an ended process left in its pipe, or nil.
func (c *conversation) lastWords() []byte {
	c.Kill()
	select {
	case line := <-c.replies:
		return line
	case <-c.drained:
	case <-time.After(drainTime):
	}
	select {
	case line := <-c.replies:
		return line
	default:
		return nil
	}
}

func (c *conversation) endedError() error {
	switch {
	case c.printed.Load() > maxOutput:
		return c.floodError()
	case c.answered > 0:
		return errAskAgain
	case !c.State().Success():
		return c.exitError(" before it replied")
	case c.stdout.String() == "":
		return errors.New("the program printed no reply; in stream mode it must answer each line of its input with a line of JSON")
	}
	return fmt.Errorf(`the program printed %.80q, but no reply; a reply is a line of JSON such as {"y": 1.5}`, gist(c.log(&c.stdout)))
}

func (c *conversation) floodError() error {
	if <-c.flooded; c.tooLong {
		return errLongReply
	}
	return errFlood
}

func (c *conversation) timeoutError() error {
	err := c.model.spec.timedOut()
	switch printed := gist(c.log(&c.stdout)); {
	case printed != "" && !looksLikeReply([]byte(printed)):
		return fmt.Errorf("%w, and printed %.80q, which is not a line of JSON", err, printed)
	case !c.model.pace.flushes():
		return fmt.Errorf("%w; if it is not just slow, %s", err, flushAdvice)
	}
	return err
}

func (c *conversation) halt() {
	if !c.stopped {
		c.stopped = true
		close(c.deaf)
		c.stop()
	}
}

// dismiss lets the process end by itself, briefly, and removes its folder.
func (c *conversation) dismiss() {
	if !c.stopped {
		c.Stdin.Close()
		select {
		case <-c.Ended():
		case <-time.After(farewell):
		}
		if line := c.lastWords(); line != nil {
			_ = c.surplus(line) // the model takes note
		}
	}
	c.halt()
	c.cleanUp()
}

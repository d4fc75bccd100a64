package external

import (
	"errors"
	"fmt"
	"hash/maphash"
	"slices"
	"time"

	"github.com/expgrid/expgrid/sim"
)

// A line of log in JSON would pass for a reply, and shift all later ones. Only a
// process's end shows that it owes no more. So the first reply with each set of
// names ends its process, and is believed if no other line follows it.

var (
	errSurplus   = errors.New("the program printed more than one line of JSON for a request; send its log to standard error")
	errOutOfStep = fmt.Errorf("%w; earlier results may belong to other replications", errSurplus)

	formSeed = maphash.MakeSeed()
)

// form sums up the names in a reply, other than the optional ones.
func (s *Spec) form(r reply) (sum uint64) {
	for name := range r {
		if !slices.Contains(s.optional, name) {
			sum += maphash.String(formSeed, name)
		}
	}
	return sum
}

// familiar reports whether a reply has the names of one that passed an audit.
func (m *Model) familiar(r reply) bool {
	_, audited := m.forms.Load(m.spec.form(r))
	return audited && r != nil
}

// audit ends a process that has answered its last request, to see that it has no more to say.
func (c *conversation) audit(last reply, r sim.Replication) error {
	defer c.halt()
	c.closeInput()
	patience := time.NewTimer(c.model.pace.patience()) // it may not heed the end of its input
	defer patience.Stop()
	select {
	case <-c.replies:
		return errSurplus
	case <-c.Ended():
		if c.lastWords() != nil {
			return errSurplus
		}
	case <-patience.C:
	case <-r.Context().Done():
		return r.Context().Err()
	}
	if last != nil {
		c.model.forms.Store(c.model.spec.form(last), true)
	}
	return nil
}

// checkSilent catches a line that no request asked for.
func (c *conversation) checkSilent() error {
	select {
	case line := <-c.replies:
		return c.surplus(line)
	default:
		return nil
	}
}

// surplus judges a line too many. If it is a true reply, then something else was
// taken for one, and without a number in it there is no telling when.
func (c *conversation) surplus(line []byte) error {
	c.halt()
	r, _ := parseJSON(line)
	if _, numbered := r[replicationName]; numbered || !c.model.familiar(r) {
		return errSurplus
	}
	c.model.outOfStep.Store(true)
	return errOutOfStep
}

package service

import (
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/expgrid/expgrid/coordinator/internal/inquiry"
	"github.com/expgrid/expgrid/coordinator/internal/stage"
	"github.com/expgrid/expgrid/coordinator/internal/store"
)

const (
	// interimsAtOnce leaves cores and memory for the analyses that end studies.
	interimsAtOnce = 2
	keptInterims   = 8
)

// An interim is an analysis of an unfinished study. It does not change once it is made.
type interim struct {
	of        *entry
	revision  uint64                  // of the study in the store, before it was read
	begun     time.Time               // on the monotonic clock
	documents map[string]*store.Spool // compressed, and the same that a finished study has
}

func (i *interim) open(name string) (io.Reader, error) {
	return gzip.NewReader(i.documents[name].Reader())
}

// interims are the latest ones, which their readers share.
type interims struct {
	making *semaphore.Weighted
	mu     sync.Mutex
	latest []*interim // the oldest first
}

// find returns one that shows all that was stored at some time, or nil.
func (k *interims) find(e *entry, revision uint64, at time.Time) *interim {
	k.mu.Lock()
	defer k.mu.Unlock()
	for _, kept := range k.latest {
		if kept.of == e && (kept.revision == revision || kept.begun.After(at)) {
			return kept
		}
	}
	return nil
}

func (k *interims) keep(made *interim) {
	k.forget(made.of)
	k.mu.Lock()
	defer k.mu.Unlock()
	k.latest = append(slices.Delete(k.latest, 0, max(0, len(k.latest)+1-keptInterims)), made)
}

func (k *interims) forget(e *entry) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.latest = slices.DeleteFunc(k.latest, func(kept *interim) bool { return kept.of == e })
}

// interim analyses all that is stored of a study. Its readers take turns, so that one
// analysis serves all who were waiting when it began, and then all until there is news.
func (c *Coordinator) interim(ctx context.Context, e *entry) (*interim, error) {
	asked, revision := time.Now(), c.store.Revision(e.serial)
	if found := c.interims.find(e, revision, asked); found != nil {
		return found, nil
	}
	for _, turn := range []*semaphore.Weighted{e.interimTurn, c.interims.making} {
		if err := turn.Acquire(ctx, 1); err != nil {
			return nil, err
		}
		defer turn.Release(1)
		if found := c.interims.find(e, revision, asked); found != nil {
			return found, nil
		}
	}
	made, err := c.makeInterim(ctx, e, func(q inquiry.Inquiry, w inquiry.PointWriter) (*inquiry.Conclusion, error) { return q.Interim(ctx, w) })
	if err == nil {
		c.interims.keep(made)
	}
	return made, err
}

// reanalyse works out a finished study's results anew. It takes its turn with the interim analyses.
func (c *Coordinator) reanalyse(ctx context.Context, e *entry) (*interim, error) {
	for _, turn := range []*semaphore.Weighted{e.interimTurn, c.interims.making} {
		if err := turn.Acquire(ctx, 1); err != nil {
			return nil, err
		}
		defer turn.Release(1)
	}
	return c.makeInterim(ctx, e, func(q inquiry.Inquiry, w inquiry.PointWriter) (*inquiry.Conclusion, error) {
		stages, err := stage.OpenLedger(c.store, e.serial, q.Study)
		if err != nil {
			return nil, err
		}
		return q.Reanalyse(ctx, stages, w)
	})
}

func (c *Coordinator) makeInterim(ctx context.Context, e *entry, conclude func(inquiry.Inquiry, inquiry.PointWriter) (*inquiry.Conclusion, error)) (*interim, error) {
	name := e.id + interimSuffix
	if crashes := max(c.crashes.count(e.id), c.crashes.count(name)); crashes >= crashesToSetAside {
		return nil, status.Errorf(codes.FailedPrecondition, "the analysis of study %s is %s", e.id, setAsideReason(crashes))
	}
	q, _, err := c.inquiryOf(e)
	if err != nil {
		return nil, err
	}
	desk, err := c.newDesk(ctx, name, q)
	if err == nil {
		err = desk.sit()
	}
	if err != nil {
		return nil, err
	}
	defer desk.rise()
	made := &interim{of: e, begun: time.Now(), revision: c.store.Revision(e.serial)}
	made.documents = map[string]*store.Spool{findingsDocument: c.store.NewSpool()}
	if q.Data, err = stage.DataSet(c.store, e.serial); err != nil { // it may have grown during the wait
		return nil, err
	}
	conclusion, err := conclude(q, func(write func(io.Writer) error) error {
		made.documents[pointsDocument] = c.store.NewSpool()
		return compress(made.documents[pointsDocument], write)
	})
	if err == nil {
		err = compress(made.documents[findingsDocument], func(w io.Writer) error { return json.NewEncoder(w).Encode(conclusion.Outcome) })
	}
	if err == nil {
		c.crashes.clear(name)
	}
	return made, err
}

func compress(to io.Writer, write func(io.Writer) error) error {
	packed, err := gzip.NewWriterLevel(to, gzip.BestSpeed)
	if err != nil {
		return err
	}
	return errors.Join(write(packed), packed.Close())
}

package service

import (
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/semaphore"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/text/suggest"
)

// An entry is a study's handle. All that changes about a study is in the store.
type entry struct {
	serial              uint64
	id, name, owner     string
	fingerprint, family string

	control sync.Mutex // held while the study is started, stopped or deleted
	run     atomic.Pointer[run]
	// interimTurn is held while an interim analysis is made.
	interimTurn *semaphore.Weighted
	// over spares the list of unfinished studies a read of each record. It may lag behind a study's end.
	over atomic.Bool
}

// A registry finds studies without reading the store.
type registry struct {
	mu      sync.RWMutex
	entries []*entry // oldest first
	ids     map[string]*entry
}

func newRegistry(records []*storepb.StudyRecord) *registry {
	r := &registry{ids: map[string]*entry{}}
	for _, record := range records {
		r.add(record)
	}
	return r
}

func (r *registry) add(record *storepb.StudyRecord) *entry {
	e := &entry{
		serial: record.Serial, id: record.Study.Id, name: record.Study.Name, owner: record.Study.Owner,
		fingerprint: record.Fingerprint, family: record.Family, interimTurn: semaphore.NewWeighted(1),
	}
	e.over.Store(results.Ended(record.Study.State))
	r.mu.Lock()
	defer r.mu.Unlock()
	at := len(r.entries)
	for at > 0 && r.entries[at-1].serial > e.serial {
		at--
	}
	r.entries, r.ids[e.id] = slices.Insert(r.entries, at, e), e
	return e
}

func (r *registry) remove(e *entry) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.entries = slices.DeleteFunc(r.entries, func(other *entry) bool { return other == e })
	if r.ids[e.id] == e {
		delete(r.ids, e.id)
	}
}

func (r *registry) byID(id string) *entry {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return r.ids[id]
}

// where returns the studies that match, newest first.
func (r *registry) where(matches func(*entry) bool) (found []*entry) {
	r.mu.RLock()
	defer r.mu.RUnlock()
	for _, e := range slices.Backward(r.entries) {
		if matches(e) {
			found = append(found, e)
		}
	}
	return found
}

// find takes an id, a name or the start of an id. A name stands for the caller's
// newest study of that name, or else anyone's.
func (r *registry) find(text, caller string) (*entry, error) {
	if e := r.byID(text); e != nil {
		return e, nil
	}
	if named := r.where(func(e *entry) bool { return e.name == text }); len(named) > 0 {
		return named[max(0, slices.IndexFunc(named, func(e *entry) bool { return e.owner == caller }))], nil
	}
	found := r.where(func(e *entry) bool { return text != "" && strings.HasPrefix(e.id, text) })
	if len(found) == 1 {
		return found[0], nil
	}
	if len(found) > 1 {
		return nil, status.Errorf(codes.InvalidArgument, "%q is the start of %d study ids; give more of it", text, len(found))
	}
	var known []string
	for _, e := range r.where(func(*entry) bool { return true }) {
		known = append(known, e.name, e.id)
	}
	if closest, ok := suggest.Closest(text, known); ok {
		return nil, status.Errorf(codes.NotFound, "there is no study %q; did you mean %q?", text, closest)
	}
	return nil, status.Errorf(codes.NotFound, "there is no study %q; \"expgrid list\" shows them", text)
}

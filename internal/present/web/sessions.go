package web

import (
	"crypto/rand"
	"maps"
	"sync"
	"time"
)

const (
	sessionLife = 14 * 24 * time.Hour
	// sessionsPerToken bounds the memory that one token's holder can take.
	sessionsPerToken = 32
)

// A session stands for a token, which is checked anew on each request.
type session struct {
	token string
	ends  time.Time
}

// sessions are kept in memory only, so that no token is ever written down.
type sessions struct {
	mu   sync.Mutex
	byID map[string]session
}

func (s *sessions) start(token string, now time.Time) (id string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	maps.DeleteFunc(s.byID, func(_ string, old session) bool { return !now.Before(old.ends) })
	count, oldest := 0, ""
	for id, other := range s.byID {
		if other.token != token {
			continue
		}
		if count++; oldest == "" || other.ends.Before(s.byID[oldest].ends) {
			oldest = id
		}
	}
	if count >= sessionsPerToken {
		delete(s.byID, oldest)
	}
	id = rand.Text()
	s.byID[id] = session{token, now.Add(sessionLife)}
	return id
}

func (s *sessions) token(id string, now time.Time) (string, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	found := s.byID[id]
	return found.token, now.Before(found.ends)
}

func (s *sessions) end(id string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.byID, id)
}

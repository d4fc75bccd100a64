package server

import (
	"container/list"
	"net"
	"sync"
	"time"
)

const (
	lobbySize = 1024
	// lobbyTime is how long a connection keeps its place in a full lobby. A fleet that
	// reconnects all at once thus queues, rather than cut off each other's handshakes.
	lobbyTime = 2 * time.Second
)

// A lobby bounds the connections that have shown no token to gRPC, which include all of
// HTTP's. The oldest makes way for a newcomer, so that idle ones cannot keep others out.
type lobby struct {
	size   int
	mu     sync.Mutex
	guests list.List // of *guest, oldest first
}

// A guest is a connection that has, or had, a place in a lobby.
type guest struct {
	net.Conn
	arrived time.Time
	leave   func()
}

func (g *guest) Close() error {
	g.leave()
	return g.Conn.Close()
}

// enter waits for a place. It is for one goroutine.
func (l *lobby) enter(conn net.Conn) *guest {
	for oldest := l.oldestIfFull(); oldest != nil; oldest = l.oldestIfFull() {
		if time.Since(oldest.arrived) >= lobbyTime {
			oldest.Close()
		} else {
			time.Sleep(lobbyTime / 100)
		}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	g := &guest{Conn: conn, arrived: time.Now()}
	place := l.guests.PushBack(g)
	g.leave = func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.guests.Remove(place)
	}
	return g
}

func (l *lobby) oldestIfFull() *guest {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.guests.Len() < l.size {
		return nil
	}
	return l.guests.Front().Value.(*guest)
}

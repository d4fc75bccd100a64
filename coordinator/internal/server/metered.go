package server

import (
	"context"
	"errors"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/peer"
	"google.golang.org/protobuf/proto"
)

// A meteredConn lasts only so long, and reads only so much, until a call on it has
// shown a valid token. Health checks need none, and could otherwise be as large as
// a worker's report. From then on it counts against that token's allowance.
type meteredConn struct {
	net.Conn
	expiry     *time.Timer
	leaveLobby func()
	allowance  atomic.Pointer[allowance]

	mu     sync.Mutex
	unread int64 // bytes that have arrived, and that no handler has taken
	calls  int
	closed bool
}

func meter(conn net.Conn, leaveLobby func()) *meteredConn {
	return &meteredConn{Conn: conn, leaveLobby: leaveLobby, expiry: time.AfterFunc(anonymousTime, func() { conn.Close() })}
}

// connOf returns nil for a call from within this process.
func connOf(ctx context.Context) *meteredConn {
	if client, known := peer.FromContext(ctx); known {
		if addr, metered := client.Addr.(meteredAddr); metered {
			return addr.conn
		}
	}
	return nil
}

// openCall charges the connection to the first token that it shows, and counts a call until its context ends.
func (c *meteredConn) openCall(ctx context.Context, a *allowance) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.allowance.Load() == nil && !c.closed {
		if err := a.openConnection(); err != nil {
			return err
		}
		c.unread = 0
		c.allowance.Store(a)
		c.expiry.Stop()
		c.leaveLobby()
	}
	c.calls++
	context.AfterFunc(ctx, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.calls--; c.calls == 0 {
			c.count(-c.unread) // it was framing, or meant for calls that have ended
		}
	})
	return nil
}

// count adds to the unread bytes, and reports whether they are within their limit.
func (c *meteredConn) count(bytes int64) bool {
	if c.closed {
		return true
	}
	bytes = max(bytes, -c.unread)
	c.unread += bytes
	if a := c.allowance.Load(); a != nil {
		// The connection that goes over the limit may be a bystander.
		return a.unread.Add(bytes) <= a.mostUnread || c.unread <= anonymousBytes
	}
	return c.unread <= anonymousBytes
}

func (c *meteredConn) isLimited() bool {
	a := c.allowance.Load()
	return a == nil || a.mostUnread > 0
}

// noteTaken takes a message that has reached its handler off its connection's count.
func noteTaken(ctx context.Context, message any) {
	if c := connOf(ctx); c != nil && c.allowance.Load() != nil && c.isLimited() {
		size := int64(proto.Size(message.(proto.Message)))
		c.mu.Lock()
		defer c.mu.Unlock()
		c.count(-size)
	}
}

type meteredStream struct{ grpc.ServerStream }

func (s meteredStream) RecvMsg(message any) error {
	err := s.ServerStream.RecvMsg(message)
	if err == nil {
		noteTaken(s.Context(), message)
	}
	return err
}

func (c *meteredConn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	if !c.isLimited() {
		return n, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.count(int64(n)) {
		return 0, errors.New("too much was sent at once")
	}
	return n, err
}

func (c *meteredConn) Close() error {
	c.expiry.Stop()
	c.mu.Lock()
	if a := c.allowance.Load(); a != nil && !c.closed {
		c.count(-c.unread)
		a.connections.Add(-1)
	}
	c.closed = true
	c.mu.Unlock()
	return c.Conn.Close()
}

// RemoteAddr leads back to the connection, which gRPC does not show to a call.
func (c *meteredConn) RemoteAddr() net.Addr { return meteredAddr{c.Conn.RemoteAddr(), c} }

type meteredAddr struct {
	net.Addr
	conn *meteredConn
}

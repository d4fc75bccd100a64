package server

import (
	"errors"
	"net"
	"sync/atomic"
	"time"
)

// A meteredConn lasts only so long, and reads only so much, until a call on it has
// shown a valid token. Health checks need none, and could otherwise be as large as
// a worker's report.
type meteredConn struct {
	net.Conn
	read    int
	trusted atomic.Bool
	expiry  *time.Timer
}

func meter(conn net.Conn) *meteredConn {
	return &meteredConn{Conn: conn, expiry: time.AfterFunc(anonymousTime, func() { conn.Close() })}
}

func (c *meteredConn) trust() {
	if !c.trusted.Swap(true) {
		c.expiry.Stop()
	}
}

func (c *meteredConn) Read(p []byte) (int, error) {
	if c.trusted.Load() {
		return c.Conn.Read(p)
	}
	if c.read > anonymousBytes {
		return 0, errors.New("too much was sent without a token")
	}
	n, err := c.Conn.Read(p)
	c.read += n
	return n, err
}

func (c *meteredConn) Close() error {
	c.expiry.Stop()
	return c.Conn.Close()
}

// RemoteAddr leads back to the connection, which gRPC does not show to a call.
func (c *meteredConn) RemoteAddr() net.Addr { return meteredAddr{c.Conn.RemoteAddr(), c} }

type meteredAddr struct {
	net.Addr
	conn *meteredConn
}

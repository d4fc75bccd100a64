package rpc

import (
	"net"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// A receiver answers once it has read so much, over so long, without writing.
	answerBytes = 4 << 10
	answerTime  = 2 * time.Second

	frameHeaderSize = 9
	prefaceSize     = 24 // what a client sends before its first frame

	headersFrame, pingFrame, continuationFrame = 0x1, 0x6, 0x9
	ackFlag, endHeadersFlag                    = 0x1, 0x4
)

// signOfLife is the answer to a ping that was never sent, which HTTP/2's receivers ignore.
var signOfLife = []byte{0, 0, 8, pingFrame, ackFlag, 0, 0, 0, 0, 'r', 'e', 'c', 'e', 'i', 'v', 'e', 'd'}

// An answeringConn lets a sender know that its bytes are arriving. gRPC's keepalive
// takes only what it reads for life, its pings wait behind all that it has written,
// and a receiver is silent until a quarter of the window has come. On a slow link a
// sender would thus give up on a transfer that is going well.
type answeringConn struct {
	net.Conn
	unanswered atomic.Int64 // bytes read since the last write
	since      time.Time    // when the first of them came; for the reader alone

	mu      sync.Mutex // held through a write
	written framing
}

// Answering returns a server's end of an HTTP/2 connection, above any TLS, made fit for a slow link.
func Answering(conn net.Conn) net.Conn { return &answeringConn{Conn: conn} }

func answeringClient(conn net.Conn) net.Conn {
	return &answeringConn{Conn: conn, written: framing{rest: prefaceSize}}
}

func (c *answeringConn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	switch total := c.unanswered.Add(int64(n)); {
	case total == int64(n):
		c.since = time.Now()
	case total >= answerBytes && time.Since(c.since) >= answerTime && c.mu.TryLock():
		c.unanswered.Store(0)
		go func() { // a write may block, and reading must go on
			defer c.mu.Unlock()
			if c.written.atBoundary() {
				_, _ = c.Conn.Write(signOfLife) // the next read or write meets the same fault
			}
		}()
	}
	return n, err
}

func (c *answeringConn) Write(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.unanswered.Store(0)
	n, err := c.Conn.Write(p)
	c.written.advance(p[:n])
	return n, err
}

// framing follows a stream of HTTP/2 frames, to know where another may be put in.
type framing struct {
	header []byte // what has come of the next frame's
	rest   int    // bytes until the next header
	mayAdd bool   // a frame has come, and it left no block of headers open
}

func (f *framing) atBoundary() bool { return f.mayAdd && f.rest == 0 && len(f.header) == 0 }

func (f *framing) advance(data []byte) {
	for len(data) > f.rest {
		data, f.rest = data[f.rest:], 0
		n := min(len(data), frameHeaderSize-len(f.header))
		f.header, data = append(f.header, data[:n]...), data[n:]
		if h := f.header; len(h) == frameHeaderSize {
			f.header, f.rest = h[:0], int(h[0])<<16|int(h[1])<<8|int(h[2])
			f.mayAdd = h[3] != headersFrame && h[3] != continuationFrame || h[4]&endHeadersFlag != 0
		}
	}
	f.rest -= len(data)
}

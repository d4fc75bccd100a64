package rpc

import (
	"net"
	"sync"
)

// writeBuffer is how much gRPC hands to a connection at once.
const writeBuffer = 256 << 10

var gatherBuffers = sync.Pool{New: func() any { return new([]byte) }}

// TLS sends each record of 16 KiB with a system call of its own, which also wakes
// the receiver. A gatherer lies under TLS, and sends the records of one write together.
type gatherer struct {
	net.Conn
	mu      sync.Mutex
	records *[]byte // set during a write from above
}

func (g *gatherer) Write(record []byte) (int, error) {
	g.mu.Lock()
	if g.records == nil {
		g.mu.Unlock()
		return g.Conn.Write(record)
	}
	defer g.mu.Unlock()
	*g.records = append(*g.records, record...)
	return len(record), nil
}

// A gatheredConn is a TLS connection over a gatherer. One goroutine writes to it at a time.
type gatheredConn struct {
	net.Conn
	below *gatherer
}

func (c gatheredConn) Write(data []byte) (int, error) {
	records := gatherBuffers.Get().(*[]byte)
	defer gatherBuffers.Put(records)
	*records = (*records)[:0]
	c.below.mu.Lock()
	c.below.records = records
	c.below.mu.Unlock()

	n, err := c.Conn.Write(data)
	c.below.mu.Lock() // held while sending, so that no later record can overtake these
	defer c.below.mu.Unlock()
	if c.below.records = nil; err == nil {
		_, err = c.below.Conn.Write(*records)
	}
	return n, err
}

// Close ends the connection below first, since TLS would wait there behind a stuck write.
func (c gatheredConn) Close() error {
	err := c.below.Close()
	_ = c.Conn.Close() // it cannot send its farewell, which HTTP/2 does not need
	return err
}

package rpc

import (
	"bytes"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"testing"

	"github.com/expgrid/expgrid/internal/wire/auth"
)

type countedConn struct {
	net.Conn
	writes int
}

func (c *countedConn) Write(data []byte) (int, error) {
	c.writes++
	return c.Conn.Write(data)
}

func TestRecordsLeaveTogetherAndCloseEndsAStuckWrite(t *testing.T) {
	identity, err := auth.NewIdentity()
	certificate, parseErr := tls.X509KeyPair(identity, identity)
	if err := errors.Join(err, parseErr); err != nil {
		t.Fatal(err)
	}
	near, far := net.Pipe()
	counted := &countedConn{Conn: near}
	below := &gatherer{Conn: counted}
	client := tls.Client(below, clientTLS("server:1", auth.Fingerprint(certificate.Leaf), nil))
	server := tls.Server(far, &tls.Config{Certificates: []tls.Certificate{certificate}, SessionTicketsDisabled: true})
	sent, got, done := bytes.Repeat([]byte("0123456789"), 20_000), make([]byte, 200_000), make(chan error)
	go func() { _, err := io.ReadFull(server, got); done <- err }()
	if err := client.Handshake(); err != nil {
		t.Fatal(err)
	}
	conn, before := gatheredConn{client, below}, counted.writes
	_, err = conn.Write(sent)
	if err = errors.Join(err, <-done); err != nil || !bytes.Equal(got, sent) || counted.writes != before+1 {
		t.Fatalf("%d writes: %v", counted.writes-before, err)
	}

	go func() { _, err := conn.Write(sent); done <- err }()
	if _, err := far.Read(got[:1]); err != nil { // the write has begun, and nothing reads the rest
		t.Fatal(err)
	}
	if err := conn.Close(); err != nil || <-done == nil {
		t.Errorf("closing gave %v, or the write succeeded", err)
	}
}

package server

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"log/slog"
	"net"
	"sync"
	"time"

	"github.com/expgrid/expgrid/internal/wire/rpc"
)

const (
	// greetingTime is how long a new connection has to say what it speaks.
	greetingTime = 10 * time.Second
	tlsHandshake = 0x16 // the first byte that a TLS client sends
	http2Preface = "PRI "
	tlsOnlyReply = "HTTP/1.0 400 Bad Request\r\nContent-Type: text/plain\r\n\r\nThis server speaks only TLS: use https://\n"
)

// A port sorts the connections of one listener: HTTP/2 is gRPC, and the rest is
// for the HTTP server. gRPC's own transport is much faster than its ServeHTTP.
type port struct {
	listener   net.Listener
	tls        *tls.Config
	allowPlain bool
	log        *slog.Logger
	lobby      lobby
	grpc, http *lane
}

// serve returns once the listener is closed.
func (p *port) serve() {
	var greeting sync.WaitGroup
	defer greeting.Wait()
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	for {
		accepted, err := p.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil { // out of file descriptors, most likely
			p.log.Warn("cannot accept a connection", "error", err)
			time.Sleep(time.Second)
			continue
		}
		conn := p.lobby.enter(accepted)
		greeting.Go(func() {
			defer context.AfterFunc(ctx, func() { conn.Close() })()
			if p.sort(conn) != nil {
				conn.Close()
			}
		})
	}
}

func (p *port) sort(raw *guest) error {
	if err := raw.SetDeadline(time.Now().Add(greetingTime)); err != nil {
		return err
	}
	peeked := peekedConn{raw, bufio.NewReaderSize(raw, 16)}
	start, err := peeked.reader.Peek(len(http2Preface))
	if err != nil {
		return err
	}
	var conn net.Conn = peeked
	isGRPC := string(start) == http2Preface
	if start[0] == tlsHandshake {
		secure := tls.Server(conn, p.tls)
		if err := secure.Handshake(); err != nil {
			return err
		}
		conn, isGRPC = secure, secure.ConnectionState().NegotiatedProtocol == "h2"
	} else if !p.allowPlain {
		_, _ = io.WriteString(raw, tlsOnlyReply)
		_, _ = raw.Read(make([]byte, 4096)) // closing with a request unread would reset the reply
		return errors.New("not TLS")
	}
	if err := raw.SetDeadline(time.Time{}); err != nil {
		return err
	}
	if isGRPC {
		return p.grpc.pass(meter(rpc.Answering(conn), raw.leave))
	}
	return p.http.pass(conn)
}

type peekedConn struct {
	net.Conn
	reader *bufio.Reader
}

func (c peekedConn) Read(p []byte) (int, error) { return c.reader.Read(p) }

// A lane is a listener for the connections that a port passes to it.
type lane struct {
	addr   net.Addr
	conns  chan net.Conn
	closed context.Context
	close  context.CancelFunc
}

func newLane(addr net.Addr) *lane {
	l := &lane{addr: addr, conns: make(chan net.Conn)}
	l.closed, l.close = context.WithCancel(context.Background())
	return l
}

func (l *lane) pass(conn net.Conn) error {
	select {
	case l.conns <- conn:
		return nil
	case <-l.closed.Done():
		return net.ErrClosed
	}
}

func (l *lane) Accept() (net.Conn, error) {
	select {
	case conn := <-l.conns:
		return conn, nil
	case <-l.closed.Done():
		return nil, net.ErrClosed
	}
}

func (l *lane) Addr() net.Addr { return l.addr }

func (l *lane) Close() error {
	l.close()
	return nil
}

package server

import (
	"context"
	"net"
	"net/http"
	"os"
	"slices"
	"time"

	"google.golang.org/grpc"

	"github.com/expgrid/expgrid/internal/present/web"
	"github.com/expgrid/expgrid/internal/wire/auth"
)

// downloadTime replaces the write time-out for pages, as an export may be very long.
const downloadTime = 6 * time.Hour

// pages calls the coordinator through the gate, and so has only its visitor's rights.
func (s *Server) pages() http.Handler {
	handler := web.New(web.Config{
		Hosts: s.hostNames(), Examples: s.config.Examples, Log: s.config.Log,
		Authenticate: func(token string) (auth.Caller, grpc.ClientConnInterface, error) {
			grant, err := s.host.Authenticate(token)
			if err != nil {
				return auth.Caller{}, nil, err
			}
			return grant.Caller, tokenConn{s.inner, token}, nil
		},
	})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(downloadTime))
		handler.ServeHTTP(w, r)
	})
}

// hostNames are those by which a browser may reach the pages.
func (s *Server) hostNames() []string {
	machine, _ := os.Hostname()
	listening, _, _ := net.SplitHostPort(s.config.Listen)
	names := append([]string{machine, listening}, s.config.Hosts...)
	if s.config.Certificate != nil {
		names = append(names, s.config.Certificate.at(time.Now()).Leaf.DNSNames...)
	}
	return slices.DeleteFunc(names, func(name string) bool { return name == "" })
}

type tokenConn struct {
	conn  grpc.ClientConnInterface
	token string
}

func (c tokenConn) Invoke(ctx context.Context, method string, request, reply any, options ...grpc.CallOption) error {
	return c.conn.Invoke(auth.WithToken(ctx, c.token), method, request, reply, options...)
}

func (c tokenConn) NewStream(ctx context.Context, desc *grpc.StreamDesc, method string, options ...grpc.CallOption) (grpc.ClientStream, error) {
	return c.conn.NewStream(auth.WithToken(ctx, c.token), desc, method, options...)
}

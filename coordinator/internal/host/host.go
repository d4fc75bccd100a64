// Package host runs a coordinator on a data folder, and lets the other commands
// of its owner reach it there through a socket.
package host

import (
	"context"
	"errors"
	"net"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/test/bufconn"

	"github.com/expgrid/expgrid/coordinator/internal/service"
	"github.com/expgrid/expgrid/internal/wire/auth"
	"github.com/expgrid/expgrid/internal/wire/rpc"
)

const (
	// lastReads is how long a closing host goes on serving another terminal's export.
	lastReads = 5 * time.Second
	// greetingTime is short because gRPC's Stop waits for connections that have yet to greet.
	greetingTime = 3 * time.Second
)

// A Host is a coordinator that serves this process and the data folder's socket.
type Host struct {
	*service.Coordinator
	server *grpc.Server
	memory *bufconn.Listener
	socket *socket
}

// Open takes the store of a data folder. It returns store.ErrLocked if another
// process has it.
func Open(config service.Config) (*Host, error) {
	c, err := service.Open(config)
	if err != nil {
		return nil, err
	}
	h := &Host{Coordinator: c, memory: bufconn.Listen(256 << 10)}
	options := append(rpc.ServerOptions(), rpc.Recovery(config.Log)...)
	h.server = grpc.NewServer(append(options, grpc.ConnectionTimeout(greetingTime), grpc.UnaryInterceptor(localUnary), grpc.StreamInterceptor(localStream))...)
	c.Register(h.server)
	go h.server.Serve(h.memory) //nolint:errcheck // it ends with Close
	if h.socket, err = listen(config.Dir); err != nil {
		config.Log.Warn("other commands cannot reach this store until this one ends", "error", err)
	} else {
		go h.server.Serve(h.socket) //nolint:errcheck // it ends with Close
	}
	return h, nil
}

// Dial connects to the host from within this process.
func (h *Host) Dial() (*grpc.ClientConn, error) { return DialLocal(h.memory.DialContext) }

// Close stops all work and releases the store.
func (h *Host) Close() error {
	var err error
	if h.socket != nil {
		err = h.socket.unlink()
	}
	h.Stop()
	defer time.AfterFunc(lastReads, h.server.Stop).Stop()
	h.server.GracefulStop()
	return errors.Join(err, h.Coordinator.Close())
}

// DialLocal prepares a connection that does not leave this machine, and so needs no TLS.
func DialLocal(connect func(context.Context) (net.Conn, error)) (*grpc.ClientConn, error) {
	return grpc.NewClient("passthrough:///local", append(rpc.DialOptions(),
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return connect(ctx) }),
	)...)
}

// The socket's permissions have already told who is calling.
func localUnary(ctx context.Context, request any, _ *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (any, error) {
	return handle(auth.NewContext(ctx, auth.Local), request)
}

func localStream(service any, stream grpc.ServerStream, _ *grpc.StreamServerInfo, handle grpc.StreamHandler) error {
	return handle(service, rpc.WithContext(auth.NewContext(stream.Context(), auth.Local), stream))
}

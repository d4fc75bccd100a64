// Package coordinator embeds an expgrid coordinator in a Go program, or reaches
// one that runs elsewhere.
//
// [Open] works on a data folder alone, [Serve] also puts it on the network, and
// [Connect] reaches a server. Each leads to a [Conn], on which the clients of
// package [github.com/expgrid/expgrid/proto/expgrid/v1] submit studies and read
// results. A coordinator simulates nothing: package
// [github.com/expgrid/expgrid/worker] does that, over the same kind of Conn.
package coordinator

import (
	"cmp"
	"context"
	"crypto/x509"
	"errors"
	"log/slog"

	"google.golang.org/grpc"

	"github.com/expgrid/expgrid/coordinator/internal/host"
	"github.com/expgrid/expgrid/coordinator/internal/service"
	"github.com/expgrid/expgrid/internal/model/builtin"
	"github.com/expgrid/expgrid/internal/model/custom"
	"github.com/expgrid/expgrid/internal/wire/rpc"
	"github.com/expgrid/expgrid/sim"
)

// Config describes a coordinator.
type Config struct {
	// Dir is the data folder, which is made if need be. It is required.
	Dir string
	// Models are those that studies may name before any worker has offered them.
	Models []sim.Model
	// TaskSize fixes the replications of a task. 0 sizes tasks by their measured cost.
	TaskSize int64
	// Log is nil for no log.
	Log *slog.Logger
}

func (c Config) service() (service.Config, error) {
	if c.Dir == "" || c.TaskSize < 0 {
		return service.Config{}, errors.New("a coordinator needs a Dir, and a TaskSize of 0 or more")
	}
	catalog, err := custom.Catalog(c.Models, builtin.Functions())
	return service.Config{Dir: c.Dir, Catalog: catalog, TaskSize: c.TaskSize, Log: cmp.Or(c.Log, slog.New(slog.DiscardHandler))}, err
}

// A Conn is a gRPC connection to a coordinator.
type Conn struct {
	*grpc.ClientConn
	host *host.Host // nil unless the coordinator was started for this connection
}

// Open starts a coordinator on a data folder. If another process already has one
// there, it connects to that one. The context bounds only the opening.
// An unfinished study goes on once it is submitted again or resumed.
func Open(ctx context.Context, config Config) (*Conn, error) {
	inner, err := config.service()
	if err != nil {
		return nil, err
	}
	conn, started, err := host.Connect(ctx, inner)
	if err != nil {
		return nil, err
	}
	return &Conn{ClientConn: conn, host: started}, nil
}

// A Remote is a server, with the means to trust it and be trusted.
type Remote struct {
	// Address is a host, with a port unless that is 7420.
	Address string
	// Token names the caller, and the certificate that the server must show.
	Token string
	// Authorities, if set, vouch for the server in place of the token.
	Authorities *x509.CertPool
}

// Connect prepares a connection to a server, over TLS. The first call makes it.
func Connect(remote Remote) (*Conn, error) {
	conn, err := rpc.Dial(rpc.Remote(remote))
	if err != nil {
		return nil, err
	}
	return &Conn{ClientConn: conn}, nil
}

// OwnsCoordinator reports whether [Open] started the coordinator for this
// connection. If so, all work on its studies stops with Close.
func (c *Conn) OwnsCoordinator() bool { return c.host != nil }

// Close ends the connection, and the coordinator if the connection owns it.
func (c *Conn) Close() error {
	err := c.ClientConn.Close()
	if c.host != nil {
		err = errors.Join(err, c.host.Close())
	}
	return err
}

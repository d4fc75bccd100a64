package coordinator

import (
	"cmp"
	"context"
	"io/fs"
	"os"

	"github.com/expgrid/expgrid/coordinator/internal/server"
	"github.com/expgrid/expgrid/coordinator/internal/slurm"
	"github.com/expgrid/expgrid/internal/wire/queue"
	"github.com/expgrid/expgrid/internal/wire/rpc"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// ServerConfig describes a coordinator on the network.
type ServerConfig struct {
	Config
	// Listen is host:port, and 127.0.0.1:7420 if empty. Port 0 takes any that is free.
	Listen string
	// CertFile and KeyFile, if set, hold your own certificate chain and its key as PEM.
	// They are read again every minute, so a renewal needs no restart.
	CertFile, KeyFile string
	// Hosts are more names by which browsers may reach the web page.
	Hosts []string
	// Examples, if set, holds the study files that the web page offers.
	Examples fs.FS
	// NATS, if set, carries the tasks in place of the embedded NATS server.
	NATS *NATS
	// Slurm, if set, is asked for workers as the queue grows.
	Slurm *Slurm
}

// Slurm describes the batch jobs that a server submits, each for one worker.
type Slurm struct {
	// Jobs is the most that may be pending or running at once. It is required.
	Jobs int
	// Options go to sbatch, such as "--time=4:00:00".
	Options []string
	// Setup is shell text that a job runs before its worker.
	Setup string
	// Program has the commands of expgrid, at this path on the nodes. If empty, it is this program.
	Program string
	// WorkerArgs are more flags for its worker command, such as "--allow-exec".
	WorkerArgs []string
	// Address is where the nodes reach the server. If empty, it follows from Listen and this machine's name.
	Address string
}

// Check returns the error that [Serve] would give for these settings.
func (s Slurm) Check() error { return slurm.Config(s).Check() }

// NATS is an existing NATS cluster with JetStream.
type NATS struct {
	// URLs are separated by commas.
	URLs string
	// Replicas is the number of copies of the queue. 0 means 1.
	Replicas int
	// Credentials are the coordinator's own.
	Credentials *pb.QueueCredentials
	// WorkerURLs, if they differ, and WorkerCredentials are handed to every worker.
	WorkerURLs        string
	WorkerCredentials *pb.QueueCredentials
	// AllowAnonymous accepts a cluster that lets in anyone.
	AllowAnonymous bool
}

// A Server is a coordinator that carries on with all unfinished studies, and
// serves gRPC and the web page on one port.
type Server struct{ inner *server.Server }

// Serve returns once the server is ready. The context bounds only that wait.
// Every client needs a token; the first is written to admin.token in the data folder.
func Serve(ctx context.Context, config ServerConfig) (_ *Server, err error) {
	inner := server.Config{Hosts: config.Hosts, Examples: config.Examples}
	if inner.Config, err = config.service(); err != nil {
		return nil, err
	}
	if inner.Listen, err = rpc.ParseAddress(cmp.Or(config.Listen, "127.0.0.1")); err != nil {
		return nil, err
	}
	if config.CertFile != "" || config.KeyFile != "" {
		if inner.Certificate, err = server.LoadCertificate(config.CertFile, config.KeyFile); err != nil {
			return nil, err
		}
	}
	if n := config.NATS; n != nil {
		inner.AnonymousNATS = n.AllowAnonymous
		inner.NATS = &queue.External{
			URLs: n.URLs, Replicas: cmp.Or(n.Replicas, 1), Credentials: n.Credentials,
			WorkerURLs: n.WorkerURLs, WorkerCredentials: n.WorkerCredentials,
		}
	}
	if config.Slurm != nil {
		own, _ := os.Executable()
		inner.Slurm = new(slurm.Config(*config.Slurm))
		inner.Slurm.Program = cmp.Or(inner.Slurm.Program, own, "expgrid")
		if err := inner.Slurm.Check(); err != nil {
			return nil, err
		}
	}
	started, err := server.Start(ctx, inner)
	if err != nil {
		return nil, err
	}
	return &Server{started}, nil
}

// Address is the host that was asked for, with the port in use.
func (s *Server) Address() string { return s.inner.Address() }

// Connect connects from within this process, with the rights of the data folder's owner.
func (s *Server) Connect() (*Conn, error) {
	conn, err := s.inner.Dial()
	if err != nil {
		return nil, err
	}
	return &Conn{ClientConn: conn}, nil
}

// Lost is closed if the store has met a fault that only a restart can mend, such as a
// disk that will not sync. The health checks then fail, and Close returns the cause.
func (s *Server) Lost() <-chan struct{} { return s.inner.Lost() }

// Close stops the server and releases the store. Workers keep their results for the next.
func (s *Server) Close() error { return s.inner.Close() }

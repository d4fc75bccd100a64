// Package server puts a coordinator on the network: one TCP port that carries
// gRPC and HTTP (port.go), behind one check of tokens and roles (gate.go).
package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/reflection"
	"google.golang.org/grpc/test/bufconn"

	"github.com/expgrid/expgrid/coordinator/internal/host"
	"github.com/expgrid/expgrid/coordinator/internal/service"
	"github.com/expgrid/expgrid/coordinator/internal/slurm"
)

// lastCalls is how long a stopping server lets calls finish.
const lastCalls = 3 * time.Second

// Config describes a server.
type Config struct {
	service.Config
	// Listen is host:port. Port 0 takes any that is free.
	Listen string
	// Certificate, if set, is shown to clients that do not go by a token's fingerprint.
	Certificate *Certificate
	// Hosts are more names by which browsers may reach the pages.
	Hosts []string
	// Examples holds the study files that the pages offer.
	Examples fs.FS
	// AnonymousNATS accepts an external NATS that lets in anyone.
	AnonymousNATS bool
	// Slurm, if set, is asked for workers.
	Slurm *slurm.Config
}

// A Server is a coordinator that carries on with all studies, and its port.
type Server struct {
	config    Config
	host      *host.Host
	port      *port
	grpc      *grpc.Server
	health    *health.Server
	http      *http.Server
	inner     *grpc.ClientConn // to grpc, for the pages
	serving   sync.WaitGroup
	stopSlurm func()
}

// Start returns once the server is ready. The context bounds only that wait.
func Start(ctx context.Context, config Config) (*Server, error) {
	config.Resume = true
	h, err := host.Take(ctx, config.Config)
	if err != nil {
		return nil, err
	}
	s := &Server{config: config, host: h}
	if err := s.start(ctx); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func (s *Server) start(ctx context.Context) error {
	addressFile := filepath.Join(s.config.Dir, AddressFile)
	_ = os.Remove(addressFile) // a killed server's
	identity, err := s.host.Identity()
	if err != nil {
		return err
	}
	if err := errors.Join(s.writeAdminToken(), s.writeCertificate(identity)); err != nil {
		return err
	}
	if err := s.startQueue(ctx); err != nil {
		return err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", s.config.Listen)
	if err != nil {
		return fmt.Errorf("%w; name another address with --listen", err)
	}
	s.port = &port{
		listener: listener, tls: serverTLS(identity, s.config.Certificate), log: s.config.Log, lobby: lobby{size: lobbySize},
		allowPlain: listener.Addr().(*net.TCPAddr).IP.IsLoopback() && s.config.Certificate == nil,
		grpc:       newLane(listener.Addr()), http: newLane(listener.Addr()),
	}
	if err := s.serve(); err != nil {
		return err
	}
	s.config.Log.Info("listening", "address", s.Address(), "url", s.URL(), "admin_token_file", filepath.Join(s.config.Dir, AdminTokenFile))
	if s.config.Slurm != nil {
		s.stopSlurm = s.askSlurm(identity)
	}
	if err := replaceFile(addressFile, s.Address()+"\n", 0o644); err != nil {
		s.config.Log.Warn("cannot write the address into the data folder", "error", err) // a full disk must not keep the server down
	}
	return nil
}

func (s *Server) serve() (err error) {
	memory := bufconn.Listen(256 << 10)
	if s.inner, err = host.DialLocal(memory.DialContext); err != nil {
		return err
	}
	g := newGate(s.host.Authenticate, newMetrics(s.host.Metrics()), s.config.Log)
	s.grpc, s.health, s.http = grpc.NewServer(g.options()...), health.NewServer(), newHTTPServer(g, s.answerHealth, s.pages())
	s.host.Register(s.grpc)
	for service := range s.grpc.GetServiceInfo() {
		s.health.SetServingStatus(service, grpc_health_v1.HealthCheckResponse_SERVING)
	}
	grpc_health_v1.RegisterHealthServer(s.grpc, s.health)
	reflection.Register(s.grpc)

	// These listeners fail only by being closed.
	s.serving.Go(func() { _ = s.grpc.Serve(memory) })
	s.serving.Go(func() { _ = s.grpc.Serve(s.port.grpc) })
	s.serving.Go(func() { _ = s.http.Serve(s.port.http) })
	s.serving.Go(s.port.serve)
	s.serving.Go(func() {
		select {
		case <-s.Lost():
			s.config.Log.Error("the store cannot be used until the server is restarted")
			s.health.Shutdown()
		case <-s.port.grpc.closed.Done():
		}
	})
	return nil
}

// Address is the host that was asked for, with the port in use.
func (s *Server) Address() string {
	name, _, _ := net.SplitHostPort(s.config.Listen)
	return net.JoinHostPort(cmp.Or(name, "0.0.0.0"), strconv.Itoa(s.port.listener.Addr().(*net.TCPAddr).Port))
}

// URL is where the server's pages are.
func (s *Server) URL() string {
	if s.port.allowPlain {
		return "http://" + s.Address()
	}
	return "https://" + s.Address()
}

// Lost is closed if the store is beyond use. Close then returns the cause.
func (s *Server) Lost() <-chan struct{} { return s.host.Lost() }

// Dial connects from within this process, as the owner of the data folder.
func (s *Server) Dial() (*grpc.ClientConn, error) { return s.host.Dial() }

// Close stops the server and releases the store. Workers keep their results for the next.
func (s *Server) Close() error {
	_ = os.Remove(filepath.Join(s.config.Dir, AddressFile))
	if s.stopSlurm != nil {
		s.stopSlurm()
	}
	if s.port != nil {
		s.port.listener.Close()
	}
	if s.grpc != nil {
		s.health.Shutdown()
		s.host.Stop()
		ctx, cancel := context.WithTimeout(context.Background(), lastCalls)
		defer cancel()
		defer context.AfterFunc(ctx, s.grpc.Stop)()
		_ = s.http.Shutdown(ctx)
		s.http.Close()
		s.inner.Close()
		s.grpc.GracefulStop()
		s.serving.Wait()
	}
	return s.host.Close()
}

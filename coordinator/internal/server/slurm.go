package server

import (
	"cmp"
	"context"
	"crypto/sha256"
	"crypto/tls"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"

	"github.com/expgrid/expgrid/coordinator/internal/slurm"
	"github.com/expgrid/expgrid/internal/wire/auth"
)

// slurmTokenFile keeps the token that pending jobs hold, so that it outlives a restart.
const slurmTokenFile = "slurm.token"

// askSlurm keeps the queue supplied with workers until the returned function is called.
func (s *Server) askSlurm(identity tls.Certificate) (stop func()) {
	config := *s.config.Slurm
	config.Address = cmp.Or(config.Address, s.addressForNodes())
	fingerprint := sha256.Sum256(identity.Leaf.Raw)
	allocator := &slurm.Allocator{
		Config: config, Name: fmt.Sprintf("expgrid-%x", fingerprint[:4]),
		Demand: s.host.SlurmDemand, Explain: s.host.ExplainSlurm, Token: s.slurmToken, Log: s.config.Log,
	}
	s.config.Log.Info("asking Slurm for workers as needed", "job_name", allocator.Name, "most_jobs", config.Jobs, "address", config.Address)
	ctx, stop := context.WithCancel(context.Background())
	s.serving.Go(func() { allocator.Run(ctx) })
	return stop
}

// addressForNodes names this machine if the server listens on all its addresses.
func (s *Server) addressForNodes() string {
	name, port, _ := net.SplitHostPort(s.Address())
	if ip := net.ParseIP(name); ip.IsLoopback() {
		s.config.Log.Warn("the server listens only on loopback, which other nodes cannot reach; give --listen 0.0.0.0:" + port)
	} else if own, err := os.Hostname(); ip.IsUnspecified() && err == nil {
		name = own
	}
	return net.JoinHostPort(name, port)
}

// slurmToken replaces a token that has been revoked.
func (s *Server) slurmToken() (string, error) {
	path := filepath.Join(s.config.Dir, slurmTokenFile)
	kept, _ := os.ReadFile(path)
	token := strings.TrimSpace(string(kept))
	if grant, err := s.host.Authenticate(token); err == nil && grant.Role == auth.Worker {
		return token, nil
	}
	token, err := s.host.RenewSlurmToken()
	if err != nil {
		return "", err
	}
	return token, replaceFile(path, token+"\n", 0o600)
}

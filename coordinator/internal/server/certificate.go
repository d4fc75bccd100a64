package server

import (
	"crypto/tls"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/expgrid/expgrid/internal/wire/rpc"
)

// A Certificate is an operator's. Its files are read again from time to time, so
// that a renewal needs no restart.
type Certificate struct {
	certFile, keyFile string

	mu      sync.Mutex
	current tls.Certificate
	read    time.Time
}

// LoadCertificate reads a certificate chain and its key from PEM files.
func LoadCertificate(certFile, keyFile string) (*Certificate, error) {
	current, err := tls.LoadX509KeyPair(certFile, keyFile)
	if err != nil {
		return nil, fmt.Errorf("the certificate %s with the key %s: %w", certFile, keyFile, err)
	}
	return &Certificate{certFile: certFile, keyFile: keyFile, current: current, read: time.Now()}, nil
}

func (c *Certificate) at(now time.Time) *tls.Certificate {
	c.mu.Lock()
	defer c.mu.Unlock()
	if now.Sub(c.read) >= time.Minute {
		// Halfway through a renewal the files do not match, and the old pair still serves.
		if renewed, err := tls.LoadX509KeyPair(c.certFile, c.keyFile); err == nil {
			c.current = renewed
		}
		c.read = now
	}
	current := c.current
	return &current
}

func serverTLS(identity tls.Certificate, operators *Certificate) *tls.Config {
	return &tls.Config{
		MinVersion: tls.VersionTLS12,
		// Browsers and scrapers offer both, and so get the first. gRPC offers only h2.
		NextProtos: []string{"http/1.1", "h2"},
		GetCertificate: func(hello *tls.ClientHelloInfo) (*tls.Certificate, error) {
			if operators == nil || slices.Contains(hello.SupportedProtos, rpc.PinnedProtocol) {
				return &identity, nil
			}
			return operators.at(time.Now()), nil
		},
	}
}

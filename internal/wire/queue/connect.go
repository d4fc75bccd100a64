// Package queue hands tasks from the coordinator to workers through a JetStream
// work queue, with a subject and a pull consumer for each pool of workers.
//
// The queue is only a short window on the store, and promises nothing: it may
// lose, repeat or delay a task, and may vanish altogether. The coordinator holds
// the leases, so a task is delivered once and acknowledged on arrival.
package queue

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

const reconnectWait = 250 * time.Millisecond

// connect opens a connection that never gives up. A dialer replaces the URLs.
func connect(urls string, dialer nats.InProcessConnProvider, credentials *pb.QueueCredentials, extra ...nats.Option) (*nats.Conn, error) {
	options := []nats.Option{
		nats.Name("expgrid"),
		nats.MaxReconnects(-1), nats.ReconnectWait(reconnectWait),
		nats.ReconnectJitter(250*time.Millisecond, 250*time.Millisecond),
		nats.ReconnectBufSize(-1), // a task that waited out an outage has been replaced by then
		nats.PingInterval(2 * time.Second), nats.MaxPingsOutstanding(2),
		nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}), // the default prints
	}
	if dialer != nil {
		// gRPC watches over a tunnel, and nothing can break a pipe within one process.
		options = append(options, nats.InProcessServer(dialer), nats.PingInterval(time.Hour), nats.Timeout(30*time.Second))
	}
	if credentials.GetUser() != "" {
		options = append(options, nats.UserInfo(credentials.User, credentials.Password))
	}
	if len(credentials.GetCreds()) > 0 {
		if _, err := nkeys.ParseDecoratedUserNKey(credentials.Creds); err != nil {
			return nil, refusal{fmt.Errorf("the NATS .creds file: %w", err)}
		}
		options = append(options, nats.UserCredentialBytes(credentials.Creds))
	}
	if len(credentials.GetCa()) > 0 || len(credentials.GetCertificate()) > 0 {
		config, err := tlsConfig(credentials)
		if err != nil {
			return nil, refusal{err}
		}
		options = append(options, nats.Secure(config))
	}
	conn, err := nats.Connect(urls, append(options, extra...)...)
	if err != nil {
		return nil, fmt.Errorf("connecting to NATS: %w", err)
	}
	return conn, nil
}

func tlsConfig(credentials *pb.QueueCredentials) (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if len(credentials.Ca) > 0 {
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(credentials.Ca) {
			return nil, errors.New("the NATS certificate authority holds no PEM certificate")
		}
	}
	if len(credentials.Certificate) > 0 {
		certificate, err := tls.X509KeyPair(credentials.Certificate, credentials.Key)
		if err != nil {
			return nil, fmt.Errorf("the NATS client certificate: %w", err)
		}
		config.Certificates = []tls.Certificate{certificate}
	}
	return config, nil
}

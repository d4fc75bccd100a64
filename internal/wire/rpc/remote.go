package rpc

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"sync/atomic"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/status"

	"github.com/expgrid/expgrid/internal/wire/auth"
)

const (
	// DefaultPort is where a server listens unless told otherwise.
	DefaultPort = "7420"
	// PinnedProtocol is what a TLS client offers in order to ask for the generated
	// certificate even of a server that also has its operator's.
	PinnedProtocol = "expgrid-pinned"
)

var errStranger = errors.New("its certificate is not the one named in the token")

// A Remote is a server, and the means to trust it and be trusted.
type Remote struct {
	// Address is a host, with a port unless that is the default.
	Address string
	Token   string
	// Authorities, if set, vouch for the server in place of the token's fingerprint.
	Authorities *x509.CertPool
}

// ParseAddress returns host:port, given that, a host alone, or the URL of the server's pages.
func ParseAddress(text string) (string, error) {
	address := strings.TrimSuffix(strings.TrimPrefix(strings.TrimPrefix(strings.TrimSpace(text), "https://"), "http://"), "/")
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		host, port = strings.Trim(address, "[]"), DefaultPort
	}
	_, err = strconv.ParseUint(port, 10, 16)
	if err != nil || strings.Trim(address, "0123456789") == "" || strings.ContainsAny(host, "/@ ") || strings.Count(host, ":") == 1 {
		return "", fmt.Errorf("%q is not an address; write it as HOST:PORT, such as grid.example.org:%s", text, DefaultPort)
	}
	return net.JoinHostPort(host, port), nil
}

// Dial prepares a connection, which is made by the first call. It uses TLS even
// on loopback, where another user of the machine could have taken the port.
func Dial(remote Remote) (*grpc.ClientConn, error) {
	address, err := ParseAddress(remote.Address)
	if err != nil {
		return nil, err
	}
	fingerprint, err := auth.FingerprintIn(remote.Token)
	if err != nil {
		return nil, err
	}
	l := &link{address: address, token: remote.Token}
	l.TransportCredentials = credentials.NewTLS(clientTLS(address, fingerprint, remote.Authorities))
	// Passthrough looks the name up for each attempt, and so follows a server that moves.
	return grpc.NewClient("passthrough:///server", append(DialOptions(),
		grpc.WithAuthority(strings.ReplaceAll(address, "%", "%25")), grpc.WithContextDialer(l.dial),
		grpc.WithTransportCredentials(l), grpc.WithPerRPCCredentials(l), grpc.WithWriteBufferSize(writeBuffer),
		grpc.WithUnaryInterceptor(l.unary), grpc.WithStreamInterceptor(l.stream),
	)...)
}

func clientTLS(address, fingerprint string, authorities *x509.CertPool) *tls.Config {
	if authorities != nil {
		return &tls.Config{MinVersion: tls.VersionTLS12, RootCAs: authorities}
	}
	host, _, _ := net.SplitHostPort(address)
	return &tls.Config{
		MinVersion: tls.VersionTLS12, NextProtos: []string{"h2", PinnedProtocol},
		InsecureSkipVerify: true, // VerifyConnection takes its place
		VerifyConnection: func(state tls.ConnectionState) error {
			if auth.Fingerprint(state.PeerCertificates[0]) != fingerprint {
				return fmt.Errorf("%w: %s is another server, or the token is mistyped. "+
					"If a proxy ends TLS there, name its certificate authority with --tls-ca", errStranger, host)
			}
			return nil
		},
	}
}

// A link makes connections, and remembers why the last one failed: gRPC passes
// on only a tangle of text.
type link struct {
	credentials.TransportCredentials
	address, token string
	failure        atomic.Pointer[status.Status]
}

func (l *link) dial(ctx context.Context, _ string) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", l.address)
	if failed, ok := errors.AsType[*net.OpError](err); ok {
		l.failure.Store(status.Newf(codes.Unavailable, "cannot reach a server at %s (%v); check the address, and that \"expgrid serve\" is listening on it", l.address, failed.Err))
	}
	return conn, err
}

// ClientHandshake implements credentials.TransportCredentials.
func (l *link) ClientHandshake(ctx context.Context, authority string, raw net.Conn) (net.Conn, credentials.AuthInfo, error) {
	below := &gatherer{Conn: raw}
	conn, info, err := l.TransportCredentials.ClientHandshake(ctx, authority, below)
	_, unverified := errors.AsType[*tls.CertificateVerificationError](err)
	switch {
	case err == nil:
		l.failure.Store(nil)
		conn = answeringClient(gatheredConn{conn, below})
	case unverified || errors.Is(err, errStranger):
		l.failure.Store(status.Newf(codes.Unauthenticated, "the token was not sent to %s: %v", l.address, err))
	default:
		l.failure.Store(status.Newf(codes.Unavailable, "what listens at %s does not answer as an expgrid server (%v); check the address", l.address, err))
	}
	return conn, info, err
}

// Clone implements credentials.TransportCredentials. Nothing changes a link's settings.
func (l *link) Clone() credentials.TransportCredentials { return l }

// GetRequestMetadata implements credentials.PerRPCCredentials.
func (l *link) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{auth.Header: "Bearer " + l.token}, nil
}

// RequireTransportSecurity implements credentials.PerRPCCredentials.
func (l *link) RequireTransportSecurity() bool { return true }

func (l *link) explain(err error) error {
	if failure := l.failure.Load(); failure != nil && status.Code(err) == codes.Unavailable {
		return failure.Err()
	}
	return err
}

func (l *link) unary(ctx context.Context, method string, request, reply any, conn *grpc.ClientConn, invoke grpc.UnaryInvoker, options ...grpc.CallOption) error {
	return l.explain(invoke(ctx, method, request, reply, conn, options...))
}

func (l *link) stream(ctx context.Context, desc *grpc.StreamDesc, conn *grpc.ClientConn, method string, open grpc.Streamer, options ...grpc.CallOption) (grpc.ClientStream, error) {
	stream, err := open(ctx, desc, conn, method, options...)
	return stream, l.explain(err)
}

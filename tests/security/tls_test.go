package security

import (
	"crypto/tls"
	"crypto/x509"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"google.golang.org/grpc/codes"

	"github.com/expgrid/expgrid/internal/wire/auth"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// trusting returns a client that, like a browser, offers HTTP/2.
func trusting(t *testing.T, certificate string) *http.Client {
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM([]byte(certificate)) {
		t.Fatalf("no certificate in %q", certificate)
	}
	return &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: pool}, ForceAttemptHTTP2: true, DisableKeepAlives: true}}
}

func (s *site) wantOnlyTLS(certificate, token string) {
	s.t.Helper()
	if code, _ := fetch(s.t, trusting(s.t, certificate), "https://"+s.address+"/metrics", token); code != http.StatusOK {
		s.t.Errorf("/metrics over TLS answers %d", code)
	}
	if code, body := fetch(s.t, http.DefaultClient, "http://"+s.address+"/healthz", ""); code != http.StatusBadRequest || !strings.Contains(body, "https://") {
		s.t.Errorf("plain HTTP gets %d %q", code, body)
	}
	if got := call(s.t.Context(), s.dial(), pb.StudyService_ListStudies_FullMethodName, token); got != codes.Unavailable {
		s.t.Errorf("plain gRPC gets %v", got)
	}
	s.Must("health", "--server", s.address)
}

func TestTokensWorkWithEitherKindOfCertificate(t *testing.T) {
	s := newSite(t)
	before := s.token("nodes", "worker")
	s.serve()
	onLoopback := s.token("alice", "user")
	s.stop(s.server)

	s.serve("--listen", "0.0.0.0:0")
	s.wantOnlyTLS(s.read(".expgrid/certificate.pem"), onLoopback)
	worker := s.as(before).Start("worker", "--slots", "1")
	want := s.as(onLoopback).Results("run", "small.yaml").Digest
	s.stop(s.server)

	pair, err := auth.NewIdentity()
	succeed(t, err)
	own := s.path(s.Write("own.pem", string(pair)))
	s.serve("--listen", strings.Replace(s.address, "127.0.0.1", "0.0.0.0", 1), "--tls-cert", own, "--tls-key", own)
	s.wantOnlyTLS(string(pair), onLoopback)
	alice := s.as(onLoopback)
	if got := alice.Results("run", "small.yaml", "--fresh").Digest; got != want || got == "" {
		t.Errorf("the digest is %q, want %q", got, want)
	}
	alice.Must("list", "--tls-ca", own)
	wantFailure(t, alice.Run("list", "--tls-ca", s.path(".expgrid/certificate.pem")), 1, "the token was not sent")
	s.stop(worker)
}

func TestATokenGoesOnlyToItsOwnServer(t *testing.T) {
	s := newSite(t)
	token := s.token("root", "admin")
	var requests atomic.Int64
	count := http.HandlerFunc(func(http.ResponseWriter, *http.Request) { requests.Add(1) })

	stranger := httptest.NewUnstartedServer(count)
	stranger.EnableHTTP2 = true
	stranger.StartTLS()
	defer stranger.Close()
	s.address = stranger.Listener.Addr().String()
	wantFailure(t, s.as(token).Run("list"), 1, "is another server")
	wantFailure(t, s.as(token).Run("worker"), 1, "is another server")

	plain := httptest.NewUnstartedServer(count)
	plain.Config.Protocols = new(http.Protocols)
	plain.Config.Protocols.SetHTTP1(true)
	plain.Config.Protocols.SetUnencryptedHTTP2(true)
	plain.Start()
	defer plain.Close()
	s.address = plain.Listener.Addr().String()
	wantFailure(t, s.as(token).Run("list"), 1, "does not answer as an expgrid server")
	if requests.Load() > 0 {
		t.Error("a request reached a stranger")
	}
	wantFailure(t, s.as("").Run("list"), 2, "a server needs a token")
	wantFailure(t, s.as(token[:40]).Run("list"), 2, "the token is not valid")
}

func TestAWorkerWaitsForItsServer(t *testing.T) {
	s := newSite(t)
	token := s.token("root", "admin")
	early, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	succeed(t, err)
	s.address = early.Addr().String()
	worker := s.as(token).Start("worker", "--slots", "1")
	attempt, err := early.Accept()
	succeed(t, err)
	attempt.Close()
	early.Close()
	wantFailure(t, s.as(token).Run("list"), 1, "cannot reach a server at "+s.address)

	s.serve("--listen", s.address)
	s.as(token).Must("run", "small.yaml")
	s.stop(worker)
	s.as(token).Must("worker", "--idle-exit", "1ms")
}

package server

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/tap"

	"github.com/expgrid/expgrid/coordinator/internal/service"
	"github.com/expgrid/expgrid/internal/wire/auth"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// started returns a server, and a context that calls it as an administrator.
func started(t *testing.T) (*Server, context.Context) {
	config := Config{Config: service.Config{Dir: t.TempDir(), Log: slog.New(slog.DiscardHandler)}, Listen: "127.0.0.1:0"}
	s, err := Start(t.Context(), config)
	succeed(t, err)
	t.Cleanup(func() { succeed(t, s.Close()) })
	token, err := os.ReadFile(filepath.Join(config.Dir, AdminTokenFile))
	succeed(t, err)
	return s, auth.WithToken(t.Context(), strings.TrimSpace(string(token)))
}

func dial(t *testing.T, address string) *grpc.ClientConn {
	conn, err := grpc.NewClient("passthrough:///"+address, grpc.WithTransportCredentials(insecure.NewCredentials()))
	succeed(t, err)
	t.Cleanup(func() { conn.Close() })
	return conn
}

func TestRequestsAreBoundedByCallerAndKind(t *testing.T) {
	s, admin := started(t)
	_, err := grpc_health_v1.NewHealthClient(dial(t, s.Address())).Check(t.Context(), &grpc_health_v1.HealthCheckRequest{Service: strings.Repeat("x", 2*anonymousBytes)})
	if status.Code(err) != codes.Unavailable {
		t.Errorf("a large health check should lose its connection: %.200v", err)
	}
	studies, large := pb.NewStudyServiceClient(dial(t, s.Address())), strings.Repeat("x", requestBytes)
	if _, err := studies.GetStudy(admin, &pb.GetStudyRequest{StudyId: large}); !strings.Contains(status.Convert(err).Message(), "limit is 8 MiB") {
		t.Errorf("a large request: %.200v", err)
	}
	if _, err := studies.SubmitStudy(admin, &pb.SubmitStudyRequest{RequestId: large}); status.Convert(err).Message() != "the request has no source" {
		t.Errorf("a submission of that size should reach its handler: %.200v", err)
	}
}

func TestAConnectionWithoutATokenExpires(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := newGate(func(string) (*auth.Grant, error) { return &auth.Grant{}, nil }, newMetrics(), slog.New(slog.DiscardHandler))
		for method, stays := range map[string]bool{
			grpc_health_v1.Health_Check_FullMethodName: false, pb.StudyService_GetStudy_FullMethodName: true,
		} {
			near, far := net.Pipe()
			conn := meter(near, func() {})
			_, _ = g.admit(peer.NewContext(t.Context(), &peer.Peer{Addr: conn.RemoteAddr()}), &tap.Info{FullMethodName: method})
			succeed(t, far.SetReadDeadline(time.Now().Add(2*anonymousTime)))
			if _, err := far.Read(make([]byte, 1)); errors.Is(err, os.ErrDeadlineExceeded) != stays {
				t.Errorf("after %s, reading gives %v", method, err)
			}
		}
	})
}

func TestCallsThatHaveEndedDoNotCount(t *testing.T) {
	s, admin := started(t)
	conn := dial(t, s.Address())
	created, err := pb.NewAdminServiceClient(conn).CreateToken(admin, &pb.CreateTokenRequest{Name: "a", Role: pb.Role_ROLE_USER})
	succeed(t, err)
	for range 2 * userCalls {
		_, err := pb.NewStudyServiceClient(conn).ListWorkers(auth.WithToken(t.Context(), created.Secret), &pb.ListWorkersRequest{})
		succeed(t, err)
	}
}

func TestOpenCallsAreBoundedForEachUser(t *testing.T) {
	var a allowances
	busy, other := auth.Caller{Name: "busy", Role: auth.User}, auth.Caller{Name: "other", Role: auth.User}
	for range userCalls {
		succeed(t, a.of(busy).openCall(t.Context()))
	}
	if err := a.of(busy).openCall(t.Context()); status.Code(err) != codes.ResourceExhausted {
		t.Errorf("got %v", err)
	}
	succeed(t, a.of(other).openCall(t.Context()))
}

func TestSubmissionsAreSlowedAndThenRefused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g, start := newGate(nil, newMetrics(), slog.New(slog.DiscardHandler)), time.Now()
		submit := func(name string) error {
			_, err := g.unary(auth.NewContext(t.Context(), auth.Caller{Name: name}), nil,
				&grpc.UnaryServerInfo{FullMethod: pb.StudyService_SubmitStudy_FullMethodName},
				func(context.Context, any) (any, error) { return nil, nil })
			return err
		}
		for range submitBurst + 10*submitRate {
			succeed(t, submit("script"))
		}
		if took := time.Since(start).Round(time.Second); took != 10*time.Second {
			t.Errorf("they took %v", took)
		}
		const flood = 100
		outcomes, refused := make(chan error), 0
		for range flood {
			go func() { outcomes <- submit("script") }()
		}
		synctest.Wait()
		succeed(t, submit("other"))
		for range flood {
			if status.Code(<-outcomes) == codes.ResourceExhausted {
				refused++
			}
		}
		if want := flood - 2*submitRate; refused < want || refused > want+1 {
			t.Errorf("%d were refused, want %d", refused, want)
		}
	})
}

type panicking struct {
	grpc_health_v1.UnimplementedHealthServer
}

func (panicking) Check(context.Context, *grpc_health_v1.HealthCheckRequest) (*grpc_health_v1.HealthCheckResponse, error) {
	panic("in a call")
}

func (panicking) Watch(*grpc_health_v1.HealthCheckRequest, grpc_health_v1.Health_WatchServer) error {
	panic("in a stream")
}

func TestAPanicFailsOnlyItsCall(t *testing.T) {
	server := grpc.NewServer(newGate(nil, newMetrics(), slog.New(slog.DiscardHandler)).options()...)
	grpc_health_v1.RegisterHealthServer(server, panicking{})
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	succeed(t, err)
	go func() { _ = server.Serve(listener) }()
	defer server.Stop()

	client := grpc_health_v1.NewHealthClient(dial(t, listener.Addr().String()))
	_, callErr := client.Check(t.Context(), &grpc_health_v1.HealthCheckRequest{})
	stream, err := client.Watch(t.Context(), &grpc_health_v1.HealthCheckRequest{})
	succeed(t, err)
	if _, streamErr := stream.Recv(); status.Code(callErr) != codes.Internal || status.Code(streamErr) != codes.Internal {
		t.Errorf("got %v and %v", callErr, streamErr)
	}
}

func TestARenewedCertificateIsPickedUp(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pair.pem")
	renew := func() {
		pair, err := auth.NewIdentity()
		succeed(t, err)
		succeed(t, os.WriteFile(path, pair, 0o600))
	}
	renew()
	c, err := LoadCertificate(path, path)
	succeed(t, err)
	first := c.at(time.Now()).Leaf
	succeed(t, os.WriteFile(path, []byte("half written"), 0o600))
	if !c.at(time.Now().Add(time.Hour)).Leaf.Equal(first) {
		t.Error("a broken file replaced the certificate")
	}
	renew()
	if c.at(time.Now().Add(2 * time.Hour)).Leaf.Equal(first) {
		t.Error("the old certificate is still in use")
	}
}

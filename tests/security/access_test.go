package security

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health/grpc_health_v1"
	reflection "google.golang.org/grpc/reflection/grpc_reflection_v1"
	_ "google.golang.org/grpc/reflection/grpc_reflection_v1alpha"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/known/emptypb"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/wire/auth"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

// everyone returns a token for each kind of caller.
func (s *site) everyone() map[string]string {
	tokens := map[string]string{
		"none": "", "garbage": "secret", "wrong": altered(s.adminToken()), "revoked": s.token("gone", "admin"),
		"user": s.token("alice", "user"), "worker": s.token("nodes", "worker"), "admin": s.adminToken(),
	}
	s.Must("token", "revoke", "gone")
	return tokens
}

func holdsRole(caller string) bool {
	return caller == "user" || caller == "worker" || caller == "admin"
}

// offeredMethods asks the server itself, so that no service can be overlooked.
func offeredMethods(ctx context.Context, t *testing.T, conn *grpc.ClientConn) (methods []protoreflect.MethodDescriptor) {
	stream, err := reflection.NewServerReflectionClient(conn).ServerReflectionInfo(ctx)
	succeed(t, err)
	succeed(t, stream.Send(&reflection.ServerReflectionRequest{MessageRequest: &reflection.ServerReflectionRequest_ListServices{}}))
	response, err := stream.Recv()
	succeed(t, err)
	for _, service := range response.GetListServicesResponse().Service {
		descriptor, err := protoregistry.GlobalFiles.FindDescriptorByName(protoreflect.FullName(service.Name))
		succeed(t, err)
		for i, list := 0, descriptor.(protoreflect.ServiceDescriptor).Methods(); i < list.Len(); i++ {
			methods = append(methods, list.Get(i))
		}
	}
	return methods
}

// call sends an empty request to a method of any shape.
func call(ctx context.Context, conn *grpc.ClientConn, method, token string) codes.Code {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	if token != "" {
		ctx = auth.WithToken(ctx, token)
	}
	stream, err := conn.NewStream(ctx, &grpc.StreamDesc{ClientStreams: true, ServerStreams: true}, method)
	if err == nil {
		_, _ = stream.SendMsg(&emptypb.Empty{}), stream.CloseSend() // RecvMsg gives the cause of a failure
		err = stream.RecvMsg(&emptypb.Empty{})
	}
	return status.Code(err)
}

func TestEveryMethodAdmitsOnlyItsRoles(t *testing.T) {
	s := newSite(t)
	s.serve()
	tokens, conn := s.everyone(), s.dial()
	admitted := map[protoreflect.Name][]string{
		"StudyService": {"user", "admin"}, "WorkerService": {"worker", "admin"}, "AdminService": {"admin"},
		"ServerReflection": {"user", "worker", "admin"},
		"Health":           {"none", "garbage", "wrong", "revoked", "user", "worker", "admin"},
	}
	methods := offeredMethods(auth.WithToken(t.Context(), tokens["user"]), t, conn)
	if len(methods) < len(pb.StudyService_ServiceDesc.Methods)+len(pb.AdminService_ServiceDesc.Methods) {
		t.Fatalf("reflection lists only %d methods", len(methods))
	}
	for _, method := range methods {
		name := fmt.Sprintf("/%s/%s", method.Parent().FullName(), method.Name())
		for caller, token := range tokens {
			got, want := call(t.Context(), conn, name, token), codes.Unauthenticated
			if slices.Contains(admitted[method.Parent().Name()], caller) {
				if got == codes.Unauthenticated || got == codes.PermissionDenied {
					t.Errorf("%s refuses %s: %v", name, caller, got)
				}
				continue
			}
			if holdsRole(caller) {
				want = codes.PermissionDenied
			}
			if got != want {
				t.Errorf("%s answers %s with %v, want %v", name, caller, got, want)
			}
		}
	}
	t.Logf("%d methods, %d kinds of caller", len(methods), len(tokens))
	if got := call(t.Context(), conn, "/expgrid.v1.FutureService/Anything", tokens["user"]); got != codes.PermissionDenied {
		t.Errorf("a service with no rule answers a user with %v", got)
	}
	health, err := grpc_health_v1.NewHealthClient(conn).Check(t.Context(), &grpc_health_v1.HealthCheckRequest{})
	if health.GetStatus() != grpc_health_v1.HealthCheckResponse_SERVING {
		t.Errorf("health is %v, %v", health, err)
	}
}

func TestRoutesAdmitOnlyUsersAndAdmins(t *testing.T) {
	s := newSite(t)
	s.serve("--slots", "1")
	tokens := s.everyone()
	id := s.as(tokens["user"]).Results("run", "small.yaml").ID
	for caller, token := range tokens {
		if code, body := fetch(t, http.DefaultClient, "http://"+s.address+"/healthz", token); code != http.StatusOK || body != "ok\n" {
			t.Errorf("/healthz answers %s with %d", caller, code)
		}
		for route, secret := range map[string]string{
			"/metrics": `expgrid_replications_done{owner="alice"} 60`, "/": id, "/studies/" + id: "alice",
		} {
			code, body := fetch(t, http.DefaultClient, "http://"+s.address+route, token)
			refused, admit := code == http.StatusUnauthorized || code == http.StatusForbidden, caller == "user" || caller == "admin"
			if refused == admit || strings.Contains(body, secret) != admit {
				t.Errorf("%s answers %s with %d:\n%.300s", route, caller, code, body)
			}
		}
	}
	fill := strings.NewReplacer("{$}", "", "{id}", id, "{file}", "points.csv", "{action}", "delete")
	for _, pattern := range pagePatterns(t) {
		method, route, _ := strings.Cut(fill.Replace(pattern), " ")
		for _, caller := range []string{"none", "garbage", "wrong", "revoked", "worker"} {
			if code, _ := send(t, http.DefaultClient, method, "http://"+s.address+route, tokens[caller]); code != http.StatusUnauthorized && code != http.StatusForbidden {
				t.Errorf("%s answers %s with %d", pattern, caller, code)
			}
		}
	}
}

// pagePatterns reads the routes from their source, as a ServeMux does not list them.
func pagePatterns(t *testing.T) (patterns []string) {
	source, err := os.ReadFile("../../internal/present/web/web.go")
	succeed(t, err)
	for _, match := range regexp.MustCompile(`"([A-Z]+ (/[^"]*))"`).FindAllStringSubmatch(string(source), -1) {
		if match[2] != "/sign-in" && match[2] != "/static/" {
			patterns = append(patterns, match[1])
		}
	}
	if !slices.Contains(patterns, "GET /studies/{id}") {
		t.Fatalf("the routes have moved; found only %q", patterns)
	}
	return patterns
}

func TestUsersReadAllStudiesAndChangeOnlyTheirOwn(t *testing.T) {
	s := newSite(t)
	s.serve()
	alice, bob := s.as(s.token("alice", "user")), s.as(s.token("bob", "user"))
	id := strings.TrimSpace(alice.Must("submit", "small.yaml"))
	for _, command := range []string{"pause", "resume", "cancel", "retry", "delete"} {
		wantFailure(t, bob.Run(command, id), 1, "belongs to alice")
	}
	if got := harness.Decode[results.Status](t, bob.Must("status", id, "--json")); got.State != "running" || got.Owner != "alice" {
		t.Errorf("got %+v", got)
	}
	wantFailure(t, bob.Run("token", "create", "mallory", "--role", "admin"), 1, "needs the role admin")
	alice.Must("pause", id)
	s.as(s.adminToken()).Must("cancel", id)
}

func TestRevokingEndsWhatIsUnderWay(t *testing.T) {
	s := newSite(t)
	s.serve()
	userToken, workerToken, conn := s.token("alice", "user"), s.token("nodes", "worker"), s.dial()
	id := strings.TrimSpace(s.as(userToken).Must("submit", "small.yaml"))
	s.Must("pause", id)
	worker := s.as(workerToken).Start("worker", "--slots", "1", "--name", "first")
	harness.Eventually(t, "the worker has joined", func() bool { return strings.Contains(s.Must("workers"), "first") })

	watch, err := pb.NewStudyServiceClient(conn).WatchStudy(auth.WithToken(t.Context(), userToken), &pb.WatchStudyRequest{StudyId: id})
	succeed(t, err)
	_, err = watch.Recv()
	succeed(t, err)
	tunnel, err := pb.NewWorkerServiceClient(conn).Tunnel(auth.WithToken(t.Context(), workerToken))
	succeed(t, err)
	_, err = tunnel.Recv()
	succeed(t, err)

	admin := s.as(s.adminToken())
	admin.Must("token", "revoke", "alice")
	admin.Must("token", "revoke", "nodes")
	wantFailure(t, worker.Wait(), 1, "has been revoked")
	for err == nil {
		_, err = watch.Recv()
	}
	if status.Code(err) != codes.Unauthenticated {
		t.Errorf("the watch ended with %v", err)
	}
	// Left alone, NATS would end the tunnel with an error message of its own.
	if message, err := tunnel.Recv(); status.Code(err) != codes.Unauthenticated && status.Code(err) != codes.Canceled {
		t.Errorf("the tunnel gave %q, %v", message.GetData(), err)
	}
}

func TestTokensAreStoredHashedAndOutliveTheServer(t *testing.T) {
	s := newSite(t)
	early := s.token("admin", "user")
	wantFailure(t, s.Run("token", "create", "admin"), 1, "already a token")
	wantFailure(t, s.Run("token", "create", "local"), 2, "choose another")
	s.serve("--log-format", "json")
	admin, revoked := s.adminToken(), s.token("gone", "user")
	s.as(admin).Must("token", "weight", "admin", "2.5")
	s.Must("token", "revoke", "gone")
	wantFailure(t, s.as(revoked).Run("list"), 1, "has been revoked")
	log := s.stop(s.server)
	for line := range strings.Lines(log) {
		harness.Decode[map[string]any](t, line)
	}
	if info, err := os.Stat(s.path(".expgrid/admin.token")); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("admin.token: %v, %v", info, err)
	}

	s.serve()
	s.as(early).Must("list")
	wantFailure(t, s.as(revoked).Run("list"), 1, "has been revoked")
	listing := s.as(admin).Must("token", "list", "--json")
	type token struct {
		Name, Role string
		Weight     float64
	}
	if got := harness.Decode[[]token](t, listing); !slices.Equal(got, []token{{"admin", "user", 2.5}, {"admin-2", "admin", 1}}) {
		t.Errorf("got %v", got)
	}
	seen := s.read(".expgrid/expgrid.db") + log + listing + s.as(admin).Must("worker", "--help")
	for _, token := range []string{early, admin, revoked} {
		if strings.Contains(seen, token[strings.LastIndex(token, "_")+1:]) {
			t.Error("a secret is in the store, the log, the list or the help")
		}
	}

	s.stop(s.server)
	succeed(t, os.Remove(s.path(".expgrid/admin.token")))
	s.serve()
	wantFailure(t, s.as(admin).Run("list"), 1, "has been revoked")
	s.Must("token", "list", "--server", s.address, "--token-file", s.Write("token.txt", "\ufeff"+s.adminToken()+"\r\n"))
}

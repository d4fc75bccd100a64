package server

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"time"

	"golang.org/x/time/rate"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/encoding"
	"google.golang.org/grpc/encoding/proto"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/reflection/grpc_reflection_v1"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/tap"

	"github.com/expgrid/expgrid/internal/wire/auth"
	"github.com/expgrid/expgrid/internal/wire/rpc"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// serviceRoles says who may call a service besides administrators.
var serviceRoles = map[string][]auth.Role{
	pb.StudyService_ServiceDesc.ServiceName:                     {auth.User},
	pb.WorkerService_ServiceDesc.ServiceName:                    {auth.Worker},
	grpc_reflection_v1.ServerReflection_ServiceDesc.ServiceName: {auth.User, auth.Worker},
	"grpc.reflection.v1alpha.ServerReflection":                  {auth.User, auth.Worker},
}

// A gate decides on every call and route, and keeps account of them.
type gate struct {
	authenticate func(token string) (*auth.Grant, error)
	log          *slog.Logger
	metrics      *metrics
	allowances   allowances
	complaints   *rate.Limiter // strangers must not be able to fill the log
}

func newGate(authenticate func(string) (*auth.Grant, error), m *metrics, log *slog.Logger) *gate {
	return &gate{authenticate: authenticate, metrics: m, log: log, complaints: rate.NewLimiter(1, 20)}
}

func (g *gate) options() []grpc.ServerOption {
	return slices.Concat(rpc.ServerOptions(), []grpc.ServerOption{
		grpc.InTapHandle(g.admit), grpc.ChainUnaryInterceptor(g.unary), grpc.ChainStreamInterceptor(g.stream),
		grpc.ForceServerCodecV2(boundedCodec{encoding.GetCodecV2(proto.Name)}),
		grpc.MaxConcurrentStreams(connectionCalls), grpc.MaxHeaderListSize(headerBytes), grpc.ConnectionTimeout(greetingTime),
	}, rpc.Recovery(g.log))
}

// admit runs when a call's headers have arrived, before any message is read, and
// must not block. The transport watches the context that it returns, so revoking
// a token ends even a call that is stuck in a read or a write.
func (g *gate) admit(ctx context.Context, info *tap.Info) (context.Context, error) {
	// This splits the name as gRPC will when it looks for the handler.
	name := strings.TrimPrefix(info.FullMethodName, "/")
	service := name[:max(0, strings.LastIndex(name, "/"))]
	if service == grpc_health_v1.Health_ServiceDesc.ServiceName {
		return ctx, nil
	}
	var header, from string
	if values := info.Header.Get(auth.Header); len(values) == 1 {
		header = values[0]
	}
	grant, err := g.authorize(header, name, serviceRoles[service])
	if conn := connOf(ctx); conn != nil && grant != nil {
		err = cmp.Or(err, conn.openCall(ctx, g.allowances.of(grant.Caller)))
	}
	if err == nil {
		err = g.allowances.of(grant.Caller).openCall(ctx)
	}
	if err != nil {
		if client, known := peer.FromContext(ctx); known {
			from = client.Addr.String()
		}
		g.noteRefusal(name, from, err)
		return ctx, err
	}
	return grant.Bind(ctx), nil
}

// authorize returns the grant of a valid token even if its role is refused.
func (g *gate) authorize(header, what string, roles []auth.Role) (*auth.Grant, error) {
	grant, err := g.authenticate(auth.Bearer(header))
	if err != nil || grant.Role == auth.Admin || slices.Contains(roles, grant.Role) {
		return grant, err
	}
	needed := "admin"
	if len(roles) > 0 {
		needed = string(roles[0]) + " or admin"
	}
	return grant, status.Errorf(codes.PermissionDenied, "permission denied: the token %q has the role %s, and %.100s needs the role %s",
		grant.Name, grant.Role, what[strings.LastIndex(what, "/")+1:], needed)
}

func (g *gate) noteRefusal(what, from string, err error) {
	g.metrics.refusals.WithLabelValues(status.Code(err).String()).Inc()
	if g.complaints.Allow() {
		g.log.Warn("refused", "call", what[:min(len(what), 100)], "from", from, "code", status.Code(err).String())
	}
}

func (g *gate) unary(ctx context.Context, request any, info *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (response any, err error) {
	start := time.Now()
	defer noteTaken(ctx, request) // it stays in memory while it waits for its turn
	if info.FullMethod == pb.StudyService_SubmitStudy_FullMethodName {
		err = g.allowances.submit(ctx, auth.FromContext(ctx))
	}
	if err == nil {
		err = g.allowances.inTurn(ctx, info.FullMethod, func() (err error) {
			response, err = handle(ctx, request)
			return err
		})
	}
	g.metrics.seconds.WithLabelValues(info.FullMethod).Observe(time.Since(start).Seconds())
	return response, g.finish(ctx, info.FullMethod, err)
}

func (g *gate) stream(service any, stream grpc.ServerStream, info *grpc.StreamServerInfo, handle grpc.StreamHandler) error {
	err := g.allowances.inTurn(stream.Context(), info.FullMethod, func() error { return handle(service, meteredStream{stream}) })
	if err == nil && revoked(stream.Context()) {
		err = auth.ErrBadToken // a stream that was cut short must not pass for a whole one
	}
	return g.finish(stream.Context(), info.FullMethod, err)
}

func revoked(ctx context.Context) bool { return errors.Is(context.Cause(ctx), auth.ErrBadToken) }

func (g *gate) finish(ctx context.Context, method string, err error) error {
	if err != nil && revoked(ctx) {
		err = auth.ErrBadToken
	}
	code := status.Code(err)
	g.metrics.calls.WithLabelValues(method, code.String()).Inc()
	if code == codes.Internal || code == codes.DataLoss {
		g.log.Error("a call failed", "method", method, "caller", auth.FromContext(ctx).Name, "error", status.Convert(err).Message())
	}
	return err
}

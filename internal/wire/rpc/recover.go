package rpc

import (
	"context"
	"log/slog"
	"runtime/debug"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// Recovery returns the settings with which a handler's panic fails only its own call.
func Recovery(log *slog.Logger) []grpc.ServerOption {
	rescue := func(method string, err *error) {
		if cause := recover(); cause != nil {
			log.Error("a call panicked", "method", method, "panic", cause, "stack", string(debug.Stack()))
			*err = status.Error(codes.Internal, "the coordinator met a fault of its own; its log has the details")
		}
	}
	return []grpc.ServerOption{
		grpc.ChainUnaryInterceptor(func(ctx context.Context, request any, info *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (_ any, err error) {
			defer rescue(info.FullMethod, &err)
			return handle(ctx, request)
		}),
		grpc.ChainStreamInterceptor(func(service any, stream grpc.ServerStream, info *grpc.StreamServerInfo, handle grpc.StreamHandler) (err error) {
			defer rescue(info.FullMethod, &err)
			return handle(service, stream)
		}),
	}
}

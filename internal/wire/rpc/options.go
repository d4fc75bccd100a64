// Package rpc holds the gRPC settings that clients and servers must agree on.
package rpc

import (
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/keepalive"
)

const (
	// MaxMessage allows for the longest series that one replication may give.
	MaxMessage = 128 << 20

	// A fixed window carries 100 MB/s over a round trip of 40 ms. To size one by
	// itself, gRPC would answer nearly every small message with a ping.
	window = 4 << 20

	// A dead link is noticed within ping+pingTimeout. gRPC allows no shorter ping.
	ping        = 10 * time.Second
	pingTimeout = 4 * time.Second
)

// ServerOptions returns the settings of every server.
func ServerOptions() []grpc.ServerOption {
	return []grpc.ServerOption{
		grpc.MaxRecvMsgSize(MaxMessage),
		grpc.StaticStreamWindowSize(window), grpc.StaticConnWindowSize(window),
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: ping, Timeout: pingTimeout}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: ping / 2, PermitWithoutStream: true}),
		grpc.WaitForHandlers(true), // the store must outlive its readers
	}
}

// DialOptions returns the settings of every client.
func DialOptions() []grpc.DialOption {
	return []grpc.DialOption{
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(MaxMessage)),
		grpc.WithStaticStreamWindowSize(window), grpc.WithStaticConnWindowSize(window),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: ping, Timeout: pingTimeout}),
		// The default backs off to two minutes, which would idle a cluster after an outage.
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff:           backoff.Config{BaseDelay: 100 * time.Millisecond, Multiplier: 1.6, Jitter: 0.2, MaxDelay: 2 * time.Second},
			MinConnectTimeout: 5 * time.Second,
		}),
	}
}

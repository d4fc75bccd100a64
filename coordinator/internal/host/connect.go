package host

import (
	"context"
	"errors"
	"fmt"
	"net"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/connectivity"

	"github.com/expgrid/expgrid/coordinator/internal/service"
	"github.com/expgrid/expgrid/coordinator/internal/store"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// patience is how long the holder of a store has to answer or let go.
const patience = 10 * time.Second

// Connect reaches the process that holds a data folder's store, or becomes it.
// In the latter case it also returns the host, which the caller must close.
func Connect(ctx context.Context, config service.Config) (*grpc.ClientConn, *Host, error) {
	var conn *grpc.ClientConn
	h, err := await(ctx, config, func(ctx context.Context) bool {
		conn = reachHolder(ctx, config.Dir)
		return conn != nil
	})
	switch {
	case conn != nil:
		return conn, nil, nil
	case errors.Is(err, store.ErrLocked):
		return nil, nil, fmt.Errorf("%s: %w, which does not answer; it may be suspended, or on another machine. "+
			"Resume or end it, or name another folder with --data", config.Dir, err)
	case err != nil:
		return nil, nil, err
	}
	if conn, err = h.Dial(); err != nil {
		return nil, nil, errors.Join(err, h.Close())
	}
	return conn, h, nil
}

// Take opens a store for a server. It waits for a short-lived command to let go.
func Take(ctx context.Context, config service.Config) (*Host, error) {
	served := false
	h, err := await(ctx, config, func(ctx context.Context) bool {
		served = holderServes(ctx, config.Dir)
		return served
	})
	switch {
	case served:
		return nil, fmt.Errorf("a server is already running on %s; stop it, or name another folder with --data", config.Dir)
	case errors.Is(err, store.ErrLocked):
		return nil, fmt.Errorf(`%s: %w, such as "expgrid run"; let it end, or name another folder with --data`, config.Dir, err)
	}
	return h, err
}

// await opens a store once it is free. It returns store.ErrLocked if the holder has
// been reached, or patience runs out. A check is waited for, however long it takes.
func await(ctx context.Context, config service.Config, reach func(context.Context) bool) (*Host, error) {
	start, told := time.Now(), false
	for deadline := start.Add(patience); ; {
		h, err := Open(config)
		switch {
		case errors.Is(err, store.ErrBeingRead):
			deadline = time.Now().Add(patience)
			if !told && time.Since(start) > patience/2 {
				told = true
				config.Log.Error("waiting for another process that is checking the store", "data", config.Dir)
			}
		case !errors.Is(err, store.ErrLocked):
			return h, err
		default:
			reaching, cancel := context.WithDeadline(ctx, deadline)
			reached := reach(reaching)
			cancel()
			if reached || time.Now().After(deadline) {
				return nil, err
			}
		}
		select {
		case <-time.After(20 * time.Millisecond):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func holderServes(ctx context.Context, dir string) bool {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	conn := reachHolder(ctx, dir)
	if conn == nil {
		return false
	}
	defer conn.Close()
	holder, _ := pb.NewAdminServiceClient(conn).GetCoordinator(ctx, &pb.GetCoordinatorRequest{})
	return holder.GetServing()
}

// reachHolder returns nil if the holder is not listening yet, or any more.
func reachHolder(ctx context.Context, dir string) *grpc.ClientConn {
	conn, err := DialLocal(func(ctx context.Context) (net.Conn, error) { return dialSocket(ctx, dir) })
	if err != nil {
		return nil
	}
	conn.Connect()
	for state := conn.GetState(); state != connectivity.Ready; state = conn.GetState() {
		if state == connectivity.TransientFailure || !conn.WaitForStateChange(ctx, state) {
			conn.Close()
			return nil
		}
	}
	return conn
}

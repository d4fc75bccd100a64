package cli

import (
	"context"
	"fmt"
	"log/slog"
	"os"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/expgrid/expgrid/coordinator"
	"github.com/expgrid/expgrid/internal/cli/collector"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// quietLog is for a coordinator or worker that a command starts for itself.
func quietLog() *slog.Logger {
	return slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelError}))
}

func (env *environment) connect(ctx context.Context) (*coordinator.Conn, error) {
	if env.remote() {
		return env.dialServer()
	}
	collector.Pace()
	return coordinator.Open(ctx, coordinator.Config{Dir: env.data, Models: env.models, TaskSize: env.taskSize, Log: quietLog()})
}

// withConnection calls do. If the process that held a local store has just ended,
// it calls it again, so do must not print before its first answer.
func (env *environment) withConnection(ctx context.Context, do func(*coordinator.Conn) error) error {
	const attempts = 10
	for attempt := 1; ; attempt++ {
		conn, err := env.connect(ctx)
		if err != nil {
			return err
		}
		err = do(conn)
		if closeErr := conn.Close(); err == nil {
			return closeErr
		}
		if status.Code(err) != codes.Unavailable || env.remote() || attempt == attempts {
			return err
		}
	}
}

// withStudies is withConnection for a command that has no use for an empty store.
func (env *environment) withStudies(ctx context.Context, do func(pb.StudyServiceClient) error) error {
	if err := env.needStore(); err != nil {
		return err
	}
	return env.withConnection(ctx, func(conn *coordinator.Conn) error { return do(pb.NewStudyServiceClient(conn)) })
}

func (env *environment) needStore() error {
	if env.hasCoordinator() {
		return nil
	}
	return badInput(fmt.Errorf("there is no store in %s; run a study first, or name another folder with --data", env.data))
}

// withAdmin is withStudies for an administrator's commands.
func (env *environment) withAdmin(ctx context.Context, do func(pb.AdminServiceClient) error) error {
	if err := env.needStore(); err != nil {
		return err
	}
	return env.withConnection(ctx, func(conn *coordinator.Conn) error { return do(pb.NewAdminServiceClient(conn)) })
}

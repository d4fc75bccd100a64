package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/expgrid/expgrid/coordinator"
	"github.com/expgrid/expgrid/internal/machine"
	"github.com/expgrid/expgrid/internal/results"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// A starter gets a study going. Calling it again does no harm.
type starter func(context.Context, *coordinator.Conn) (*pb.Study, error)

// A follower sees a study to its end, through any change of coordinator: a
// server that restarts, or a local command that held the store and has ended.
type follower struct {
	env   *environment
	begin starter
	// slots is how many the command lends to a local store. Without any, it only watches.
	slots  int
	output resultsOutput

	study    *pb.Study // as last heard of
	progress *progress
}

func (f *follower) addSlotsFlag(cmd *cobra.Command) {
	cmd.Flags().IntVar(&f.slots, "slots", machine.Cores(), "replications to run at once on this machine; not used with --server")
	f.env.offer.addFlags(cmd)
}

func (f *follower) follow(cmd *cobra.Command) error {
	if err := checkSlots(f.slots, 0); err != nil {
		return err
	}
	ctx := cmd.Context()
	f.progress = newProgress(cmd.ErrOrStderr())
	defer f.progress.clear()
	for {
		err := f.env.withConnection(ctx, func(conn *coordinator.Conn) error { return f.attend(ctx, conn, cmd.OutOrStdout()) })
		switch {
		case err == nil:
			return outcomeOf(f.study)
		case f.study == nil:
			return err
		case ctx.Err() != nil:
			return f.interrupted()
		case status.Code(err) != codes.Unavailable:
			return err
		}
		f.progress.note("lost the coordinator; trying again")
		select {
		case <-ctx.Done():
		case <-time.After(time.Second):
		}
	}
}

func (f *follower) attend(ctx context.Context, conn *coordinator.Conn, stdout io.Writer) error {
	client := pb.NewStudyServiceClient(conn)
	if f.study == nil {
		study, err := f.begin(ctx, conn)
		if err != nil {
			return err
		}
		f.study = study
	}
	if err := f.watch(ctx, conn); err != nil {
		return err
	}
	f.progress.clear()
	if f.study.State != pb.State_STATE_DONE && f.study.State != pb.State_STATE_FAILED {
		return nil
	}
	return f.output.print(ctx, client, f.study.Id, stdout)
}

func (f *follower) watch(ctx context.Context, conn *coordinator.Conn) error {
	if results.Ended(f.study.State) {
		return nil
	}
	working := f.slots > 0 && !f.env.remote()
	if working {
		defer f.env.lendSlots(ctx, conn, f.slots)()
	} else if conn.OwnsCoordinator() && f.study.State != pb.State_STATE_INTERRUPTED {
		return fmt.Errorf("study %s is unfinished, and nothing is working on this store; \"expgrid resume %[1]s\" carries on", f.study.Id)
	}
	client := pb.NewStudyServiceClient(conn)
	for {
		if err := f.watchOnce(ctx, client); err != nil || !working || f.study.State != pb.State_STATE_INTERRUPTED {
			return err
		}
		if _, err := client.ResumeStudy(ctx, &pb.ResumeStudyRequest{StudyId: f.study.Id}); err != nil {
			return err
		}
	}
}

func (f *follower) watchOnce(ctx context.Context, client pb.StudyServiceClient) error {
	stream, err := client.WatchStudy(ctx, &pb.WatchStudyRequest{StudyId: f.study.Id})
	for err == nil {
		var response *pb.WatchStudyResponse
		if response, err = stream.Recv(); err == nil {
			f.study = response.Study
			f.progress.show(results.StatusOf(f.study))
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func (f *follower) interrupted() error {
	message := "interrupted; the results so far are stored, and the same command carries on with study %s"
	if f.env.remote() || f.slots == 0 {
		message = "interrupted; study %s goes on, and \"expgrid cancel %[1]s\" stops it"
	}
	return exitError{fmt.Errorf(message, f.study.Id), exitInterrupted}
}

// outcomeOf turns the end of a study into an exit status.
func outcomeOf(study *pb.Study) error {
	switch counts := study.Replications; {
	case study.State == pb.State_STATE_FAILED:
		return fmt.Errorf("study %s failed: %s", study.Id, study.Reason)
	case study.State != pb.State_STATE_DONE:
		return fmt.Errorf("study %s is %s; \"expgrid resume %[1]s\" carries on", study.Id, results.StateName(study.State))
	case counts.Failed > 0:
		return exitError{fmt.Errorf("%s; \"expgrid failures %s\" shows why, and \"expgrid retry %[2]s\" tries again",
			results.FailedOf(counts.Failed, counts.Done), study.Id), exitWithFailures}
	}
	return nil
}

package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/coordinator"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/text/prose"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// An action changes one study.
type action func(ctx context.Context, client pb.StudyServiceClient, id string) (*pb.Study, error)

func studyOf(response interface{ GetStudy() *pb.Study }, err error) (*pb.Study, error) {
	return response.GetStudy(), err
}

func pauseCommand(env *environment) *cobra.Command {
	return env.actionCommand("pause", "Start no more of a study's tasks; those under way finish",
		func(ctx context.Context, client pb.StudyServiceClient, id string) (*pb.Study, error) {
			return studyOf(client.PauseStudy(ctx, &pb.PauseStudyRequest{StudyId: id}))
		})
}

func cancelCommand(env *environment) *cobra.Command {
	return env.actionCommand("cancel", "Stop a study, and keep what it has computed",
		func(ctx context.Context, client pb.StudyServiceClient, id string) (*pb.Study, error) {
			return studyOf(client.CancelStudy(ctx, &pb.CancelStudyRequest{StudyId: id}))
		})
}

func deleteCommand(env *environment) *cobra.Command {
	return env.actionCommand("delete", "Remove a study and its results; no other study is affected",
		func(ctx context.Context, client pb.StudyServiceClient, id string) (*pb.Study, error) {
			return studyOf(client.DeleteStudy(ctx, &pb.DeleteStudyRequest{StudyId: id}))
		})
}

func resumeCommand(env *environment) *cobra.Command {
	return env.restartCommand("resume", "Carry on with a paused, cancelled or interrupted study",
		func(ctx context.Context, client pb.StudyServiceClient, id string) (*pb.Study, error) {
			return studyOf(client.ResumeStudy(ctx, &pb.ResumeStudyRequest{StudyId: id}))
		})
}

func retryCommand(env *environment) *cobra.Command {
	return env.restartCommand("retry", "Run a study's failed replications again",
		func(ctx context.Context, client pb.StudyServiceClient, id string) (*pb.Study, error) {
			return studyOf(client.RetryStudy(ctx, &pb.RetryStudyRequest{StudyId: id}))
		})
}

func (env *environment) actionCommand(name, short string, act action) *cobra.Command {
	return &cobra.Command{
		Use: name + " ID", Short: short, Args: idArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			return env.withStudies(cmd.Context(), func(client pb.StudyServiceClient) error {
				study, err := act(cmd.Context(), client, args[0])
				if err != nil {
					return err
				}
				state := results.StateName(study.State)
				if name == "delete" {
					state = "deleted"
				}
				_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s (%s): %s\n", prose.Printable(study.Name), study.Id, state)
				return err
			})
		},
	}
}

// restartCommand is actionCommand for an action that leaves work to be done.
func (env *environment) restartCommand(name, short string, act action) *cobra.Command {
	f, cmd := &follower{env: env}, env.actionCommand(name, short, act)
	cmd.Long = short + ".\nIf no server or other command is at work on the store, this one runs the study, as \"run\" does.\n" +
		"Otherwise it returns at once, unless --json, --full or --report asks for the results."
	handOver := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := env.needStore(); err != nil {
			return err
		}
		alone := false
		err := env.withConnection(cmd.Context(), func(conn *coordinator.Conn) error {
			alone = conn.OwnsCoordinator()
			return nil
		})
		if err != nil {
			return err
		}
		if !alone && !f.output.asked() {
			return handOver(cmd, args)
		}
		f.begin = func(ctx context.Context, conn *coordinator.Conn) (*pb.Study, error) {
			return act(ctx, pb.NewStudyServiceClient(conn), args[0])
		}
		return f.follow(cmd)
	}
	f.addSlotsFlag(cmd)
	f.output.addFlags(cmd)
	return cmd
}

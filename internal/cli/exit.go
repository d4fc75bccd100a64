package cli

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/expgrid/expgrid/internal/text/prose"
)

const (
	exitFailed       = 1
	exitBadInput     = 2
	exitWithFailures = 3
	exitInterrupted  = 130
)

// An exitError sets the exit status.
type exitError struct {
	error
	status int
}

func (e exitError) Unwrap() error { return e.error }

// badInput marks a fault in what the user gave.
func badInput(err error) error {
	if err == nil {
		return nil
	}
	return exitError{err, exitBadInput}
}

func usageError(cmd *cobra.Command, err error) error {
	return badInput(fmt.Errorf("%w\nSee %q", err, cmd.CommandPath()+" --help"))
}

// reportExit prints an error, and returns the exit status that goes with it.
func reportExit(ctx context.Context, err error, stderr io.Writer) int {
	if err == nil {
		return 0
	}
	code := exitFailed
	exit, marked := errors.AsType[exitError](err)
	switch {
	case marked && (ctx.Err() == nil || exit.status == exitInterrupted):
		code = exit.status
	case ctx.Err() != nil:
		code, err = exitInterrupted, errors.New("interrupted")
	case status.Code(err) == codes.InvalidArgument || status.Code(err) == codes.NotFound:
		code = exitBadInput
	}
	var page prose.Page
	page.Verbatim("", messageOf(err))
	_ = page.Print(stderr)
	return code
}

// messageOf leaves out the wrapping that gRPC gives an error.
func messageOf(err error) string {
	if coded, ok := err.(interface{ GRPCStatus() *status.Status }); ok {
		return coded.GRPCStatus().Message()
	}
	return err.Error()
}

package service

import (
	"context"
	"errors"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/expgrid/expgrid/coordinator/internal/inquiry"
	"github.com/expgrid/expgrid/coordinator/internal/stage"
	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/internal/study"
)

var errStopping = status.Error(codes.Unavailable, "the coordinator is stopping")

// rpcError gives an error the code that tells a client what to do about it.
func (c *Coordinator) rpcError(err error) error {
	if _, coded := status.FromError(err); coded {
		return err
	}
	_, badStudy := errors.AsType[*study.Error](err)
	code := codes.Internal
	switch {
	case badStudy || errors.Is(err, inquiry.ErrNoSuchSeries) || errors.Is(err, stage.ErrTooLarge) || errors.Is(err, errTooLarge):
		code = codes.InvalidArgument
	case errors.Is(err, inquiry.ErrTableMisread):
		code = codes.FailedPrecondition
	case errors.Is(err, store.ErrDamaged):
		code = codes.DataLoss
	case errors.Is(err, store.ErrNotFound):
		return status.Error(codes.NotFound, "the study has been deleted")
	case store.IsWriteFault(err):
		return status.Errorf(codes.ResourceExhausted, "the store cannot be written (%v); %s", err, store.Remedy(err))
	case errors.Is(err, store.ErrClosed):
		code = codes.Unavailable
	case c.ctx.Err() != nil:
		return errStopping
	case errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded):
		code = codes.Unavailable // it may have been another's request, which this one shared
	}
	return status.Error(code, err.Error())
}

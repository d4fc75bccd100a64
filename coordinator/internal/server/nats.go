package server

import (
	"context"
	"errors"
	"time"

	"github.com/expgrid/expgrid/internal/wire/queue"
)

// natsPatience lets a NATS cluster that starts with the server elect its leader.
const natsPatience = time.Minute

func (s *Server) startQueue(ctx context.Context) error {
	external := s.config.NATS
	if external == nil {
		return s.host.StartQueue()
	}
	deadline := time.Now().Add(natsPatience)
	for complained := false; ; complained = true {
		err := s.host.StartQueue()
		if err == nil {
			break
		}
		if queue.Refused(err) || time.Now().After(deadline) {
			return err
		}
		if !complained {
			s.config.Log.Warn("waiting for NATS", "error", err, "patience", natsPatience.String())
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(time.Second / 2):
		}
	}
	if !s.config.AnonymousNATS && external.AdmitsAnyone() {
		return errors.New("NATS lets in clients that have no credentials, and they could read and forge tasks; " +
			"turn on its authentication, or accept that with --nats-allow-anonymous")
	}
	return nil
}

package service

import (
	"context"
	"fmt"
	"maps"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/expgrid/expgrid/coordinator/internal/dispatch"
	"github.com/expgrid/expgrid/coordinator/internal/slurm"
	"github.com/expgrid/expgrid/internal/machine"
	"github.com/expgrid/expgrid/internal/text/prose"
	"github.com/expgrid/expgrid/internal/wire/auth"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// mostThings bounds the kinds of counted thing that a worker offers.
const mostThings = 100

func checkOffer(hello *pb.Hello) error {
	if hello.MemoryBytes < 0 || hello.TimeLeft.AsDuration() < 0 || hello.Longest.AsDuration() < 0 || len(hello.Offers) > mostThings {
		return status.Errorf(codes.InvalidArgument, "a worker's memory and times cannot be negative, and it offers at most %d kinds of thing", mostThings)
	}
	for name, count := range hello.Offers {
		if err := machine.CheckCounted(name, count); err != nil {
			return status.Error(codes.InvalidArgument, err.Error())
		}
	}
	return nil
}

// withOffer adds to a worker what its hello offers besides slots.
func withOffer(w dispatch.Worker, hello *pb.Hello) dispatch.Worker {
	w.Memory, w.Counted = hello.MemoryBytes, hello.Offers
	w.TimeLeft, w.Longest = hello.TimeLeft.AsDuration(), hello.Longest.AsDuration()
	return w
}

// whyNoResources words the waits that come of resources, and is "" for any other.
func (s *scheduler) whyNoResources(j *job, wait dispatch.Wait) string {
	length := s.state.Length(j.ID).Round(time.Second)
	switch limit := s.state.SlotLimit(j.User); {
	case wait == dispatch.NeedUnmet:
		return fmt.Sprintf("waiting for a worker that has %v; none of those connected does", j.Asks.Unmet(s.state.Offers(j.ID)))
	case wait == dispatch.KeptForShortWork:
		return "waiting for a worker; those connected are kept for shorter replications"
	case wait == dispatch.EndsTooSoon:
		return fmt.Sprintf("waiting for a worker with time for a replication of %v or more; those connected reach their time limit first", length)
	case wait == dispatch.UserCapped && j.Asks.Cores > limit:
		return fmt.Sprintf("waiting for an admin, as a replication takes %d slots and %s may hold only %d", j.Asks.Cores, j.User, limit)
	case wait == dispatch.UserCapped:
		return fmt.Sprintf("waiting for its turn; %s may hold only %s at once", j.User, prose.Counted(int64(limit), "slot"))
	case wait == dispatch.ResourcesBusy && j.Asks.String() != "":
		return fmt.Sprintf("waiting for its turn; no worker has %v free", j.Asks)
	}
	return ""
}

func (s *adminService) SetSlotLimit(ctx context.Context, request *pb.SetSlotLimitRequest) (*pb.SetSlotLimitResponse, error) {
	if err := s.keyring.Change(request.Name, func(r *auth.Record) { r.SlotLimit = int(request.Slots) }); err != nil {
		return nil, s.rpcError(err)
	}
	s.scheduler.setSlotLimit(request.Name, int(request.Slots))
	s.log.Info("slot limit set", "name", request.Name, "slots", request.Slots, "by", auth.FromContext(ctx).Name)
	return &pb.SetSlotLimitResponse{}, nil
}

func (s *scheduler) setSlotLimit(user string, slots int) {
	s.change(func() { s.state.SetSlotLimit(user, slots) })
}

// slurmWorkers is what the scheduler knows of the workers that Slurm has started for it.
type slurmWorkers struct {
	joined map[string]bool // by the job's id
	// sample is the one that joined with the most time left, as it was then.
	sample *dispatch.Worker
	reason string
}

// noteJoined recognises them by their token, since any other worker may bear such a name.
func (s *slurmWorkers) noteJoined(w dispatch.Worker, name string, caller auth.Caller) {
	id, named := strings.CutPrefix(name, slurm.WorkerPrefix)
	if !named || caller.Name != slurmToken {
		return
	}
	if s.joined == nil {
		s.joined = map[string]bool{}
	}
	if s.joined[id] = true; s.sample == nil || w.TimeLeft == 0 || w.TimeLeft > s.sample.TimeLeft {
		s.sample = &w
	}
}

// SlurmDemand returns what the queue wants of Slurm.
func (c *Coordinator) SlurmDemand() slurm.Demand {
	s := c.scheduler
	s.mu.Lock()
	defer s.mu.Unlock()
	return slurm.Demand{Slots: s.state.SlotsWanted(s.slurm.sample), Joined: maps.Clone(s.slurm.joined)}
}

// ExplainSlurm sets what the status of a study without workers says of Slurm.
func (c *Coordinator) ExplainSlurm(reason string) {
	c.scheduler.change(func() { c.scheduler.slurm.reason = reason })
}

// slurmToken names the token of the workers that Slurm starts.
const slurmToken = "slurm-jobs"

// RenewSlurmToken makes the token for Slurm's jobs, and revokes the last such.
func (c *Coordinator) RenewSlurmToken() (string, error) {
	for _, record := range c.keyring.Records() {
		if record.Name == slurmToken && record.Role == auth.Worker {
			if err := c.keyring.Revoke(slurmToken); err != nil {
				return "", err
			}
		}
	}
	return c.createToken(auth.Record{Name: slurmToken, Role: auth.Worker, Weight: 1})
}

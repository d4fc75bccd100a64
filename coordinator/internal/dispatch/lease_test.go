package dispatch

import (
	"slices"
	"testing"
	"time"
)

// oneLongTask returns a grid whose first worker runs the only replication.
func oneLongTask(t *testing.T) (*grid, Task) {
	g := newGrid(t, 1, 2, 1)
	g.submit(Job{User: "a"}, steady(time.Hour), 1)
	g.step()
	return g, g.hosts[0].running[0].Task
}

func TestHeartbeatsHoldALease(t *testing.T) {
	g, task := oneLongTask(t)
	if g.finish(task.Job, time.Hour+time.Second); g.LastTask() != task.ID {
		t.Errorf("the replication was cut %d times", g.LastTask())
	}
}

func TestSilenceEndsALease(t *testing.T) {
	g, task := oneLongTask(t)
	g.hosts = g.hosts[1:]
	if delay := g.delayOf(task.Job); delay < Silence || delay > Silence+g.tick {
		t.Errorf("the replication started again after %v", delay)
	}
}

func TestAFrozenCoordinatorBlamesNoWorker(t *testing.T) {
	g, _ := oneLongTask(t)
	g.Tick(g.now.Add(time.Minute))
	if silent := g.TakeEffects().Silent; len(silent) > 0 {
		t.Errorf("the workers %v were dropped", silent)
	}
}

func TestASecondClaimIsRevoked(t *testing.T) {
	g, task := oneLongTask(t)
	second := g.hosts[1].id
	g.Claim(second, task.ID, g.now)
	if revoked := g.TakeEffects().Revoked; !slices.Equal(revoked, []Lease{{second, task.ID}}) {
		t.Errorf("revoked %v", revoked)
	}
	if _, held := g.Report(Report{Worker: second, Task: task.ID, Job: task.Job}, g.now); held || g.Start(second, task.ID) {
		t.Error("the second worker is taken to hold the task")
	}
}

func TestAWorkerThatComesBackDisplacesOnlyAYoungStandIn(t *testing.T) {
	for away, displaced := range map[time.Duration]bool{2 * time.Second: true, time.Minute: false} {
		g, task := oneLongTask(t)
		g.Drop(g.hosts[0].id, g.now)
		g.hosts = g.hosts[1:]
		g.runFor(away)
		standIn := []Lease{{g.hosts[0].id, g.hosts[0].running[0].ID}}
		back := g.newHost(1)
		g.Reclaim(back.id, task, g.now)
		if revoked := g.TakeEffects().Revoked; slices.Equal(revoked, standIn) != displaced {
			t.Errorf("after %v away, revoked %v", away, revoked)
		}
		if extra, ok := g.Next(g.now); ok {
			t.Errorf("after %v away, cut %+v as well", away, extra)
		}
	}
}

// After a restart, a worker reports what it finished while it was on its own.
func TestALateReportRevokesTheStandIn(t *testing.T) {
	g, task := oneLongTask(t)
	g.Stored(task.Job, task.Pieces[0])
	g.Tick(g.now)
	if revoked := g.TakeEffects().Revoked; !slices.Equal(revoked, []Lease{{g.hosts[0].id, task.ID}}) {
		t.Errorf("revoked %v", revoked)
	}
}

func TestATaskThatTheQueueLosesIsCutAgain(t *testing.T) {
	g := newGrid(t, 1, 1, 1)
	job := g.submit(Job{User: "a"}, steady(time.Second), 1)
	g.Next(g.now)
	if g.runFor(2 * time.Second); g.Waiting(job, g.now) != NotDelivered {
		t.Errorf("the job waits for reason %d", g.Waiting(job, g.now))
	}
	if delay := g.delayOf(job); delay > patience {
		t.Errorf("it started after a further %v", delay)
	}
}

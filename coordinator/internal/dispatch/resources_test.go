package dispatch

import (
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/expgrid/expgrid/internal/machine"
)

func gpus(n int64) map[string]int64 { return map[string]int64{"gpu": n} }

// add joins a worker that has more than slots.
func (g *grid) add(spec Worker) *host {
	g.lastHost++
	spec.ID, spec.Node, spec.Pool = g.lastHost, NodeID(g.lastHost), gridPool
	g.Join(spec, g.now)
	g.hosts = append(g.hosts, &host{id: spec.ID, node: spec.Node, slowness: 1, slots: spec.Slots})
	return g.hosts[len(g.hosts)-1]
}

// holding sums up what a host's running tasks ask for.
func (g *grid) holding(h *host, user string) (held machine.Resources) {
	held.Counted = map[string]int64{}
	for _, r := range h.running {
		if j := g.jobs[r.Job]; j != nil && (user == "" || j.User == user) {
			held.Cores, held.Memory = held.Cores+j.cores(), held.Memory+j.Asks.Memory
			held.Counted["gpu"] += j.Asks.Counted["gpu"]
		}
	}
	return held
}

func TestNothingIsOverbookedAndNoJobStarves(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		g := newGrid(t, 1, 0, 0)
		g.add(Worker{Slots: 4, Memory: 8, Counted: gpus(2)}) // it can run every job
		for range rapid.IntRange(0, 2).Draw(r, "workers") {
			g.add(Worker{Slots: rapid.IntRange(1, 6).Draw(r, "slots"), Memory: rapid.Int64Range(1, 8).Draw(r, "memory"), Counted: gpus(rapid.Int64Range(0, 2).Draw(r, "gpus"))})
		}
		limit := rapid.SampledFrom([]int{0, 4, 5}).Draw(r, "limit")
		g.SetSlotLimit("ann", limit)
		g.submit(Job{User: rapid.SampledFrom([]string{"ann", "bob"}).Draw(r, "filler")}, exponential(time.Second), endless)
		var jobs []JobID
		for range rapid.IntRange(1, 3).Draw(r, "jobs") {
			asks := machine.Resources{Cores: rapid.IntRange(1, 4).Draw(r, "cores"), Memory: rapid.Int64Range(0, 8).Draw(r, "memory")}
			if n := rapid.Int64Range(0, 2).Draw(r, "gpus"); n > 0 {
				asks.Counted = gpus(n)
			}
			jobs = append(jobs, g.submit(Job{User: rapid.SampledFrom([]string{"ann", "bob"}).Draw(r, "user"), Asks: asks}, exponential(time.Second), 5))
		}
		missing := int64(1)
		for deadline := g.now.Add(5 * time.Minute); missing > 0 && g.now.Before(deadline); {
			g.step()
			anns := 0
			for _, h := range g.hosts {
				if over := g.holding(h, "").Beyond(g.workers[h.id].Offer()); !over.None() {
					r.Fatalf("worker %d runs %+v", h.id, over)
				}
				anns += g.holding(h, "ann").Cores
			}
			if limit > 0 && anns > limit {
				r.Fatalf("ann holds %d slots", anns)
			}
			missing = 0
			for _, id := range jobs {
				missing += g.Missing(id)
			}
		}
		if missing > 0 {
			r.Fatalf("%d replications have starved", missing)
		}
	})
}

func TestFairShareCountsWhatATaskHolds(t *testing.T) {
	g := newGrid(t, 1, 4, 8)
	g.submit(Job{User: "wide", Asks: machine.Resources{Cores: 4}}, exponential(time.Second), endless)
	g.submit(Job{User: "narrow"}, exponential(time.Second), endless)
	g.runFor(10 * time.Minute)
	wide, narrow := 4*g.slotTime["wide"].Seconds(), g.slotTime["narrow"].Seconds()
	if used := (wide + narrow) / (32 * 600); math.Abs(wide/narrow-1) > 0.05 || used < 0.75 {
		t.Errorf("slot time: wide %.0f s, narrow %.0f s, %.0f%% of all", wide, narrow, 100*used)
	}
}

func TestSlotsDoNotIdleWhileAJobWaitsForAGPU(t *testing.T) {
	g := newGrid(t, 1, 0, 0)
	g.add(Worker{Slots: 8, Counted: gpus(1)})
	for _, user := range []string{"ann", "bob"} {
		g.submit(Job{User: user, Asks: machine.Resources{Counted: gpus(1)}}, steady(time.Minute), endless)
	}
	g.submit(Job{User: "plain"}, steady(time.Second), endless)
	g.runFor(10 * time.Minute)
	if got := g.slotTime["plain"]; got < 65*time.Minute || min(g.slotTime["ann"], g.slotTime["bob"]) < 4*time.Minute {
		t.Errorf("slot time: %v", g.slotTime)
	}
}

func TestAWorkerKeptForShortWorkStaysFree(t *testing.T) {
	g := newGrid(t, 1, 1, 2)
	kept := g.add(Worker{Slots: 2, Longest: 10 * time.Second})
	long := g.submit(Job{User: "long"}, steady(time.Hour), 100)
	g.runFor(time.Minute)
	if busy := g.BusySlots(kept.id); busy != 0 || g.workers[kept.id].refusal(g.jobs[long]) != KeptForShortWork {
		t.Fatalf("%d of its slots are busy with long work", busy)
	}
	short := g.submit(Job{User: "short"}, steady(time.Second), 20)
	if g.runFor(time.Minute); g.Missing(short) > 0 {
		t.Errorf("%d short replications still wait", g.Missing(short))
	}
}

func TestNoTaskGoesToAWorkerThatEndsBeforeIt(t *testing.T) {
	g := newGrid(t, 1, 0, 0)
	h, ends := g.add(Worker{Slots: 2, TimeLeft: 10 * time.Minute}), g.now.Add(10*time.Minute)
	id := g.submit(Job{User: "ann"}, steady(3*time.Minute), 100)
	for g.now.Before(ends) {
		if g.step(); len(h.running) > 0 && h.running[len(h.running)-1].end.After(ends) {
			t.Fatalf("a task runs until %v", h.running[len(h.running)-1].end)
		}
	}
	if wait := g.Waiting(id, g.now); g.Missing(id) != 94 || wait != EndsTooSoon {
		t.Errorf("%d replications are missing, and the wait is %v", g.Missing(id), wait)
	}
}

func TestSlotsWanted(t *testing.T) {
	sample := &Worker{Pool: gridPool, Slots: 8, Counted: gpus(1), TimeLeft: time.Hour}
	for name, c := range map[string]struct {
		job          Job
		each         time.Duration // 0: none has run
		replications int64
		limit, want  int
	}{
		"of unknown cost":           {replications: 100, want: 100},
		"long":                      {each: time.Minute, replications: 101, want: 99},
		"short":                     {each: time.Second, replications: 101, want: 3},
		"too long for a job":        {each: 2 * time.Hour, replications: 100},
		"wide":                      {job: Job{Asks: machine.Resources{Cores: 4}}, replications: 10, want: 40},
		"one to a worker":           {job: Job{Asks: machine.Resources{Counted: gpus(1)}}, replications: 10, want: 80},
		"too wide for a job":        {job: Job{Asks: machine.Resources{Cores: 9}}, replications: 10},
		"of a model that jobs lack": {job: Job{Needs: "other"}, replications: 10},
		"of a capped user":          {replications: 100, limit: 10, want: 10},
	} {
		g := newGrid(t, 1, 0, 0)
		g.SetSlotLimit("", c.limit)
		id := g.submit(c.job, steady(c.each), c.replications)
		if c.each > 0 {
			for g.add(Worker{Slots: 1}); g.Missing(id) == c.replications; {
				g.step()
			}
		}
		if got := g.SlotsWanted(sample); got != c.want {
			t.Errorf("%s: %d slots, want %d", name, got, c.want)
		}
	}
}

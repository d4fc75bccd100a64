package dispatch

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

// A grid simulates a coordinator with well-behaved workers of one pool, from
// event to event.
type grid struct {
	*State
	t        *testing.T
	random   *rand.Rand
	now      time.Time
	nextTick time.Time
	tick     time.Duration
	hosts    []*host
	lastHost WorkerID

	cost      map[JobID]taskCost
	slotTime  map[string]time.Duration // by user
	started   map[JobID]time.Time
	fatal     map[replication]bool
	deaths    int
	convicted []replication
}

type taskCost func(random *rand.Rand, replications int64) time.Duration

func steady(each time.Duration) taskCost {
	return func(_ *rand.Rand, n int64) time.Duration { return time.Duration(n) * each }
}

func exponential(mean time.Duration) taskCost {
	return func(random *rand.Rand, n int64) time.Duration {
		return time.Duration(float64(n) * float64(mean) * random.ExpFloat64())
	}
}

type host struct {
	id      WorkerID
	slots   int
	queue   []Task
	running []running
	suspect *Task // waits for the other slots to clear
}

type running struct {
	Task
	start, end time.Time
}

var gridPool = Pool{Name: "pool", Capabilities: []string{"model"}}

func newGrid(t *testing.T, seed uint64, workers, slots int) *grid {
	g := &grid{
		State: New(Options{}), t: t, random: rand.New(rand.NewPCG(seed, 0)), now: time.Unix(0, 0), tick: time.Second,
		cost: map[JobID]taskCost{}, slotTime: map[string]time.Duration{}, started: map[JobID]time.Time{},
	}
	g.nextTick = g.now
	for range workers {
		g.hosts = append(g.hosts, g.newHost(slots))
	}
	return g
}

func (g *grid) newHost(slots int) *host {
	g.lastHost++
	g.Join(Worker{ID: g.lastHost, Pool: gridPool, Slots: slots}, g.now)
	return &host{id: g.lastHost, slots: slots}
}

const endless = 1 << 40

func (g *grid) submit(job Job, cost taskCost, targets ...int64) JobID {
	job.ID, job.MaxPieces = JobID{Study: job.User, Stage: int32(len(g.cost))}, 100
	if job.Needs == "" {
		job.Needs = "model"
	}
	g.cost[job.ID] = cost
	g.AddJob(job, NewBacklog(targets))
	return job.ID
}

// kill ends a worker without a word, and starts another in its place.
func (g *grid) kill(h *host) {
	g.deaths++
	g.Drop(h.id)
	*h = *g.newHost(h.slots)
}

func (g *grid) publish() {
	for task, ok := g.Next(g.now); ok; task, ok = g.Next(g.now) {
		for _, h := range g.hosts {
			if h.id == task.Worker {
				h.queue = append(h.queue, task)
			}
		}
	}
}

func (g *grid) dispatch() {
	for _, task := range g.TakeEffects().Fatal {
		g.convicted = append(g.convicted, each(task.Pieces...)...)
		g.store(task)
	}
	for _, h := range g.hosts {
		for len(h.running) < h.slots && h.suspect == nil && (len(h.running) == 0 || !h.running[0].Suspect) {
			if g.publish(); len(h.queue) == 0 {
				break
			}
			task := h.queue[0]
			h.queue = h.queue[1:]
			if g.Claim(h.id, task.ID, g.now); g.tasks[task.ID] == nil {
				continue
			}
			if task.Suspect {
				h.suspect = &task
			} else {
				g.start(h, task)
			}
		}
		if h.suspect != nil && len(h.running) == 0 {
			g.start(h, *h.suspect)
			h.suspect = nil
		}
	}
}

func (g *grid) start(h *host, task Task) {
	g.Start(h.id, task.ID)
	if _, ok := g.started[task.Job]; !ok {
		g.started[task.Job] = g.now
	}
	h.running = append(h.running, running{task, g.now, g.now.Add(g.cost[task.Job](g.random, replications(task.Pieces)))})
}

func (g *grid) store(task Task) {
	for _, p := range task.Pieces {
		g.Stored(task.Job, p)
	}
	g.Settle(task.ID)
}

func (g *grid) isFatal(task Task) bool {
	for r := range g.fatal {
		if slices.ContainsFunc(task.Pieces, func(p Piece) bool { return p.Point == r[0] && p.First <= r[1] && r[1] < p.end() }) {
			return true
		}
	}
	return false
}

// step goes on to the next end of a task, or the next tick.
func (g *grid) step() {
	g.dispatch()
	var first *host
	at, next := 0, g.nextTick
	for _, h := range g.hosts {
		for i, r := range h.running {
			if r.end.Before(next) {
				first, at, next = h, i, r.end
			}
		}
	}
	for _, h := range g.hosts {
		for _, r := range h.running {
			g.slotTime[r.Job.Study] += next.Sub(g.now)
		}
	}
	if g.now = next; first == nil {
		for _, h := range g.hosts {
			g.Heard(h.id, g.now)
		}
		g.Tick(g.now)
		g.nextTick = g.now.Add(g.tick)
		return
	}
	r := first.running[at]
	if g.isFatal(r.Task) {
		g.kill(first)
		return
	}
	first.running = slices.Delete(first.running, at, at+1)
	g.Report(first.id, r.ID, Outcome{Replications: replications(r.Pieces), SlotTime: r.end.Sub(r.start)})
	g.store(r.Task)
}

func (g *grid) runFor(d time.Duration) {
	for end := g.now.Add(d); g.now.Before(end); {
		g.step()
	}
}

func (g *grid) runUntil(limit time.Duration, what string, holds func() bool) {
	g.t.Helper()
	for end := g.now.Add(limit); !holds(); g.step() {
		if g.now.After(end) {
			g.t.Fatalf("after %v, it is still not so that %s", limit, what)
		}
	}
}

func (g *grid) finish(job JobID, limit time.Duration) {
	g.t.Helper()
	g.runUntil(limit, "the job is done", func() bool { return g.Missing(job) == 0 })
}

// delayOf returns how long a job takes from now to start.
func (g *grid) delayOf(job JobID) time.Duration {
	g.t.Helper()
	from := g.now
	delete(g.started, job)
	g.runUntil(24*time.Hour, "the job has started", func() bool { return !g.started[job].IsZero() })
	return g.started[job].Sub(from)
}

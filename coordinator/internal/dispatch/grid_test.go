package dispatch

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/expgrid/expgrid/internal/replicate/block"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

type tester interface {
	Helper()
	Fatalf(string, ...any)
}

// A grid simulates a coordinator with workers of one pool, from
// event to event.
type grid struct {
	*State
	t        tester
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
	done      map[JobID]bool

	// These are only for programs.
	gives            func(replication) result // on a healthy host, unless nil
	outageEnd        time.Time
	outageGives      result
	disk             map[replication]*pb.Block
	runs, failedRuns int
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
	id       WorkerID
	node     NodeID
	gives    func(replication) result // in place of the grid's successes, unless nil
	slowness time.Duration
	slots    int
	queue    []Task
	running  []running
	suspect  *Task // waits for the other slots to clear
}

type running struct {
	Task
	start, end time.Time
	blocks     []*pb.Block
}

var gridPool = Pool{Name: "pool", Capabilities: []string{"model"}}

func newGrid(t tester, seed uint64, workers, slots int) *grid {
	g := &grid{
		State: New(Options{}), t: t, random: rand.New(rand.NewPCG(seed, 0)), now: time.Unix(0, 0), tick: time.Second,
		done: map[JobID]bool{}, disk: map[replication]*pb.Block{},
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
	g.Join(Worker{ID: g.lastHost, Node: NodeID(g.lastHost), Name: fmt.Sprint("n", g.lastHost), Pool: gridPool, Slots: slots}, g.now)
	return &host{id: g.lastHost, node: NodeID(g.lastHost), slowness: 1, slots: slots}
}

const endless = 1 << 40

func (g *grid) submit(job Job, cost taskCost, targets ...int64) JobID {
	job.ID, job.MaxPieces = JobID{Study: job.User, Stage: int32(len(g.cost))}, 100
	if job.Needs == "" {
		job.Needs = "model"
	}
	if g.cost[job.ID] = cost; job.Program {
		g.tick = 250 * time.Millisecond
	}
	g.AddJob(job, NewBacklog(targets), g.now)
	return job.ID
}

// kill ends a worker without a word, and starts another in its place.
func (g *grid) kill(h *host) {
	g.deaths++
	g.Drop(h.id, g.now)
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

func (g *grid) outage(gives result, length time.Duration) {
	g.outageGives, g.outageEnd = gives, g.now.Add(length)
}

// carryOut does what the coordinator would about the effects.
func (g *grid) carryOut() {
	effects := g.TakeEffects()
	for _, task := range effects.Fatal {
		g.convicted = append(g.convicted, each(task.Pieces...)...)
		g.store(task.Job, task.ID, blockOf(task.Pieces[0], 0, nil))
	}
	for _, failed := range effects.Failed {
		g.store(failed.Job, failed.Task, failed.Blocks...)
	}
	for _, h := range g.hosts {
		h.running = slices.DeleteFunc(h.running, func(r running) bool { return slices.Contains(effects.Revoked, Lease{h.id, r.ID}) })
	}
	for _, job := range effects.Done {
		g.done[job] = true
	}
	for _, job := range effects.Learnt {
		g.takeBack(job)
	}
}

func (g *grid) takeBack(job JobID) {
	for _, bar := range g.Evidence(job.Study).Bars {
		for r, b := range g.disk {
			unconfirmed := len(b.Failures) > 0 && len(slices.Compact(slices.Clone(b.Failures[0].Workers))) == 1
			if NodeID(b.Node) == bar.Node && (bar.Kind == Odd || bar.Kind == Failing && unconfirmed) {
				delete(g.disk, r)
				g.Redo(job, Piece{r[0], r[1], 1})
				g.done[job], g.jobs[job].done = false, false // as if it were added again
			}
		}
	}
}

func (g *grid) dispatch() {
	g.carryOut()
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
	var model func(replication) result
	if g.jobs[task.Job].Program {
		model = func(r replication) result { return g.run(h, r) }
	}
	r := running{Task: task, start: g.now}
	for _, p := range task.Pieces {
		r.blocks = append(r.blocks, blockOf(p, h.node, model))
	}
	if r.end = g.now.Add(h.slowness * g.cost[task.Job](g.random, replications(task.Pieces))); allFailed(r.blocks) {
		r.end = g.now.Add(10 * time.Millisecond)
	}
	h.running = append(h.running, r)
}

func (g *grid) run(h *host, r replication) (y result) {
	if y = healthy(r); g.gives != nil {
		y = g.gives(r)
	}
	if h.gives != nil && y >= 0 {
		y = h.gives(r)
	}
	if g.now.Before(g.outageEnd) {
		y = g.outageGives
	}
	if g.runs++; y < 0 {
		g.failedRuns++
	}
	return y
}

func (g *grid) store(job JobID, task TaskID, blocks ...*pb.Block) {
	for _, b := range blocks {
		for i := int64(0); g.jobs[job].Program && i < b.Count; i++ {
			r := replication{b.Point, b.First + i}
			if stored := g.disk[r]; stored == nil {
				g.disk[r] = b
			} else if d, differs := block.Compare(stored, b); differs {
				g.Dispute(job, d.Replication, stored, b)
			}
		}
		g.Stored(job, pieceOf(b))
	}
	g.Settle(task)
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
	blocks, _ := g.Report(Report{first.id, r.ID, r.Job, r.blocks, r.end.Sub(r.start)}, g.now)
	g.store(r.Job, r.ID, blocks...)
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
	g.runUntil(limit, "the job is done", func() bool { g.carryOut(); return g.done[job] })
}

// delayOf returns how long a job takes from now to start.
func (g *grid) delayOf(job JobID) time.Duration {
	g.t.Helper()
	from := g.now
	delete(g.started, job)
	g.runUntil(24*time.Hour, "the job has started", func() bool { return !g.started[job].IsZero() })
	return g.started[job].Sub(from)
}

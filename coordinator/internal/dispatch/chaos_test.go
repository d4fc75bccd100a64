package dispatch

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

var chaosPools = []Pool{
	{Name: "both", Capabilities: []string{"a", "b"}},
	{Name: "only a", Capabilities: []string{"a"}},
	{Name: "own", Capabilities: []string{"a", "b"}, User: "u1"},
}

// A chaos is a world in which every message may be lost, repeated or late.
type chaos struct {
	s      *State
	now    time.Time
	jobs   []Job
	disk   map[JobID]map[replication]bool
	queue  []Task
	hosts  []*chaosHost
	writes []chaosWrite
	lastID WorkerID
	issued map[TaskID]bool
	// overlap is set once a worker has come back with a task that was cut again, or one is copied.
	overlap bool
	done    map[JobID]bool
}

// A chaosHost is a worker's process, which outlives its sessions.
type chaosHost struct {
	id    WorkerID
	node  NodeID
	pool  Pool
	slots int
	tasks []Task
}

type chaosWrite struct {
	task   Task
	pieces []Piece
	held   bool
}

var chaosTargets = []int64{3, 0, 70, 20}

var chaosModels = []func(replication) result{
	healthy, healthy, healthy, broken, skewed,
	func(r replication) result { return []result{healthy(r), passing, lasting}[r[1]%3] },
}

func newChaos(t *rapid.T) *chaos {
	c := &chaos{now: time.Unix(0, 0), disk: map[JobID]map[replication]bool{}, issued: map[TaskID]bool{}, done: map[JobID]bool{}}
	for i := range rapid.IntRange(1, 3).Draw(t, "jobs") {
		job := Job{
			ID: JobID{Study: fmt.Sprint(i)}, Program: rapid.Bool().Draw(t, "program"), Attempts: rapid.IntRange(0, 2).Draw(t, "attempts"),
			User: oneOf(t, []string{"u1", "u2"}), Needs: oneOf(t, []string{"a", "b"}),
			Priority: rapid.Int64Range(0, 1).Draw(t, "priority"), MaxPieces: rapid.IntRange(1, 3).Draw(t, "pieces"),
		}
		c.jobs, c.disk[job.ID] = append(c.jobs, job), map[replication]bool{}
	}
	c.restart(t)
	c.join(t)
	return c
}

func oneOf[T any](t *rapid.T, choices []T) T {
	if len(choices) == 0 {
		t.Skip("nothing to choose from")
	}
	return choices[rapid.IntRange(0, len(choices)-1).Draw(t, "choice")]
}

// restart replaces the coordinator, which knows only what is on disk.
func (c *chaos) restart(t *rapid.T) {
	first := TaskID(math.MaxUint64 - 5) // ids wrap around
	if c.s != nil {
		first = c.s.LastTask() + 1000
	}
	c.s, c.writes = New(Options{FirstTaskID: first, TaskSize: oneOf(t, []int64{0, 1, 9})}), nil
	for _, job := range c.jobs {
		c.add(job)
	}
}

func (c *chaos) add(job Job) {
	missing := NewBacklog(chaosTargets)
	for r := range c.disk[job.ID] {
		missing.Remove(Piece{r[0], r[1], 1})
	}
	c.takeEffects()
	c.done[job.ID] = false
	c.s.AddJob(job, missing, c.now)
}

func (c *chaos) join(t *rapid.T) {
	h := &chaosHost{pool: oneOf(t, chaosPools), slots: rapid.IntRange(1, 3).Draw(t, "slots")}
	c.hosts = append(c.hosts, h)
	c.connect(h)
}

func (c *chaos) connect(h *chaosHost) {
	c.lastID++
	h.id, h.node = c.lastID, cmp.Or(h.node, NodeID(c.lastID))
	c.s.Join(Worker{ID: h.id, Node: h.node, Pool: h.pool, Slots: h.slots}, c.now)
	for _, task := range h.tasks {
		c.overlap = c.overlap || c.s.tasks[task.ID] == nil
		c.s.Reclaim(h.id, task, c.now)
	}
}

func (c *chaos) publish(t *rapid.T) {
	for {
		task, ok := c.s.Next(c.now)
		if !ok {
			return
		}
		j, p := c.s.jobs[task.Job], c.s.workers[task.Worker].pool
		if !slices.Contains(p.Capabilities, j.Needs) || p.User != "" && p.User != j.User || j.paused {
			t.Fatalf("the pool %q was given a task of %+v (paused: %v)", p.Name, j.Job, j.paused)
		}
		if c.issued[task.ID] || len(task.Pieces) == 0 || len(task.Pieces) > j.MaxPieces {
			t.Fatalf("a faulty task: %+v", task)
		}
		cut := c.s.tasks[task.ID]
		if cut.node.odd() || cut.node.barred() && cut.errand == nil {
			t.Fatalf("%+v goes to a barred node", task)
		}
		c.overlap = c.overlap || cut.race != nil
		if cut.errand == nil && !c.overlap && len(cut.retries) == 0 && slices.ContainsFunc(each(task.Pieces...), func(r replication) bool { return c.disk[task.Job][r] }) {
			t.Fatalf("%+v repeats what is on disk", task)
		}
		c.issued[task.ID], c.queue = true, append(c.queue, task)
	}
}

func (c *chaos) take(h *chaosHost, task Task) {
	c.s.Claim(h.id, task.ID, c.now)
	if task.Suspect {
		c.s.Start(h.id, task.ID)
	}
	if !slices.ContainsFunc(h.tasks, func(other Task) bool { return other.ID == task.ID }) {
		h.tasks = append(h.tasks, task)
	}
}

// report ends a host's oldest task, of which it has run at most so much.
func (c *chaos) report(h *chaosHost, most int64, each time.Duration, model func(replication) result) {
	task := h.tasks[0]
	r := Report{Worker: h.id, Task: task.ID, Job: task.Job}
	for _, p := range task.Pieces {
		if p.Count = min(p.Count, most); p.Count > 0 {
			r.Blocks, most = append(r.Blocks, blockOf(p, h.node, model)), most-p.Count
			r.SlotTime += time.Duration(p.Count) * each
		}
	}
	blocks, held := c.s.Report(r, c.now)
	h.tasks, c.writes = h.tasks[1:], append(c.writes, chaosWrite{task, piecesOf(blocks), held})
}

func piecesOf(blocks []*pb.Block) (pieces []Piece) {
	for _, b := range blocks {
		pieces = append(pieces, pieceOf(b))
	}
	return pieces
}

func (c *chaos) takeEffects() {
	effects := c.s.TakeEffects()
	for _, task := range effects.Fatal {
		c.writes = append(c.writes, chaosWrite{task, task.Pieces, true})
	}
	for _, failed := range effects.Failed {
		c.writes = append(c.writes, chaosWrite{Task{ID: failed.Task, Job: failed.Job}, piecesOf(failed.Blocks), true})
	}
	for _, job := range effects.Done {
		c.done[job] = true
	}
}

func (c *chaos) flush() {
	c.takeEffects()
	for _, w := range c.writes {
		for _, r := range each(w.pieces...) {
			c.disk[w.task.Job][r] = true
		}
		for _, p := range w.pieces {
			c.s.Stored(w.task.Job, p)
		}
		if w.held {
			c.s.Settle(w.task.ID)
		}
	}
	c.writes = nil
}

func (c *chaos) pass(d time.Duration, heard ...*chaosHost) {
	for end := c.now.Add(d); c.now.Before(end); {
		c.now = c.now.Add(time.Second)
		for _, h := range heard {
			c.s.Heard(h.id, c.now)
		}
		c.s.Tick(c.now)
	}
}

func (c *chaos) actions() map[string]func(*rapid.T) {
	deliver := func(t *rapid.T) {
		c.publish(t)
		h, task := oneOf(t, c.hosts), oneOf(t, c.queue[max(0, len(c.queue)-12):])
		if i := slices.IndexFunc(c.hosts, func(h *chaosHost) bool { return h.id == task.Worker }); i >= 0 {
			h = c.hosts[i]
		}
		c.take(h, task) // it stays in the queue, to come again
	}
	report := func(t *rapid.T) {
		h := oneOf(t, slices.DeleteFunc(slices.Clone(c.hosts), func(h *chaosHost) bool { return len(h.tasks) == 0 }))
		c.report(h, oneOf(t, []int64{100, 0, 1, 5}), oneOf(t, []time.Duration{time.Microsecond, 10 * time.Millisecond, time.Hour}), oneOf(t, chaosModels))
	}
	return map[string]func(*rapid.T){
		"deliver": deliver, "deliver too": deliver, "deliver again": deliver, "report": report, "report too": report,
		"join": c.join, "restart": c.restart, "": c.check,
		"deliver late": func(t *rapid.T) { c.take(oneOf(t, c.hosts), oneOf(t, c.queue)) },
		"lose queue":   func(*rapid.T) { c.queue = nil },
		"doubt queue":  func(*rapid.T) { c.s.LoseQueue() },
		"flush":        func(*rapid.T) { c.flush() },
		"drop":         func(t *rapid.T) { c.s.Drop(oneOf(t, c.hosts).id, c.now) },
		"leave":        func(t *rapid.T) { c.s.Leaving(oneOf(t, c.hosts).id) },
		"reconnect":    func(t *rapid.T) { c.connect(oneOf(t, c.hosts)) },
		"pause":        func(t *rapid.T) { c.s.SetPaused(oneOf(t, c.jobs).ID, rapid.Bool().Draw(t, "paused")) },
		"replace job":  func(t *rapid.T) { c.add(oneOf(t, c.jobs)) },
		"weigh":        func(t *rapid.T) { c.s.SetWeight("u1", oneOf(t, []float64{0.1, 1, 7})) },
		"pass": func(t *rapid.T) {
			c.pass(oneOf(t, []time.Duration{time.Second, 5 * time.Second, 12 * time.Second}), c.hosts[rapid.IntRange(0, 1).Draw(t, "silent"):]...)
		},
	}
}

func (c *chaos) check(t *rapid.T) {
	for id, j := range c.s.jobs {
		holders := map[replication]int{}
		for _, r := range contents(j.unleased) {
			if holders[r]++; c.disk[id][r] {
				t.Fatalf("%v of %v is on disk, and is to be cut again", r, id)
			}
		}
		var held []Piece
		for _, task := range j.tasks {
			if task.errand == nil {
				held = append(held, task.Pieces...)
			}
		}
		for _, b := range j.setbacks {
			held = append(held, b.Piece)
		}
		for _, r := range each(held...) {
			holders[r]++
		}
		missing := contents(j.missing)
		for _, r := range missing {
			if c.disk[id][r] || holders[r] == 0 || holders[r] > 1 && !c.overlap {
				t.Fatalf("the missing %v of %v is in %d places (on disk: %v)", r, id, holders[r], c.disk[id][r])
			}
		}
		if total := NewBacklog(chaosTargets).Size(); c.s.Missing(id) != int64(len(missing)) || int64(len(missing)+len(c.disk[id])) != total {
			t.Fatalf("%v lacks %d and has %d of %d", id, c.s.Missing(id), len(c.disk[id]), total)
		}
	}
	for _, p := range c.s.pools {
		c.checkPool(t, p)
	}
}

func (c *chaos) checkPool(t *rapid.T, p *pool) {
	slots := 0
	for _, w := range p.workers {
		var load time.Duration
		for _, task := range slices.AppendSeq(slices.Collect(maps.Values(w.queued)), maps.Values(w.tasks)) {
			if task.worker != w || c.s.tasks[task.ID] != task || !p.suits(task.job) {
				t.Fatalf("worker %d should not hold %+v", w.ID, task.Task)
			}
			load += task.weight
		}
		if slots += w.Slots; w.load != load {
			t.Fatalf("worker %d counts a load of %v, want %v", w.ID, w.load, load)
		}
	}
	if p.slots != slots {
		t.Fatalf("the pool %q counts %d slots, want %d", p.Name, p.slots, slots)
	}
	for u, a := range p.accounts {
		promised := 0.0
		for _, task := range c.s.tasks {
			if task.account == a {
				promised += task.charged.promised
			}
		}
		if math.Abs(a.promised-promised) > float64(time.Microsecond) {
			t.Fatalf("%s is promised %g, but has tasks for %g", u.name, a.promised, promised)
		}
	}
}

// calm leaves one sound worker, which must be able to finish everything unless the
// faults of others have made it look odd.
func (c *chaos) calm(t *rapid.T) {
	h := &chaosHost{pool: chaosPools[0], slots: 2}
	c.connect(h)
	c.queue = nil
	for _, job := range c.jobs {
		c.s.SetPaused(job.ID, false)
	}
	deadline := c.now.Add(Silence + 2*patience + longestProbePause)
	for round := 0; slices.ContainsFunc(c.jobs, func(job Job) bool { return !c.done[job.ID] || c.s.Missing(job.ID) > 0 }); round++ {
		c.flush()
		c.publish(t)
		tasks := slices.DeleteFunc(c.queue, func(task Task) bool { return task.Worker != h.id })
		for _, task := range tasks {
			c.take(h, task)
			c.report(h, 100, time.Millisecond, healthy)
		}
		if c.queue = nil; len(tasks) == 0 {
			c.pass(time.Second, h)
		}
		if slices.ContainsFunc(c.jobs, func(job Job) bool { bar, _ := c.s.Bar(job.ID.Study, h.node); return bar.Kind == Odd }) {
			break
		}
		if c.now.After(deadline) || round > 2000 {
			t.Fatal("some work was never handed out again, or is for ever")
		}
	}
	c.check(t)
}

func TestNothingIsLostCountedTwiceOrStarved(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := newChaos(t)
		for range 3 { // longer histories than one call gives
			t.Repeat(c.actions())
		}
		c.calm(t)
	})
}

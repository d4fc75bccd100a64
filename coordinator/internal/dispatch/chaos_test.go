package dispatch

import (
	"maps"
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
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
	// overlap is set once a worker has come back with a task that was cut again.
	overlap bool
}

// A chaosHost is a worker's process, which outlives its sessions.
type chaosHost struct {
	id    WorkerID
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

func newChaos(t *rapid.T) *chaos {
	c := &chaos{now: time.Unix(0, 0), disk: map[JobID]map[replication]bool{}, issued: map[TaskID]bool{}}
	for i := range rapid.IntRange(1, 3).Draw(t, "jobs") {
		job := Job{
			ID: JobID{Stage: int32(i)}, User: oneOf(t, []string{"u1", "u2"}), Needs: oneOf(t, []string{"a", "b"}),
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
	c.s.AddJob(job, missing)
}

func (c *chaos) join(t *rapid.T) {
	h := &chaosHost{pool: oneOf(t, chaosPools), slots: rapid.IntRange(1, 3).Draw(t, "slots")}
	c.hosts = append(c.hosts, h)
	c.connect(h)
}

func (c *chaos) connect(h *chaosHost) {
	c.lastID++
	h.id = c.lastID
	c.s.Join(Worker{ID: h.id, Pool: h.pool, Slots: h.slots}, c.now)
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
		if slices.ContainsFunc(each(task.Pieces...), func(r replication) bool { return c.disk[task.Job][r] }) {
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
func (c *chaos) report(h *chaosHost, most int64, each time.Duration) {
	w := chaosWrite{task: h.tasks[0]}
	for _, p := range w.task.Pieces {
		if p.Count = min(p.Count, most); p.Count > 0 {
			w.pieces, most = append(w.pieces, p), most-p.Count
		}
	}
	n := replications(w.pieces)
	w.held = c.s.Report(h.id, w.task.ID, Outcome{Replications: n, SlotTime: time.Duration(n) * each})
	h.tasks, c.writes = h.tasks[1:], append(c.writes, w)
}

func (c *chaos) flush() {
	for _, task := range c.s.TakeEffects().Fatal {
		c.writes = append(c.writes, chaosWrite{task, task.Pieces, true})
	}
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
		c.report(h, oneOf(t, []int64{100, 0, 1, 5}), oneOf(t, []time.Duration{time.Microsecond, 10 * time.Millisecond, time.Hour}))
	}
	return map[string]func(*rapid.T){
		"deliver": deliver, "deliver too": deliver, "deliver again": deliver, "report": report, "report too": report,
		"join": c.join, "restart": c.restart, "": c.check,
		"deliver late": func(t *rapid.T) { c.take(oneOf(t, c.hosts), oneOf(t, c.queue)) },
		"lose queue":   func(*rapid.T) { c.queue = nil },
		"doubt queue":  func(*rapid.T) { c.s.LoseQueue() },
		"flush":        func(*rapid.T) { c.flush() },
		"drop":         func(t *rapid.T) { c.s.Drop(oneOf(t, c.hosts).id) },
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
		for _, task := range j.tasks {
			for _, r := range each(task.Pieces...) {
				holders[r]++
			}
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

// calm leaves one sound worker, which must be able to finish everything.
func (c *chaos) calm(t *rapid.T) {
	h := &chaosHost{pool: chaosPools[0], slots: 2}
	c.connect(h)
	c.queue = nil
	for _, job := range c.jobs {
		c.s.SetPaused(job.ID, false)
	}
	deadline := c.now.Add(Silence + 2*patience)
	for slices.ContainsFunc(c.jobs, func(job Job) bool { return c.s.Missing(job.ID) > 0 }) {
		c.flush()
		c.publish(t)
		tasks := slices.DeleteFunc(c.queue, func(task Task) bool { return task.Worker != h.id })
		for _, task := range tasks {
			c.take(h, task)
			c.report(h, 100, time.Millisecond)
		}
		if c.queue = nil; len(tasks) == 0 {
			c.pass(time.Second, h)
		}
		if c.now.After(deadline) {
			t.Fatal("some work was never handed out again")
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

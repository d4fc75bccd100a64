package dispatch

import (
	"slices"
	"time"
)

// Fair share follows start-time fair queueing (Goyal, Vin and Cheng, 1996) within
// each pool. A user's usage is slot time over weight, charged by estimate when a
// task is cut and corrected as it runs. The user with the least goes next.

// mostResidents is how many of a user's resident jobs take turns. A worker keeps few
// processes, so more would have it start their programs again and again.
const mostResidents = 4

type user struct {
	name   string
	weight float64
	jobs   []*job
	served uint64
	// slots are held by its tasks. slotLimit is 0 if they have no cap.
	slots, slotLimit int
}

// A usage is slot time over weight.
type usage struct {
	spent    float64
	promised float64 // what unfinished tasks should still take
}

func (u usage) total() float64 { return u.spent + u.promised }

// An account is one user's usage of one pool.
type account struct {
	usage
	waiting bool // had work to cut when the pool last had room
}

func (s *State) user(name string) *user {
	u := s.users[name]
	if u == nil {
		u = &user{name: name, weight: 1}
		s.users[name] = u
	}
	return u
}

func (p *pool) account(u *user) *account {
	a := p.accounts[u]
	if a == nil {
		a = &account{}
		p.accounts[u] = a
	}
	return a
}

// SetWeight sets a user's share, which is 1 at first. The weight is above 0.
func (s *State) SetWeight(name string, weight float64) { s.user(name).weight = weight }

func (u *user) hasWorkFor(p *pool) bool {
	return slices.ContainsFunc(u.jobs, func(j *job) bool { return j.hasWork() && p.suits(j) })
}

// hasWorkFor also notes who has none, as they must not earn credit meanwhile.
func (s *State) hasWorkFor(p *pool) (found bool) {
	for _, u := range s.users {
		if u.hasWorkFor(p) {
			found = true
		} else if a := p.accounts[u]; a != nil && a.waiting && slices.ContainsFunc(p.workers, (*worker).hasRoom) {
			a.waiting = false
		}
	}
	return found
}

// nextJob returns the user's job that a worker should serve: the highest
// priority, and within it the one that has waited longest.
func (u *user) nextJob(w *worker, eligible func(*job) bool) (best *job) {
	residents := 0
	for _, j := range u.jobs {
		if best != nil && j.Priority < best.Priority || !j.hasWorkFor(w) || !eligible(j) {
			continue
		}
		higher := best == nil || j.Priority > best.Priority
		if higher {
			residents = 0
		}
		if j.Resident {
			residents++
		}
		if higher || j.served < best.served && (!j.Resident || residents <= mostResidents) {
			best = j
		}
	}
	return best
}

// pick returns the job that is next for a worker, or nil. If the turn is that of a wide
// job that does not fit yet, the worker takes only what cannot delay it.
func (s *State) pick(w *worker) *job {
	next := s.first(w, func(j *job) bool {
		wait := w.admit(j)
		return wait == NotWaiting || (wait == ResourcesBusy || wait == UserCapped) && w.maySaveFor(j)
	})
	w.saveFor(nil)
	if wide := next; wide != nil && wide.wide() && w.admit(wide) != NotWaiting {
		w.saveFor(wide)
		next = s.first(w, func(j *job) bool { return w.admit(j) == NotWaiting && !w.delays(wide, j) })
	}
	if next != nil {
		// A task of several slots counts for as many turns among its user's jobs.
		s.turn++
		next.user.served, next.served = s.turn, s.turn+uint64(next.cores())
	}
	return next
}

// first returns the eligible job whose turn it is on a worker, or nil.
func (s *State) first(w *worker, eligible func(*job) bool) (best *job) {
	p := w.pool
	level := p.level()
	for _, u := range s.users {
		j := u.nextJob(w, eligible)
		if j == nil {
			if u.slotLimit > 0 && slices.ContainsFunc(u.jobs, u.capped) {
				p.account(u).waiting = false // time at the cap earns no credit
			}
			continue
		}
		if a := p.account(u); !a.waiting {
			a.spent, a.waiting = max(a.spent, level), true
		}
		if best == nil || p.before(u, best.user) {
			best = j
		}
	}
	return best
}

// level is where a user starts who has had nothing to run: idle time earns no
// credit, and the others owe nothing for having had the pool to themselves. It
// leaves estimates out, as a wrong one would hold the newcomer back.
func (p *pool) level() float64 {
	var least *account
	most := 0.0
	for _, a := range p.accounts {
		most = max(most, a.spent)
		if a.waiting && (least == nil || a.spent < least.spent) {
			least = a
		}
	}
	if least == nil {
		return most
	}
	return least.spent
}

func (p *pool) before(a, b *user) bool {
	if x, y := p.accounts[a].total(), p.accounts[b].total(); x != y {
		return x < y
	}
	if a.served != b.served {
		return a.served < b.served
	}
	return a.name < b.name
}

// charge sets the slot time that a task has taken, and should still take. It pays for
// the largest share that it holds of anything that its worker has (Ghodsi et al., 2011).
func (t *task) charge(spent, promised time.Duration) {
	if t.worker != nil {
		t.slots = t.job.slotsTakenOn(&t.worker.Worker)
	}
	weight := t.job.user.weight / float64(max(t.slots, 1))
	charged := usage{float64(spent) / weight, float64(promised) / weight}
	t.account.spent += charged.spent - t.charged.spent
	t.account.promised += charged.promised - t.charged.promised
	t.charged = charged
}

// release takes back what was promised to a task that has ended.
func (t *task) release() {
	t.account.promised -= t.charged.promised
	t.charged.promised = 0
}

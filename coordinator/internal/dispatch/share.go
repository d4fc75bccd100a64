package dispatch

import "time"

// Fair share follows start-time fair queueing (Goyal, Vin and Cheng, 1996) within
// each pool. A user's usage is slot time over weight, charged by estimate when a
// task is cut and corrected as it runs. The user with the least goes next.

type user struct {
	name   string
	weight float64
	jobs   []*job
	served uint64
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

// nextJob returns the user's job that the pool should serve: the highest
// priority, and within it the one that has waited longest.
func (u *user) nextJob(p *pool) (best *job) {
	for _, j := range u.jobs {
		if j.paused || j.unleased.Size() == 0 || !p.suits(j) {
			continue
		}
		if best == nil || j.Priority > best.Priority || j.Priority == best.Priority && j.served < best.served {
			best = j
		}
	}
	return best
}

// pick returns the job that is next in a pool, or nil.
func (s *State) pick(p *pool) *job {
	level := p.level()
	var best *user
	var bestJob *job
	for _, u := range s.users {
		j, a := u.nextJob(p), p.account(u)
		if j != nil && !a.waiting {
			a.spent = max(a.spent, level)
		}
		if a.waiting = j != nil; a.waiting && (best == nil || p.before(u, best)) {
			best, bestJob = u, j
		}
	}
	if best != nil {
		s.turn++
		best.served, bestJob.served = s.turn, s.turn
	}
	return bestJob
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

// charge sets the slot time that a task has taken, and should still take.
func (t *task) charge(spent, promised time.Duration) {
	weight := t.job.user.weight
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

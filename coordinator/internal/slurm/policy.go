package slurm

import (
	"cmp"
	"slices"
	"time"
)

const (
	firstPause, longestPause = 10 * time.Second, 10 * time.Minute
	// lull is how long a pending job must be spare before it gives up its place in Slurm's queue.
	// A study wants nothing for a while after a restart, and between its stages.
	lull = 20 * time.Second
	// mostAtOnce bounds the jobs that one round submits.
	mostAtOnce = 32
)

// Demand is what the queue wants of workers such as Slurm's.
type Demand struct {
	// Slots is how many could be kept busy beyond those that are connected. It is negative if some are spare.
	Slots int
	// Joined has the ids of the jobs whose workers have connected at any time.
	Joined map[string]bool
}

// A job is one of ours that Slurm still lists.
type job struct {
	id      string
	pending bool
	cores   int
}

// A policy decides when to submit and cancel jobs. It has no I/O, and time is an input.
type policy struct {
	mostJobs int

	// awaited are the jobs whose workers have yet to connect.
	awaited []string
	// failures counts the refusals, and the jobs that ended without a worker, since a worker last connected.
	failures int
	resume   time.Time
	// spareSince is when some pending job last became spare, or zero while none is.
	spareSince time.Time
}

// A decision is what to do in one round.
type decision struct {
	submit int
	cancel []string
	// barren are the jobs that have ended without their worker ever connecting.
	barren []string
}

// decide takes the jobs in order of submission.
func (p *policy) decide(now time.Time, demand Demand, jobs []job) (d decision) {
	for _, id := range p.awaited {
		if demand.Joined[id] {
			p.failures = 0
		} else if !slices.ContainsFunc(jobs, func(j job) bool { return j.id == id }) {
			d.barren = append(d.barren, id)
		}
	}
	if len(d.barren) > 0 {
		p.fail(now)
	}

	lacking, cores := demand.Slots, 1
	var spare []string
	p.awaited = nil
	for _, j := range jobs {
		cores = max(cores, j.cores)
		switch {
		case demand.Joined[j.id]:
		case j.pending && lacking <= 0:
			spare = append(spare, j.id)
		default:
			p.awaited, lacking = append(p.awaited, j.id), lacking-max(1, j.cores)
		}
	}
	if len(spare) == 0 {
		p.spareSince = time.Time{}
	} else if p.spareSince = cmp.Or(p.spareSince, now); now.Sub(p.spareSince) >= lull {
		d.cancel = spare
	} else {
		p.awaited = append(p.awaited, spare...)
	}
	if lacking <= 0 || now.Before(p.resume) {
		return d
	}
	// The jobs at most double in a round, since the first results may show that the work is small.
	// After a failure only one is tried.
	step := min(max(1, len(jobs)), mostAtOnce)
	if p.failures > 0 {
		step = 1
	}
	d.submit = max(0, min((lacking+cores-1)/cores, step, p.mostJobs-len(jobs)))
	return d
}

// submitted notes a job that Slurm has accepted.
func (p *policy) submitted(id string) { p.awaited = append(p.awaited, id) }

// fail holds back submissions, for twice as long each time.
func (p *policy) fail(now time.Time) {
	p.resume = now.Add(min(firstPause<<min(p.failures, 10), longestPause))
	p.failures++
}

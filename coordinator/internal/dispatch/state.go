// Package dispatch decides which replications run where and when: task sizes,
// leases, fair share, and whether a fault is the model's or a node's.
// It is a state machine with no I/O, locks or
// goroutines, and time is an input.
//
// A task is queued by Next, claimed by a worker, reported, and settled once its
// results are on disk. Whenever a task ends, settled or lost, those of its
// replications that are still missing can be cut into a new one.
//
// admission.go says which worker may have a task, share.go whose job is next, and
// offer.go what that job gives it. The faults of nodes are dealt with in setback.go
// and health.go (failures), check.go and dispute.go (other results), copy.go
// (slowness) and blame.go (deaths).
package dispatch

import (
	"slices"
	"time"

	"github.com/expgrid/expgrid/internal/machine"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// State is the dispatcher. One goroutine uses it at a time.
type State struct {
	options Options
	studies map[string]*study
	jobs    map[JobID]*job
	users   map[string]*user
	pools   map[string]*pool
	workers map[WorkerID]*worker
	tasks   map[TaskID]*task
	lastID  TaskID
	turn    uint64 // counts tasks, to order users and jobs by when they were last served
	ticked  time.Time
	effects Effects
	open    []*worker // a buffer for Next
}

// Options tune a State. The zero value is the default.
type Options struct {
	// FirstTaskID should be random, so that the tasks of an earlier coordinator
	// are not taken for this one's.
	FirstTaskID TaskID
	// TaskSize fixes the replications of a task. 0 sizes tasks by measured cost.
	TaskSize int64
}

// Effects are what the caller must do after a change of state.
type Effects struct {
	// Revoked tasks should be abandoned by their workers.
	Revoked []Lease
	// Silent workers have been dropped; their sessions should be closed.
	Silent []WorkerID
	// Fatal tasks hold one replication that keeps killing workers. The caller
	// stores it as failed, and settles the task.
	Fatal []Task
	// Failed blocks have failures that count. The caller stores them, and settles their task.
	Failed []Failed
	// Learnt lists the jobs whose study has new [Evidence].
	Learnt []JobID
	// Done jobs lack nothing, and their nodes have been checked as far as they can be.
	Done []JobID
}

// Failed is blocks that were withheld from the store.
type Failed struct {
	Task   TaskID
	Job    JobID
	Blocks []*pb.Block
}

// A Lease is a task held by a worker.
type Lease struct {
	Worker WorkerID
	Task   TaskID
}

// New returns a dispatcher with no work and no workers.
func New(options Options) *State {
	return &State{
		options: options, lastID: options.FirstTaskID,
		studies: map[string]*study{},
		jobs:    map[JobID]*job{}, users: map[string]*user{}, pools: map[string]*pool{},
		workers: map[WorkerID]*worker{}, tasks: map[TaskID]*task{},
	}
}

// TakeEffects returns the effects that have arisen since the last call.
func (s *State) TakeEffects() Effects {
	effects := s.effects
	s.effects = Effects{}
	return effects
}

// A JobID names one stage of a study.
type JobID struct {
	Study string
	Stage int32
}

// A Job is work to be done.
type Job struct {
	ID       JobID
	User     string
	Priority int64 // among the user's own jobs; highest first
	// Needs is the capability that a worker must have.
	Needs string
	// Protocol is the least that a worker must speak to understand the job.
	Protocol int
	// Program is set if the model is a user's program, which may differ between nodes.
	Program bool
	// Resident is set if the program keeps its processes between tasks.
	Resident bool
	// Attempts is how often a replication is run that fails for a passing cause. 0 is
	// for a model that no node can make fail, whose failures count at once.
	Attempts int
	// Asks is what each replication holds while it runs. The zero value is one slot.
	Asks machine.Resources
	// MaxPieces bounds a task, so that it fits in a message.
	MaxPieces int
}

type job struct {
	Job
	study    *study
	user     *user
	done     bool
	paused   bool
	missing  *Backlog // not on disk
	unleased *Backlog // missing, and in no task or setback
	cursor   int64    // the point at which the next task starts
	tasks    map[TaskID]*task
	served   uint64
	strikes  map[int64][]strike // by point
	setbacks []*setback

	// These are as of the last review or tick.
	hasErrands bool
	overdue    []*task
	longTasks  int

	savers int64 // the workers that are making room for it
	// Two lower bounds on a replication's length: from before any had finished, and from a worker kept for short work.
	longestUnfinished, overstayed time.Duration
}

// AddJob starts on the missing replications of a job, and keeps the backlog.
func (s *State) AddJob(spec Job, missing *Backlog, now time.Time) {
	s.RemoveJob(spec.ID)
	j := &job{Job: spec, missing: missing, unleased: missing.clone(), tasks: map[TaskID]*task{}, strikes: map[int64][]strike{}}
	s.jobs[spec.ID], j.study = j, s.study(spec.ID.Study)
	j.study.resigned = false
	j.user = s.user(spec.User)
	j.user.jobs = append(j.user.jobs, j)
	s.review(j, now)
}

// RemoveJob forgets a job and revokes its tasks.
func (s *State) RemoveJob(id JobID) {
	j := s.jobs[id]
	if j == nil {
		return
	}
	for _, t := range j.tasks {
		s.revoke(t)
	}
	delete(s.jobs, id)
	j.user.jobs = slices.DeleteFunc(j.user.jobs, func(other *job) bool { return other == j })
}

// SetPaused stops or resumes the cutting of a job's tasks. Those under way go on.
func (s *State) SetPaused(id JobID, paused bool) {
	if j := s.jobs[id]; j != nil {
		j.paused = paused
	}
}

// Missing returns how many replications a job still lacks.
func (s *State) Missing(id JobID) int64 {
	if j := s.jobs[id]; j != nil {
		return j.missing.Size()
	}
	return 0
}

// Uncut returns how many of those are in no task yet.
func (s *State) Uncut(id JobID) int64 {
	if j := s.jobs[id]; j != nil {
		return j.unleased.Size()
	}
	return 0
}

// JobOf returns the job that a task was cut for, which for a check may not be the one
// that its report names.
func (s *State) JobOf(task TaskID, named JobID) JobID {
	if t := s.tasks[task]; t != nil {
		return t.Job
	}
	return named
}

// LastTask returns the id of the latest task. Ids count up, and wrap around.
func (s *State) LastTask() TaskID { return s.lastID }

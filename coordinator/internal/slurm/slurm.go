// Package slurm asks Slurm for workers as a queue grows, and withdraws the requests
// as it shrinks. A worker that has started leaves by itself once it is idle.
//
// Nothing is stored: all of a coordinator's jobs have one name, by which squeue
// finds them again after a restart.
package slurm

import (
	"context"
	"fmt"
	"log/slog"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/expgrid/expgrid/internal/text/prose"
)

// round is the time between two looks at Slurm, whose controller serves a whole cluster.
const round = 5 * time.Second

// WorkerPrefix and the id of its job make the name of a worker.
const WorkerPrefix = "slurm-"

// Config describes the jobs.
type Config struct {
	// Jobs is the most that may be pending or running at once.
	Jobs int
	// Options go to sbatch.
	Options []string
	// Setup is shell text that a job runs before its worker.
	Setup string
	// Program is the path of expgrid on the nodes, and WorkerArgs are more flags for its worker command.
	Program    string
	WorkerArgs []string
	// Address is where the nodes reach the server.
	Address string
}

// Check refuses a configuration that cannot work.
func (c Config) Check() error {
	if c.Jobs < 1 {
		return fmt.Errorf("the limit of Slurm jobs must be 1 or more, not %d", c.Jobs)
	}
	for _, option := range c.Options {
		// These would make one submission many jobs, or none that squeue lists.
		name, _, _ := strings.Cut(option, "=")
		if slices.Contains([]string{"--array", "--wrap", "--wait", "-W", "--test-only", "--clusters", "--job-name"}, name) ||
			slices.Contains([]string{"-a", "-M", "-J"}, option[:min(2, len(option))]) {
			return fmt.Errorf("the sbatch option %s cannot be used, as the server submits and finds each job itself", name)
		}
		if !strings.HasPrefix(option, "-") {
			return fmt.Errorf("%q is no option of sbatch; write each as one word, such as --partition=short", option)
		}
	}
	for _, arg := range c.WorkerArgs {
		if name, _, _ := strings.Cut(arg, "="); slices.Contains([]string{"--token", "--token-file", "--name"}, name) {
			return fmt.Errorf("the worker's flag %s cannot be used, as the server gives each job its token and its name", name)
		}
	}
	for _, program := range []string{"sbatch", "squeue", "scancel"} {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("asking Slurm for workers needs %s on the PATH; run the server on a machine that can submit jobs", program)
		}
	}
	return nil
}

// script holds the token, and so keeps it out of every command line.
func (c Config) script(token string) string {
	words := slices.Concat([]string{c.Program, "worker", "--server=" + c.Address, "--idle-exit=2m"}, c.WorkerArgs)
	for i, word := range words {
		words[i] = quote(word)
	}
	// Tracing is turned off, in case the setup has turned it on. With exec, the worker itself gets Slurm's signals.
	return fmt.Sprintf("#!/bin/bash\nset -e\n%s\nset +xv\nexport EXPGRID_TOKEN=%s\nexec %s --name=%s\"$SLURM_JOB_ID\"\n",
		c.Setup, quote(token), strings.Join(words, " "), WorkerPrefix)
}

func quote(word string) string { return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'" }

// An Allocator keeps a coordinator supplied with workers.
type Allocator struct {
	Config
	// Name is that of all the coordinator's jobs, and of no others.
	Name   string
	Demand func() Demand
	// Token returns a worker's token that is valid now.
	Token func() (string, error)
	// Explain is told, after each round, why workers are slow to come. It is "" if none are awaited.
	Explain func(reason string)
	Log     *slog.Logger

	policy policy
	fault  string // the latest, until a worker connects
}

// Run allocates until the context ends. It leaves its jobs for the next server.
func (a *Allocator) Run(ctx context.Context) {
	a.policy.mostJobs = a.Jobs
	for known := false; ctx.Err() == nil; {
		pause := time.Second
		if !known || len(a.policy.awaited) > 0 || a.Demand().Slots > 0 {
			err := a.adjust(ctx)
			if err != nil && ctx.Err() == nil {
				a.complain(err.Error())
			}
			known, pause = err == nil, round
			a.Explain(a.reason())
		}
		select {
		case <-ctx.Done():
		case <-time.After(pause):
		}
	}
}

func (a *Allocator) adjust(ctx context.Context) error {
	jobs, err := list(ctx, a.Name)
	if err != nil {
		return err
	}
	d := a.policy.decide(time.Now(), a.Demand(), jobs)
	if a.policy.failures == 0 {
		a.fault = ""
	}
	if len(d.barren) > 0 {
		a.complain(fmt.Sprintf("job %s ended before its worker reached %s; its output says why", d.barren[0], a.Address))
	}
	for range d.submit {
		token, err := a.Token()
		id := ""
		if err == nil {
			id, err = submit(ctx, a.Name, a.Options, a.script(token))
		}
		if err != nil {
			a.policy.fail(time.Now())
			return err
		}
		a.policy.submitted(id)
		a.Log.Info("asked Slurm for a worker", "job", id)
	}
	if len(d.cancel) == 0 {
		return nil
	}
	a.Log.Info("withdrawing Slurm jobs that are not needed", "jobs", strings.Join(d.cancel, ","))
	return cancelPending(ctx, d.cancel)
}

func (a *Allocator) complain(fault string) {
	if fault != a.fault {
		a.Log.Warn("Slurm gives no worker; trying again later", "error", fault)
	}
	a.fault = fault
}

func (a *Allocator) reason() string {
	switch awaited := len(a.policy.awaited); {
	case a.fault != "":
		return "Slurm gives no worker: " + a.fault
	case awaited > 0:
		return "Slurm has been asked for " + prose.Counted(int64(awaited), "worker")
	}
	return ""
}

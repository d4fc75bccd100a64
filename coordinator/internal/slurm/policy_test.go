package slurm

import (
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"
)

// A cluster accepts every job, of 4 cores, and starts none by itself.
type cluster struct {
	policy
	now    time.Time
	jobs   []job
	joined map[string]bool
	lastID int
}

func newCluster(mostJobs int) *cluster {
	return &cluster{policy: policy{mostJobs: mostJobs}, now: time.Unix(0, 0), joined: map[string]bool{}}
}

func (c *cluster) round(slots int) decision {
	c.now = c.now.Add(round)
	d := c.decide(c.now, Demand{Slots: slots, Joined: c.joined}, c.jobs)
	c.jobs = slices.DeleteFunc(c.jobs, func(j job) bool { return slices.Contains(d.cancel, j.id) })
	for range d.submit {
		c.lastID++
		c.jobs = append(c.jobs, job{id: fmt.Sprint(c.lastID), pending: true, cores: 4})
		c.submitted(fmt.Sprint(c.lastID))
	}
	return d
}

func TestJobsDoubleUpToTheDemandOrTheLimit(t *testing.T) {
	for _, c := range []struct {
		slots, limit int
		want         []int
	}{{0, 9, []int{0, 0}}, {1, 9, []int{1, 1}}, {21, 9, []int{1, 2, 4, 6, 6}}, {1000, 9, []int{1, 2, 4, 8, 9, 9}}} {
		cluster := newCluster(c.limit)
		for i, want := range c.want {
			if cluster.round(c.slots); len(cluster.jobs) != want {
				t.Errorf("%d slots: %d jobs after round %d, want %d", c.slots, len(cluster.jobs), i+1, want)
			}
		}
	}
}

func TestOnlyTheNewestPendingJobsAreWithdrawn(t *testing.T) {
	c := newCluster(9)
	c.jobs = []job{{"1", false, 4}, {"2", false, 4}, {"3", true, 4}, {"4", true, 4}, {"5", true, 4}} // as found after a restart
	c.joined["1"] = true
	for range lull / round {
		if d := c.round(5); len(d.cancel) > 0 {
			t.Errorf("after a short lull: %+v", d)
		}
	}
	if d := c.round(5); d.submit != 0 || !slices.Equal(d.cancel, []string{"4", "5"}) {
		t.Errorf("with 5 slots lacking: %+v", d)
	}
	if d := c.round(-4); d.submit != 0 || !slices.Equal(d.cancel, []string{"3"}) || len(d.barren) > 0 {
		t.Errorf("with slots to spare: %+v", d)
	}
}

func TestJobsThatGiveNoWorkerAreTriedEverLessOften(t *testing.T) {
	c := newCluster(9)
	for range time.Hour / round {
		c.round(1000)
		c.jobs = nil // each dies at once
	}
	if c.lastID < 8 || c.lastID > 12 {
		t.Errorf("%d jobs were submitted in an hour, want about 11", c.lastID)
	}
	for len(c.jobs) == 0 {
		c.round(1000)
	}
	c.joined[c.jobs[0].id] = true
	for range 4 {
		c.round(1000)
	}
	if len(c.jobs) != 9 {
		t.Errorf("%d jobs soon after a worker has connected, want 9", len(c.jobs))
	}
}

func TestTheScriptKeepsWordsWholeAndTheTokenOutOfThem(t *testing.T) {
	bash, err := exec.LookPath("bash")
	if err != nil {
		t.Skip("needs bash")
	}
	config := Config{Setup: "set -x; SLURM_JOB_ID=7", Program: "echo", Address: "login:7420", WorkerArgs: []string{"it's  $(a) `b`"}}
	cmd := exec.Command(bash)
	cmd.Stdin = strings.NewReader(config.script("SECRET"))
	output, err := cmd.CombinedOutput()
	if want := "worker --server=login:7420 --idle-exit=2m it's  $(a) `b` --name=slurm-7\n"; err != nil ||
		!strings.HasSuffix(string(output), want) || strings.Contains(string(output), "SECRET") {
		t.Errorf("the script printed %q, %v", output, err)
	}
}

func TestOptionsThatWouldLoseTrackOfJobsAreRefused(t *testing.T) {
	for _, option := range []string{"--array=1-9", "-a1-9", "--job-name=x", "--wait", "short"} {
		name, _, _ := strings.Cut(option, "=")
		if err := (Config{Jobs: 1, Options: []string{option}}).Check(); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: %v", option, err)
		}
	}
}

package dispatch

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestOnlyAFatalReplicationIsConvicted(test *testing.T) {
	most := 0
	rapid.Check(test, func(t *rapid.T) {
		g := newGrid(test, 1, rapid.IntRange(1, 3).Draw(t, "workers"), oneOf(t, []int{1, 4}))
		each := oneOf(t, []time.Duration{20 * time.Microsecond, 2 * time.Millisecond, 5 * time.Second})
		target := max(10, int64(time.Second/each))
		fatal := replication{rapid.Int64Range(0, 2).Draw(t, "point"), rapid.Int64Range(0, target-1).Draw(t, "replication")}
		g.fatal = map[replication]bool{fatal: true}
		g.finish(g.submit(Job{User: "a"}, steady(each), target, target, target), time.Hour)
		if !slices.Equal(g.convicted, []replication{fatal}) || g.deaths > 6 {
			t.Fatalf("%d deaths convicted %v, want %v", g.deaths, g.convicted, fatal)
		}
		most = max(most, g.deaths)
	})
	test.Logf("at most %d deaths", most)
}

func TestRandomKillsConvictNothing(t *testing.T) {
	cases := []struct{ each, between time.Duration }{
		{50 * time.Microsecond, time.Second}, {20 * time.Millisecond, time.Second}, {2 * time.Second, 20 * time.Second},
	}
	for _, c := range cases {
		for _, workers := range []int{1, 3} {
			g := newGrid(t, 1, workers, 2)
			job := g.submit(Job{User: "a"}, steady(c.each), int64(200*c.between/c.each), int64(200*c.between/c.each))
			for death := g.now; g.Missing(job) > 0; g.step() {
				if !g.now.Before(death) {
					g.kill(g.hosts[g.random.IntN(workers)])
					death = g.now.Add(time.Duration(2 * g.random.Float64() * float64(c.between)))
				}
			}
			if len(g.convicted) > 0 || g.deaths < 40 {
				t.Errorf("%d workers, replications of %v: %d kills convicted %v", workers, c.each, g.deaths, g.convicted)
			}
		}
	}
}

func TestAWorkerThatComesBackOrLeavesCastsNoBlame(t *testing.T) {
	for _, comesBack := range []bool{true, false} {
		g := newGrid(t, 1, 1, 1)
		g.submit(Job{User: "a"}, steady(time.Hour), 1)
		for range 10 {
			g.runFor(time.Second)
			h := g.hosts[0]
			tasks := h.running
			if tasks[0].Suspect {
				t.Fatalf("the replication has become a suspect (the worker comes back: %v)", comesBack)
			}
			if !comesBack {
				g.Leaving(h.id)
			}
			if g.kill(h); comesBack {
				h.running = tasks
				g.Reclaim(h.id, tasks[0].Task, g.now)
			}
		}
		g.kill(g.hosts[0])
		if g.runFor(time.Second); g.hosts[0].running[0].Suspect {
			t.Errorf("one death has made a suspect (the worker came back: %v)", comesBack)
		}
	}
}

func TestLostNodesNeitherEmptyALargeWorkerNorConvictAProgram(t *testing.T) {
	for _, job := range []Job{{User: "a"}, program(3)} {
		g := newGrid(t, 1, 1, 16)
		id := g.submit(job, steady(8*time.Second), 4)
		for range 5 {
			g.runFor(time.Second)
			g.kill(g.hosts[0])
		}
		if g.runFor(time.Second); job.Program && len(g.hosts[0].running) != 4 {
			t.Errorf("%d of the program's replications are running", len(g.hosts[0].running))
		}
		g.finish(g.submit(Job{User: "b"}, steady(time.Second), 48), 5*time.Second)
		if g.finish(id, time.Minute); g.convicted != nil {
			t.Errorf("%v are convicted", g.convicted)
		}
	}
}

func TestAProgramThatKillsWorkersIsConvictedInTheEnd(t *testing.T) {
	g := newGrid(t, 1, 2, 16)
	g.fatal = map[replication]bool{{0, 5}: true}
	g.finish(g.submit(program(3), exponential(time.Minute), 40), 24*time.Hour)
	if !slices.Equal(g.convicted, []replication{{0, 5}}) {
		t.Errorf("%d deaths convicted %v", g.deaths, g.convicted)
	}
}

func TestBlameFades(t *testing.T) {
	g := newGrid(t, 1, 1, 1)
	job := g.submit(Job{User: "a"}, steady(time.Hour), 1)
	for range 20 {
		g.runFor(time.Second)
		g.SetPaused(job, true)
		g.kill(g.hosts[0])
		g.runFor(fadeTime)
		g.SetPaused(job, false)
	}
	if g.convicted != nil {
		t.Error("deaths that were far apart have convicted a replication")
	}
}

package dispatch

import (
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func program(attempts int) Job { return Job{User: "a", Program: true, Attempts: attempts} }

// bars lists the nodes at fault, as "kind name".
func (g *grid) bars(job JobID) (bars []string) {
	for _, bar := range g.Evidence(job.Study).Bars {
		bars = append(bars, fmt.Sprint(bar.Kind, " ", bar.Name))
	}
	return bars
}

func (g *grid) expectHealthyResults(job JobID, failures ...replication) {
	g.t.Helper()
	for r, b := range g.disk {
		want := healthy(r)
		if slices.Contains(failures, r) {
			want = lasting
		}
		if got := resultIn(b, r[1]); got != want {
			g.t.Fatalf("%v is stored as %v from %s, want %v; the bars are %v", r, got, b.Worker, want, g.bars(job))
		}
	}
	if doubt := g.Evidence(job.Study).Doubt; doubt.Text != "" {
		g.t.Fatalf("the study is in doubt: %s", doubt.Text)
	}
}

var (
	broken = func(replication) result { return lasting }
	skewed = func(r replication) result { return healthy(r) + 0.5 }
)

func TestASickNodeIsNamedAndCostsLittleTime(t *testing.T) {
	for kind, sicken := range map[BarKind]func(*host){
		Failing: func(h *host) { h.gives = broken },
		Odd:     func(h *host) { h.gives = skewed },
		Slow:    func(h *host) { h.slowness = 200 },
	} {
		g := newGrid(t, 1, 10, 1)
		sicken(g.hosts[0])
		job := g.submit(program(3), steady(200*time.Millisecond), 60, 60)
		g.finish(job, 6*time.Second)
		g.expectHealthyResults(job)
		if bars := g.bars(job); !slices.Equal(bars, []string{string(kind) + " n1"}) {
			t.Errorf("with a node that is %s, the bars are %v", kind, bars)
		}
	}
}

// Whatever the sick nodes do, and whenever nodes come and go, only the model's own
// failures and the healthy numbers are stored.
func TestOnlyWhatWouldFailAnywhereIsStoredAsFailed(test *testing.T) {
	rapid.Check(test, func(t *rapid.T) {
		slots, sick := oneOf(t, []int{1, 3}), rapid.IntRange(0, 2).Draw(t, "sick")
		g := newGrid(t, rapid.Uint64().Draw(t, "seed"), 2*sick+rapid.IntRange(1, 3).Draw(t, "spare"), slots)
		order := rapid.Permutation(slices.Clone(g.hosts)).Draw(t, "order")
		for _, h := range order[:sick] {
			switch oneOf(t, []string{"broken", "killed", "skewed", "slow"}) {
			case "broken":
				h.gives = broken
			case "killed":
				h.gives = func(replication) result { return passing }
			case "skewed":
				h.gives = skewed
			case "slow":
				h.slowness = 1000
			}
		}
		each := oneOf(t, []time.Duration{3 * time.Millisecond, 200 * time.Millisecond, 20 * time.Second})
		target := max(40, int64(2*time.Second/each))
		failures := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) replication {
			return replication{rapid.Int64Range(0, 1).Draw(t, "point"), rapid.Int64Range(0, target-1).Draw(t, "failing")}
		}), 0, 4).Draw(t, "failures")
		g.gives = func(r replication) result {
			if slices.Contains(failures, r) {
				return lasting
			}
			return healthy(r)
		}
		job := g.submit(program(3), steady(each), target, target)
		for range rapid.IntRange(0, 3).Draw(t, "events") {
			g.runFor(time.Duration(rapid.Float64Range(0, 4).Draw(t, "pause") * float64(max(each, 200*time.Millisecond))))
			if rapid.Bool().Draw(t, "outage") && len(g.disk) > 0 {
				g.outage(oneOf(t, []result{lasting, passing}), 2*time.Second+each)
			} else if len(order) > 2*sick+1 {
				g.kill(oneOf(t, order[sick:]))
			}
		}
		g.finish(job, 6*time.Hour)
		g.expectHealthyResults(job, failures...)
		for _, bar := range g.Evidence(job.Study).Bars {
			if bar.Kind == Odd && !slices.ContainsFunc(order[:sick], func(h *host) bool { return h.node == bar.Node }) {
				t.Fatalf("a healthy node is barred: %+v", bar)
			}
		}
	})
}

func TestAnOutageIsProbedAndFailsNothing(t *testing.T) {
	for _, failure := range []result{lasting, passing} {
		for _, workers := range []int{1, 9} {
			g := newGrid(t, 1, workers, 4)
			job := g.submit(program(1), steady(2*time.Second), 250, 250)
			g.runFor(5 * time.Second)
			g.outage(failure, 40*time.Second)
			g.runFor(20 * time.Second)
			if wait := g.Waiting(job, g.now); wait != Outage {
				t.Errorf("the job waits for reason %d", wait)
			}
			g.finish(job, 10*time.Minute)
			if g.expectHealthyResults(job); g.failedRuns > 25*workers || g.bars(job) != nil {
				t.Errorf("%d workers failed %d runs, and the bars are %v", workers, g.failedRuns, g.bars(job))
			}
		}
	}
}

func TestAnOutageThatDoesNotEndIsGivenUp(t *testing.T) {
	g := newGrid(t, 1, 2, 2)
	job := g.submit(program(3), steady(time.Second), 100)
	g.runFor(5 * time.Second)
	g.outage(lasting, 24*time.Hour)
	g.finish(job, shortestOutage+20*time.Second)
}

func TestAModelThatFailsEverywhereIsFoundCheaply(t *testing.T) {
	for _, workers := range []int{1, 2, 30} {
		g := newGrid(t, 1, workers, 2)
		g.gives = broken
		job := g.submit(program(3), steady(time.Second), 5000, 5000)
		g.runUntil(5*time.Second, "32 failures count", func() bool { return len(g.disk) >= 32 })
		if g.failedRuns > 2*(32+4*workers) || g.bars(job) != nil {
			t.Errorf("%d workers made %d runs, and the bars are %v", workers, g.failedRuns, g.bars(job))
		}
	}
}

func TestAttempts(t *testing.T) {
	cases := []struct {
		workers, attempts int
		failure           result
		runs              int
		least             time.Duration
	}{{1, 3, lasting, 1, 0}, {3, 3, lasting, 2, 0}, {1, 1, passing, 1, 0}, {1, 3, passing, 3, 4 * time.Second}, {2, 5, passing, 5, 40 * time.Second}}
	for _, c := range cases {
		g := newGrid(t, 1, c.workers, 1)
		bad, start := replication{0, 7}, g.now
		g.gives = func(r replication) result { return map[bool]result{true: c.failure, false: healthy(r)}[r == bad] }
		g.finish(g.submit(program(c.attempts), steady(200*time.Millisecond), 12), time.Minute)
		if got := g.disk[bad].Failures[0].Workers; g.failedRuns != c.runs || len(got) != c.runs || g.now.Sub(start) < c.least {
			t.Errorf("%+v: %d runs in %v, stored as on %v", c, g.failedRuns, g.now.Sub(start), got)
		}
	}
}

func TestANodeThatFailsOnlySomeIsBarredToo(t *testing.T) {
	g := newGrid(t, 1, 3, 2)
	g.hosts[0].gives = func(r replication) result { return map[bool]result{true: lasting, false: healthy(r)}[r[1]%2 == 1] }
	job := g.submit(program(3), steady(time.Second), 200)
	g.finish(job, time.Minute)
	if g.expectHealthyResults(job); !slices.Equal(g.bars(job), []string{"failing n1"}) {
		t.Errorf("the bars are %v", g.bars(job))
	}
}

func TestAMendedNodeIsLetIn(t *testing.T) {
	g := newGrid(t, 1, 2, 1)
	g.hosts[0].gives = broken
	job := g.submit(program(3), steady(time.Second), 500)
	g.runUntil(10*time.Second, "the node is barred", func() bool { return g.bars(job) != nil })
	g.hosts = g.hosts[:1]
	if g.runFor(2 * shortestOutage); g.Waiting(job, g.now) != Barred {
		t.Errorf("with only the barred node left, the job waits for reason %d", g.Waiting(job, g.now))
	}
	g.hosts[0].gives = nil
	g.finish(job, 10*time.Minute)
	if g.expectHealthyResults(job); g.bars(job) != nil {
		t.Errorf("the bars are %v", g.bars(job))
	}
}

func TestAnOddNodeThatAnsweredFirstIsFoundEvenAfterItHasGone(t *testing.T) {
	for _, leaves := range []bool{false, true} {
		g := newGrid(t, 1, 1, 2)
		g.hosts[0].gives = skewed
		job := g.submit(program(3), steady(time.Second), 100)
		if g.runFor(10 * time.Second); leaves {
			g.Leaving(g.hosts[0].id)
			g.Drop(g.hosts[0].id, g.now)
			g.hosts = nil
		}
		g.hosts = append(g.hosts, g.newHost(1))
		g.runFor(10 * time.Second)
		if e := g.Evidence(job.Study); !e.Doubt.Undecided || e.Sound || e.Bars != nil {
			t.Errorf("one against one gives %+v", e)
		}
		g.hosts = append(g.hosts, g.newHost(1))
		g.finish(job, 2*time.Minute)
		if g.expectHealthyResults(job); !slices.Equal(g.bars(job), []string{"odd n1"}) || !g.Evidence(job.Study).Sound {
			t.Errorf("the evidence is %+v", g.Evidence(job.Study))
		}
	}
}

func TestAMajorityThatComesLateOverturnsAVerdict(t *testing.T) {
	g := newGrid(t, 1, 3, 1)
	g.hosts[0].gives, g.hosts[1].gives = skewed, skewed
	job := g.submit(program(3), steady(time.Second), 300)
	g.runFor(20 * time.Second)
	for range 3 {
		g.hosts = append(g.hosts, g.newHost(1))
		g.runFor(10 * time.Second)
	}
	g.finish(job, 5*time.Minute)
	if g.expectHealthyResults(job); !slices.Equal(g.bars(job), []string{"odd n1", "odd n2"}) {
		t.Errorf("the bars are %v", g.bars(job))
	}
}

func TestAModelThatDoesNotRepeatBarsNoNode(t *testing.T) {
	for _, workers := range []int{2, 3, 10} {
		g := newGrid(t, 1, workers, 1)
		g.gives = func(replication) result { return result(g.random.Float64()) }
		job := g.submit(program(3), steady(time.Second), 100)
		g.finish(job, time.Minute)
		if e := g.Evidence(job.Study); e.Doubt.Text == "" || e.Doubt.Undecided || e.Sound || e.Bars != nil || g.runs > 100+3*workers {
			t.Errorf("%d workers made %d runs, and found %+v", workers, g.runs, e)
		}
	}
}

func TestAModelThatDoesNotRepeatIsFoundByTheOneNodeLeft(t *testing.T) {
	g := newGrid(t, 1, 1, 1)
	g.gives = func(replication) result { return result(g.random.Float64()) }
	job := g.submit(program(3), steady(time.Second), 10)
	g.runFor(3 * time.Second)
	g.kill(g.hosts[0])
	g.finish(job, time.Minute)
	if doubt := g.Evidence(job.Study).Doubt; doubt.Text == "" || doubt.Undecided || g.runs > 15 {
		t.Errorf("%d runs found %+v", g.runs, doubt)
	}
}

func TestEvidenceOutlivesARestart(t *testing.T) {
	g := newGrid(t, 1, 2, 1)
	g.hosts[0].gives = skewed
	job := g.submit(program(3), steady(time.Second), 20)
	g.finish(job, time.Minute)
	before := g.Evidence(job.Study)
	g.RemoveJob(job)
	g.Recall(job.Study, before)
	for _, r := range slices.SortedFunc(maps.Keys(g.disk), func(a, b replication) int { return int(a[1] - b[1]) }) {
		g.Contribute(job, g.disk[r])
	}
	if !before.Doubt.Undecided || !g.Checking(job.Study) {
		t.Fatalf("the evidence is %+v", before)
	}
	g.hosts = append(g.hosts, g.newHost(1))
	spec := program(3)
	spec.ID, spec.Needs, spec.MaxPieces = job, "model", 1
	stored := NewBacklog([]int64{20})
	stored.Remove(Piece{0, 0, 20})
	g.done[job] = false
	g.AddJob(spec, stored, g.now)
	g.finish(job, time.Minute)
	g.expectHealthyResults(job)
}

func TestChecksAndCopiesCostAHealthyStudyLittle(t *testing.T) {
	for name, cost := range map[string]taskCost{"steady": steady(time.Second), "erratic": exponential(5 * time.Second)} {
		for _, slots := range []int{1, 4} {
			most := 0
			for seed := range uint64(5) {
				g := newGrid(t, seed, 10, slots)
				job := g.submit(program(3), cost, 500, 500)
				g.finish(job, 24*time.Hour)
				if most = max(most, g.runs); len(g.Evidence(job.Study).Checked) != 10 {
					t.Errorf("the evidence is %+v", g.Evidence(job.Study))
				}
			}
			if t.Logf("%s, %d slots: at most %d runs", name, slots, most); most >= 1030 {
				t.Error("that is 3% more than the 1000 replications")
			}
		}
	}
}

func TestAWorkerGetsNothingThatNeedsANewerOne(t *testing.T) {
	g := newGrid(t, 1, 1, 1)
	job := g.submit(Job{User: "a", Protocol: 1}, steady(time.Second), 1)
	if g.runFor(time.Minute); g.runs > 0 || g.Waiting(job, g.now) != WorkersTooOld {
		t.Errorf("%d runs, and the job waits for reason %d", g.runs, g.Waiting(job, g.now))
	}
}

func TestFewResidentJobsTakeTurns(t *testing.T) {
	g := newGrid(t, 1, 1, 2)
	for range 10 {
		g.submit(Job{User: "a", Resident: true}, steady(time.Second), 100)
	}
	if g.runFor(time.Minute); len(g.started) != mostResidents {
		t.Errorf("%d jobs have started", len(g.started))
	}
}

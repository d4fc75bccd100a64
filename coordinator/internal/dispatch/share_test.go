package dispatch

import (
	"fmt"
	"math"
	"testing"
	"time"
)

func TestSlotTimeFollowsWeights(t *testing.T) {
	cases := []struct {
		name   string
		a, b   taskCost
		length time.Duration
	}{
		{"short", steady(time.Microsecond), steady(40 * time.Microsecond), 10 * time.Second},
		{"long", steady(time.Minute), steady(time.Minute), time.Hour},
		{"short against long", steady(time.Millisecond), steady(4 * time.Second), 4 * time.Minute},
		{"long against longer", steady(5 * time.Second), steady(time.Minute), time.Hour},
		{"steady against erratic", steady(10 * time.Second), exponential(time.Minute), 2 * time.Hour},
		{"both erratic", exponential(time.Millisecond), exponential(2 * time.Second), 4 * time.Minute},
	}
	for _, c := range cases {
		for _, weight := range []float64{1, 3, 0.25} {
			t.Run(fmt.Sprintf("%s, weight %g", c.name, weight), func(t *testing.T) {
				g := newGrid(t, 1, 2, 3)
				g.SetWeight("a", weight)
				// Neither a head start nor a second study may matter.
				g.submit(Job{User: "a"}, c.a, endless, endless)
				g.runFor(c.length / 4)
				g.submit(Job{User: "b"}, c.b, endless)
				g.submit(Job{User: "b"}, c.b, endless)
				clear(g.slotTime)
				g.runFor(c.length)
				ratio := float64(g.slotTime["a"]) / float64(g.slotTime["b"])
				if t.Logf("off by %.1f%%", 100*(ratio/weight-1)); math.Abs(ratio/weight-1) > 0.1 {
					t.Errorf("a has had %.3f times the slot time of b", ratio)
				}
				if used := g.slotTime["a"] + g.slotTime["b"]; used < 6*c.length {
					t.Errorf("the slots were busy for only %v of %v", used, 6*c.length)
				}
			})
		}
	}
}

func TestANewcomerStartsWithinASecondOrOneTask(t *testing.T) {
	for _, each := range []time.Duration{time.Microsecond, 30 * time.Millisecond, 300 * time.Millisecond, 3 * time.Second, 10 * time.Minute} {
		for _, slots := range []int{1, 8} {
			for seed := range uint64(4) {
				g := newGrid(t, seed, 1, slots)
				g.SetWeight("huge", 10)
				g.submit(Job{User: "huge"}, steady(each), endless, endless)
				g.runFor(time.Duration(g.random.Float64() * float64(max(3*each, 5*time.Second))))
				if delay := g.delayOf(g.submit(Job{User: "small"}, steady(time.Millisecond), 10)); delay > max(time.Second, each) {
					t.Errorf("with %d slots and replications of %v, the newcomer waited %v", slots, each, delay)
				}
			}
		}
	}
}

func TestIdleTimeEarnsNoCredit(t *testing.T) {
	g := newGrid(t, 1, 1, 4)
	g.submit(Job{User: "a"}, steady(time.Millisecond), endless)
	b := g.submit(Job{User: "b"}, steady(time.Millisecond), endless)
	g.runFor(5 * time.Second)
	g.SetPaused(b, true)
	g.runFor(time.Minute)
	g.SetPaused(b, false)
	clear(g.slotTime)
	g.runFor(10 * time.Second)
	if ratio := float64(g.slotTime["b"]) / float64(g.slotTime["a"]); math.Abs(ratio-1) > 0.1 {
		t.Errorf("after a pause, b has had %.2f times the slot time of a", ratio)
	}
}

func TestPriorityOrdersOnlyAUsersOwnJobs(t *testing.T) {
	g := newGrid(t, 1, 1, 2)
	low := g.submit(Job{User: "a"}, steady(time.Millisecond), endless)
	g.submit(Job{User: "b", Priority: -100}, steady(time.Millisecond), endless)
	g.runFor(2 * time.Second)
	high := g.submit(Job{User: "a", Priority: 1}, steady(time.Millisecond), 20_000)
	g.runFor(time.Second)
	before := g.Missing(low)
	clear(g.slotTime)
	g.runFor(10 * time.Second)
	if g.Missing(low) != before {
		t.Error("the job of low priority went on beside the urgent one")
	}
	if ratio := float64(g.slotTime["a"]) / float64(g.slotTime["b"]); math.Abs(ratio-1) > 0.1 {
		t.Errorf("priority gave a %.2f times the slot time of b", ratio)
	}
	g.finish(high, 15*time.Second)
	if delay := g.delayOf(low); delay > time.Second {
		t.Errorf("the job of low priority went on only after %v", delay)
	}
}

func TestAJobThatNoWorkerCanRunBlocksNoOther(t *testing.T) {
	g := newGrid(t, 1, 0, 0)
	stuck := g.submit(Job{User: "a", Priority: 9, Needs: "rare"}, steady(time.Millisecond), 100)
	other := g.submit(Job{User: "a"}, steady(time.Millisecond), 1000)
	if wait := g.Waiting(stuck, g.now); wait != NoWorkers {
		t.Errorf("without workers, the job waits for reason %d", wait)
	}
	g.hosts = append(g.hosts, g.newHost(1))
	g.finish(other, 2*time.Second)
	if wait := g.Waiting(stuck, g.now); wait != NoCapableWorker || g.Missing(stuck) != 100 {
		t.Errorf("the job lacks %d replications, and waits for reason %d", g.Missing(stuck), wait)
	}
}

func TestTasksGrowToTheirUsualLengthAndShrinkAtTheEnd(t *testing.T) {
	g := newGrid(t, 1, 2, 4)
	job := g.submit(Job{User: "a"}, steady(10*time.Microsecond), 4_000_000, 4_000_000)
	g.finish(job, 10*time.Second+usualTask/2) // 80 seconds over 8 slots
	if tasks := g.LastTask(); tasks > 1200 {
		t.Errorf("80 seconds of work took %d tasks", tasks)
	}
}

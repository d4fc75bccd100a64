package service

import (
	"context"
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/expgrid/expgrid/coordinator/internal/inquiry"
	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
	"github.com/expgrid/expgrid/internal/text/prose"
)

const (
	clockTick = 100 * time.Millisecond
	// clockSave is the most running time that a crash can lose.
	clockSave = time.Second
)

// startClock counts the study's running time, if it has a budget of that. The
// clock stands still while the study is paused.
func (l *lab) startClock(ctx context.Context, spent time.Duration) (stop func()) {
	budget := l.study.Budget.Time
	var expire context.CancelFunc
	l.inTime, expire = context.WithCancel(context.WithoutCancel(ctx))
	if budget == 0 {
		return expire
	}
	if spent >= budget {
		expire()
		return expire
	}
	ctx, cancel := context.WithCancel(ctx)
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		last, saved := time.Now(), spent
		save := func() {
			// If the store is at fault, the study's other writes report it.
			_ = l.c.store.UpdateRecord(l.run.serial, func(record *storepb.StudyRecord) { record.RunningNanos = int64(spent) })
			saved = spent
		}
		every(ctx, clockTick, func() {
			now := time.Now()
			if !l.paused() {
				spent += now.Sub(last)
			}
			if last = now; spent >= budget {
				save()
				expire()
				cancel()
			} else if spent-saved >= clockSave {
				save()
			}
		})
		save()
	}()
	return func() { cancel(); <-stopped }
}

func (l *lab) paused() bool {
	l.c.scheduler.mu.Lock()
	defer l.c.scheduler.mu.Unlock()
	return l.run.paused
}

func (l *lab) outOfTime() error {
	l.cutShort = fmt.Sprintf("ended early, as its budget of %s is used up", prose.Duration(l.study.Budget.Time))
	// The writer works in order, so after this no report is still on its way to disk.
	if err := l.c.store.UpdateRecord(l.run.serial, func(*storepb.StudyRecord) {}); err != nil {
		return err
	}
	return inquiry.ErrBudget
}

func (l *lab) outOfReplications() error {
	if l.cutShort == "" {
		l.cutShort = fmt.Sprintf("ended early, as it needs more than its budget of %s", prose.Counted(l.study.Budget.Replications, "replication"))
	}
	return inquiry.ErrBudget
}

// withinBudget lowers the targets to one level, so that they add up to the budget
// at most. No point loses what it had before. If there is not one replication for
// each point, the first points get one.
func withinBudget(targets, before []int64, budget int64) []int64 {
	levelled := make([]int64, len(targets))
	total := func(level int64) (sum int64) {
		for i, target := range targets {
			if levelled[i] = min(target, level); before != nil {
				levelled[i] = max(levelled[i], before[i])
			}
			sum += levelled[i]
		}
		return sum
	}
	level := sort.Search(int(slices.Max(targets)), func(level int) bool { return total(int64(level)+1) > budget })
	if total(int64(level)) == 0 {
		for i := range budget {
			levelled[i] = 1
		}
	}
	return levelled
}

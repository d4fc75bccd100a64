package service

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"slices"

	"github.com/expgrid/expgrid/coordinator/internal/dispatch"
	"github.com/expgrid/expgrid/coordinator/internal/stage"
	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
	"github.com/expgrid/expgrid/internal/wire/descriptor"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// evidenceDocument holds what the dispatcher has found out about a study's workers.
const evidenceDocument = "workers"

// errRedo ends a run whose choices rested on results that have been taken back. The
// study is then conducted again from the top.
var errRedo = errors.New("the work of a barred worker must be done again")

func (c *Coordinator) readEvidence(e *entry) (evidence dispatch.Evidence, err error) {
	document, err := c.store.ReadDocument(e.serial, evidenceDocument)
	if errors.Is(err, store.ErrNotFound) {
		return evidence, nil
	}
	if err == nil {
		err = json.NewDecoder(document).Decode(&evidence)
	}
	return evidence, err
}

// writeEvidence also brings the study's record into line. A doubt that is still
// being looked into is not shown there.
func (c *Coordinator) writeEvidence(e *entry, evidence dispatch.Evidence, doubted bool) error {
	batch := c.store.NewBatch()
	err := batch.WriteDocument(e.serial, evidenceDocument, func(w io.Writer) error { return json.NewEncoder(w).Encode(evidence) })
	if err != nil {
		return err
	}
	batch.UpdateRecord(e.serial, func(record *storepb.StudyRecord) {
		study := record.Study
		study.Barred = nil
		for _, bar := range evidence.Bars {
			study.Barred = append(study.Barred, wireBar(e, bar))
		}
		if doubt := evidence.Doubt; !doubt.Pending && (doubt.Text != "" || doubted || evidence.Disputes != nil) {
			study.Nondeterminism, study.Undecided = doubt.Text, doubt.Undecided
		}
	})
	return batch.Commit()
}

func wireBar(e *entry, bar dispatch.Bar) *pb.Bar {
	return &pb.Bar{StudyId: e.id, StudyName: e.name, Worker: bar.Name, Kind: string(bar.Kind), Reason: bar.Reason}
}

func (l *lab) isProgram() bool { return l.needs == descriptor.Programs }

// recall tells the dispatcher what earlier runs have found, and whose results are stored.
func (l *lab) recall() (err error) {
	if l.evidence, err = l.c.readEvidence(l.run.entry); err != nil {
		return err
	}
	stages, err := stage.All(l.c.store, l.run.serial)
	if err != nil {
		return err
	}
	l.evidence.Disputes = slices.DeleteFunc(l.evidence.Disputes, func(t dispatch.Trial) bool {
		return !slices.ContainsFunc(stages, func(p *stage.Points) bool { return p.ID.Stage == t.Replication.Stage })
	})
	s := l.c.scheduler
	s.change(func() { s.state.Recall(l.run.id, l.evidence) })
	for i := 0; err == nil && l.isProgram() && i < len(stages); i++ {
		seen := map[uint64]bool{}
		err = stages[i].Blocks(store.Window{EndPoint: stages[i].Len()}, func(b *pb.Block) error {
			if !seen[b.Node] && int64(len(b.Failures)) < b.Count {
				seen[b.Node] = true
				l.contribute(stages[i].ID, b)
			}
			return nil
		})
	}
	return err
}

func (l *lab) contribute(id store.StageID, b *pb.Block) {
	s := l.c.scheduler
	s.change(func() { s.state.Contribute(dispatch.JobID{Study: l.run.id, Stage: id.Stage}, b) })
}

// learn stores the dispatcher's evidence, and takes back the work of the workers
// that it has newly barred.
func (l *lab) learn(j *job) error {
	before := l.evidence
	if err := l.keepEvidence(false); err != nil {
		return err
	}
	fresh := slices.DeleteFunc(slices.Clone(l.evidence.Bars), func(bar dispatch.Bar) bool { return bar.Lapsed || slices.Contains(before.Bars, bar) })
	for _, bar := range fresh {
		l.c.log.Warn("worker barred from a study", "worker", bar.Name, "study", l.run.id, "reason", bar.Reason)
	}
	if doubt := l.evidence.Doubt; doubt != before.Doubt && doubt.Text != "" && !doubt.Pending {
		l.c.log.Warn("a study's results do not repeat", "study", l.run.id, "reason", doubt.Text)
	}
	taken, err := l.takeBack(fresh)
	s := l.c.scheduler
	for id, extents := range taken {
		if id != j.points.ID { // this stage was chosen from that one
			return cmp.Or(err, errRedo)
		}
		s.change(func() {
			for _, e := range extents {
				s.state.Redo(j.ID, pieceOf(e))
			}
		})
	}
	return err
}

func (l *lab) keepEvidence(final bool) error {
	s, doubted := l.c.scheduler, l.evidence.Doubt.Text != ""
	s.change(func() { l.evidence = s.state.Evidence(l.run.id) })
	l.evidence.Doubt.Pending = l.evidence.Doubt.Pending && !final
	return l.c.writeEvidence(l.run.entry, l.evidence, doubted)
}

// takeBack deletes all results of odd workers, and those failures of failing workers
// that no other has confirmed.
func (l *lab) takeBack(bars []dispatch.Bar) (taken map[store.StageID][]store.Extent, err error) {
	kinds := map[uint64]dispatch.BarKind{}
	for _, bar := range bars {
		if bar.Kind != dispatch.Slow {
			kinds[uint64(bar.Node)] = bar.Kind
		}
	}
	if len(kinds) == 0 {
		return nil, nil
	}
	taken, err = stage.ForgetBlocks(l.c.store, l.run.serial, func(b *pb.Block) bool {
		confirmed := func(f *pb.Failure) bool {
			return slices.ContainsFunc(f.Workers, func(name string) bool { return name != b.Worker })
		}
		return kinds[b.Node] == dispatch.Odd ||
			kinds[b.Node] == dispatch.Failing && len(b.Failures) > 0 && !slices.ContainsFunc(b.Failures, confirmed)
	})
	l.redo = l.redo || len(taken) > 0
	return taken, err
}

// simulate has the scheduler run a job, and then sees to what it has found.
func (l *lab) simulate(ctx context.Context, j *job, missing *dispatch.Backlog) error {
	j.learn = func() error { return l.learn(j) }
	outcome := l.desk.await(func() error { return l.c.scheduler.simulate(ctx, j, missing) })
	var err error
	if len(j.learnt) > 0 {
		err = l.learn(j)
	}
	if l.evidence.Doubt.Pending && l.c.ctx.Err() == nil { // the study was stopped before it could be settled
		err = cmp.Or(err, l.keepEvidence(true))
	}
	err = cmp.Or(err, l.doubtDonors())
	if err == nil && ctx.Err() == nil {
		err = l.sweep()
	}
	if err == nil && l.redo {
		return errRedo
	}
	return cmp.Or(err, outcome)
}

// sweep takes back the results that were on their way to the disk when their worker
// was barred. It reads the study once for each bar, however many jobs follow.
func (l *lab) sweep() error {
	bars := slices.DeleteFunc(slices.Clone(l.evidence.Bars), func(bar dispatch.Bar) bool {
		return bar.Kind == dispatch.Slow || slices.Contains(l.swept, bar)
	})
	if len(bars) == 0 {
		return nil
	}
	l.swept = append(l.swept, bars...)
	err := l.c.store.NewBatch().Commit() // which waits for all earlier writes
	if err == nil {
		_, err = l.takeBack(bars)
	}
	return err
}

// begin makes good what a crash may have cut short, and returns errRedo if there was any.
func (l *lab) begin() error {
	if err := l.recall(); err != nil {
		return err
	}
	if err := l.sweep(); err != nil || !l.redo {
		return err
	}
	return errRedo
}

// checkWorkers finishes the checks that no job has: those of results that were
// reused, stored before a restart, or disputed.
func (l *lab) checkWorkers(ctx context.Context, design *stage.Points) error {
	var checking bool
	s := l.c.scheduler
	if s.change(func() { checking = s.state.Checking(l.run.id) }); !checking {
		return nil
	}
	return l.simulate(ctx, l.newJob(design, noFailureLimit), dispatch.NewBacklog(nil))
}

// vet returns the function that says which of a donor's blocks may be reused. It
// marks them as one node's, since the donor has found its nodes to agree.
func (l *lab) vet(donor *entry, to store.StageID) (func(*pb.Block) bool, error) {
	if !l.isProgram() || donor == l.run.entry {
		return func(*pb.Block) bool { return true }, nil
	}
	theirs, err := l.c.readEvidence(donor)
	isOdd := func(node dispatch.NodeID) bool {
		return slices.ContainsFunc(l.evidence.Bars, func(bar dispatch.Bar) bool { return bar.Kind == dispatch.Odd && bar.Node == node })
	}
	sound, noted := theirs.Sound && !slices.ContainsFunc(theirs.Checked, isOdd), false
	return func(b *pb.Block) bool {
		if b.Node == 0 { // of release 1.0.0, which checked nothing
			return !isOdd(0) && theirs.Doubt.Text == ""
		}
		if !sound || !slices.Contains(theirs.Checked, dispatch.NodeID(b.Node)) {
			return false
		}
		if b.Node = uint64(theirs.Checked[0]); !noted {
			l.contribute(to, b)
			noted, l.donors[donor] = true, theirs.Checked
		}
		return true
	}, err
}

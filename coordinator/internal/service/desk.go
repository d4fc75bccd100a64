package service

import (
	"cmp"
	"context"
	"math"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/expgrid/expgrid/coordinator/internal/inquiry"
	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// A desk is where the coordinator itself works on a study, as opposed to waiting for
// workers. Whoever sits there has room in memory, and is blamed for a crash.
type desk struct {
	c       *Coordinator
	ctx     context.Context // ends a wait for room
	name    string          // in the crash log
	need    int64
	waiting func(bool) // told when a wait for room starts and ends
	vacate  func()     // set while the desk is taken
}

// newDesk refuses a study that is too large for this coordinator.
func (c *Coordinator) newDesk(ctx context.Context, name string, q inquiry.Inquiry) (*desk, error) {
	d := &desk{c: c, ctx: ctx, name: name, need: inquiry.Memory(q.Study, q.Data.Len()), waiting: func(bool) {}}
	return d, checkMemory(d.need, c.config.Memory)
}

func (d *desk) sit() error {
	need := d.need
	if d.c.crashes.count(d.name) > 0 {
		need = math.MaxInt64 // alone, so that another crash points at it
	}
	leave, err := d.c.analyses.enter(d.ctx, need, func() { d.waiting(true) })
	if d.waiting(false); err != nil {
		return err
	}
	done := d.c.crashes.watch(d.name)
	d.vacate = func() { done(); leave() }
	return nil
}

// rise may be called when the desk is not taken.
func (d *desk) rise() {
	if d.vacate != nil {
		d.vacate()
		d.vacate = nil
	}
}

// await frees the desk while workers simulate. To have got so far clears the study of blame.
func (d *desk) await(simulate func() error) error {
	d.rise()
	d.c.crashes.clear(d.name)
	err := simulate()
	return cmp.Or(d.sit(), err)
}

// reviewCrashes names the studies that were being analysed when the last server died,
// and fails those that keep doing it. Nothing here may keep a server from starting.
func (c *Coordinator) reviewCrashes(records []*storepb.StudyRecord) {
	unfinished := map[string]*storepb.StudyRecord{}
	for _, record := range records {
		if record.Study.State != pb.State_STATE_DONE {
			unfinished[record.Study.Id] = record
		}
	}
	crashes, last, err := openCrashLog(c.config.Dir, c.store.Table("crashes"), c.config.Memory, func(id string) bool { return unfinished[id] != nil })
	if c.crashes = crashes; err != nil {
		c.log.Warn("cannot keep count of crashes", "error", err)
	}
	for _, name := range last {
		record, count := unfinished[studyOf(name)], crashes.count(name)
		log := c.log.With("study", record.Study.Id, "name", record.Study.Name, "owner", record.Study.Owner, "crashes", count, "interim", name != record.Study.Id)
		if count < crashesToSetAside {
			log.Warn("the last coordinator died while it was analysing a study")
			continue
		}
		log.Error("a study's analysis is set aside, as the coordinator keeps dying during it")
		if name == record.Study.Id && record.Study.State != pb.State_STATE_CANCELLED {
			setAside := func(r *storepb.StudyRecord) {
				r.Study.State, r.Study.Reason, r.Study.Finished = pb.State_STATE_FAILED, setAsideReason(count), timestamppb.Now()
			}
			setAside(record) // so that it is not resumed, even if this cannot be stored
			if err := c.store.UpdateRecord(record.Serial, setAside); err != nil {
				log.Warn("cannot store that", "error", err)
			}
		}
	}
}

package stage

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
	"github.com/expgrid/expgrid/internal/replicate/params"
	"github.com/expgrid/expgrid/internal/study"
)

// A Label says which step chose a stage, in which round, and what for.
type Label = storepb.StageLabel

// Later returns a study's whole stages after the design, in order of number.
func Later(s *store.Store, serial uint64) (later []*Points, err error) {
	headers, err := s.Stages(serial, 1)
	for _, number := range slices.Sorted(maps.Keys(headers)) {
		if header := headers[number]; header.Complete {
			later = append(later, &Points{ID: store.StageID{Serial: serial, Stage: number}, store: s, header: header})
		}
	}
	return later, err
}

// DataSet returns a study's design, followed by the stages that steps have added to it.
func DataSet(s *store.Store, serial uint64) (Set, error) {
	design, err := Open(s, store.StageID{Serial: serial})
	if err != nil {
		return nil, err
	}
	later, err := Later(s, serial)
	later = slices.DeleteFunc(later, func(p *Points) bool { return !p.Label().GetInDataSet() })
	slices.SortFunc(later, func(a, b *Points) int { return cmp.Compare(a.Label().Round, b.Label().Round) })
	return append(Set{design}, later...), err
}

// A Ledger hands one run of a study its stages after the design.
//
// A stored stage is unclaimed until the run asks for it. One that has a label was
// chosen from results that still stand, so the run may read it back. One without
// is from format 1, or was chosen before a retry. It is claimed only if the very
// same points are chosen again.
type Ledger struct {
	store     *store.Store
	study     *study.Study
	serial    uint64
	unclaimed []*Points
	claimed   []int32
	last      int32
}

// OpenLedger reads the headers of a study's stages.
func OpenLedger(s *store.Store, serial uint64, compiled *study.Study) (*Ledger, error) {
	headers, err := s.Stages(serial, 0)
	l := &Ledger{store: s, study: compiled, serial: serial}
	for number := range headers {
		l.last = max(l.last, number)
	}
	if err == nil {
		l.unclaimed, err = Later(s, serial)
	}
	return l, err
}

// Unclaimed returns the stored stages that the run has not asked for.
func (l *Ledger) Unclaimed() []*Points { return l.unclaimed }

// Recall returns the settings that are stored under a label, or nil, and how many were refused beside them.
func (l *Ledger) Recall(label *Label) (settings [][]float64, refused int64, err error) {
	for _, p := range l.unclaimed {
		if proto.Equal(p.Label(), label) {
			err := p.Each(func(point Point) { settings = append(settings, point.Setting) })
			return settings, p.header.Refused, err
		}
	}
	return nil, 0, nil
}

// Find returns an unclaimed stage with just these settings and streams, or nil.
func (l *Ledger) Find(streams params.Streams, settings [][]float64) (*Points, error) {
	first, err := l.study.Prepare(settings[0])
	if err != nil {
		return nil, err
	}
	key := streams.Key(params.HashOf(first.Params), 0)
	for _, p := range l.unclaimed {
		if same, err := p.holds(key, settings); err != nil || same {
			return p, err
		}
	}
	return nil, nil //nolint:nilnil // there being none is no fault
}

// Claim returns a stage with these settings and streams, stored under the label.
func (l *Ledger) Claim(label *Label, streams params.Streams, settings [][]float64, refused int64) (*Points, error) {
	found, err := l.Find(streams, settings)
	if err != nil {
		return nil, err
	}
	if found == nil || !proto.Equal(found.Label(), label) {
		if found, err = l.relabel(found, label, streams, settings, refused); err != nil {
			return nil, err
		}
	}
	l.unclaimed = slices.DeleteFunc(l.unclaimed, func(p *Points) bool { return p.ID == found.ID })
	l.claimed = append(l.claimed, found.ID.Stage)
	return found, nil
}

// holds reports whether the stage has just these settings, and this stream key at the first.
func (p *Points) holds(firstKey params.StreamKey, settings [][]float64) (bool, error) {
	same := p.Len() == int64(len(settings))
	for i := int64(0); same && i < p.Len(); i++ {
		point, err := p.At(i)
		if err != nil {
			return false, err
		}
		same = slices.EqualFunc(point.Setting, settings[i], sameBits) && (i > 0 || point.Key == firstKey)
	}
	return same, nil
}

func sameBits(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) }

// relabel gives the label to a stage, or to a new one if that is nil. The run has
// then left the stored course, so the unclaimed stages lose their labels.
func (l *Ledger) relabel(p *Points, label *Label, streams params.Streams, settings [][]float64, refused int64) (*Points, error) {
	batch, id := l.store.NewBatch(), store.StageID{Serial: l.serial, Stage: l.last + 1}
	for _, other := range l.unclaimed {
		if other.Label() != nil {
			batch.LabelStage(other.ID, nil, 0)
			other.header.Label = nil
		}
	}
	if p != nil {
		id = p.ID
	} else {
		l.last++
		writer := NewWriter(batch, id, l.study, streams)
		for _, setting := range settings {
			prepared, err := l.study.Prepare(setting)
			if err == nil {
				err = writer.Add(setting, 0, prepared)
			}
			if err != nil {
				return nil, err
			}
		}
		writer.Finish()
	}
	batch.LabelStage(id, label, refused)
	if err := batch.Commit(); err != nil {
		return nil, err
	}
	return Open(l.store, id)
}

// Close deletes the stages that the run has not claimed. It is due when the study is done.
func (l *Ledger) Close() error {
	if int(l.last) == len(l.claimed) {
		return nil
	}
	return l.store.DeleteLaterStages(l.serial, l.claimed...)
}

// ForgetFailures makes a study's failed replications missing again. The stages
// that were chosen after the first of them lose their labels beforehand, so
// that they are chosen anew.
func ForgetFailures(s *store.Store, serial uint64) error {
	design, err := Open(s, store.StageID{Serial: serial})
	if err != nil {
		return err
	}
	later, err := Later(s, serial)
	slices.SortStableFunc(later, func(a, b *Points) int { return cmp.Compare(a.Label().GetRound(), b.Label().GetRound()) })
	batch := s.NewBatch()
	var failed []store.StageID
	for _, p := range append(Set{design}, later...) {
		if failed != nil && p.Label() != nil {
			batch.LabelStage(p.ID, nil, 0)
		}
		var failures int64
		if err = errors.Join(err, s.Extents(p.ID, func(e store.Extent) { failures += e.Failed })); failures > 0 {
			failed = append(failed, p.ID)
		}
	}
	if err == nil {
		err = batch.Commit()
	}
	for i := 0; err == nil && i < len(failed); i++ {
		err = s.DeleteFailures(failed[i])
	}
	return err
}

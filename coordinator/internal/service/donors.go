package service

import (
	"errors"
	"fmt"
	"slices"

	"github.com/expgrid/expgrid/coordinator/internal/dispatch"
	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
)

// doubtDonors marks the studies whose results this one has reused and then failed to
// repeat. Otherwise they would show no warning, and be reused again. A study of another
// owner is left alone, since the other answer may come from slots that a user has lent.
func (l *lab) doubtDonors() error {
	for donor, checked := range l.donors {
		trial, found := challenge(l.evidence, checked)
		if !found || donor.owner != l.run.owner {
			continue
		}
		doubt := fmt.Sprintf("in the study %s, which reused them, %s; run this one with --fresh", l.run.name, trial.Contrast())
		err := l.c.store.UpdateRecord(donor.serial, func(record *storepb.StudyRecord) {
			if study := record.Study; study.Nondeterminism == "" {
				study.Nondeterminism, study.Undecided = doubt, !trial.Erratic()
			}
		})
		if err != nil && !errors.Is(err, store.ErrNotFound) { // deleted meanwhile
			return err
		}
		delete(l.donors, donor)
	}
	return nil
}

// challenge returns a dispute that tells against a donor with these checked nodes, of
// which the first stands for all. An open dispute does so only if that node was alone.
func challenge(evidence dispatch.Evidence, checked []dispatch.NodeID) (dispatch.Trial, bool) {
	for _, trial := range evidence.Disputes {
		lost := slices.ContainsFunc(evidence.Bars, func(bar dispatch.Bar) bool {
			return bar.Kind == dispatch.Odd && bar.Node == checked[0] && bar.Over == trial.Replication
		})
		open := trial.Upheld == nil && !evidence.Doubt.Pending && len(checked) == 1 &&
			slices.ContainsFunc(trial.Answers, func(a dispatch.Answer) bool { return a.Node == checked[0] })
		if lost || open {
			return trial, true
		}
	}
	return dispatch.Trial{}, false
}

package service

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/expgrid/expgrid/coordinator/internal/inquiry"
	"github.com/expgrid/expgrid/coordinator/internal/stage"
	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
	"github.com/expgrid/expgrid/internal/model/custom"
	"github.com/expgrid/expgrid/internal/model/shipping"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/internal/wire/descriptor"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

const idLength = 12

// submit returns the study that a request describes, stored and running. Its id
// follows from its content, so that the same request finds the same study.
func (c *Coordinator) submit(ctx context.Context, request *pb.SubmitStudyRequest, owner string) (_ *entry, err error) {
	if files := request.Source.Files; len(files) > 0 {
		if err := c.checkFiles(files); err != nil {
			return nil, err
		}
		defer func() {
			if err == nil { // otherwise a corrected study may soon want them
				c.models.awaited.remove(shipping.Hashes(files))
			}
		}()
	}
	var compiled *study.Study
	err = c.requests.within(ctx, compileMemory(request.Source), func() (err error) {
		compiled, err = study.Compile(sourceOf(request.Source), custom.With(c.models.current(), request.Source.Files))
		return err
	})
	if err != nil {
		return nil, err
	}
	record := newRecord(compiled, request, owner)
	// Equal submissions wait for each other, so that a retry cannot store a second copy.
	submitted, err, _ := c.submitting.Do(record.Study.Id, func() (any, error) {
		if e, err := c.existing(record); e != nil || err != nil {
			return e, err
		}
		if err := c.storeNew(ctx, compiled, request.Source, record); err != nil {
			return nil, err
		}
		c.log.Info("study submitted", "study", record.Study.Id, "name", record.Study.Name, "owner", owner)
		return c.studies.add(record), nil
	})
	if err != nil {
		return nil, err
	}
	e := submitted.(*entry)
	return e, c.carryOn(e)
}

func newRecord(compiled *study.Study, request *pb.SubmitStudyRequest, owner string) *storepb.StudyRecord {
	model := compiled.Descriptor
	fingerprint := hashOf(owner, compiled.Name, compiled.Fingerprint(), model.Name, model.Version)
	family := hashOf(model.Name, model.Version, inquiry.Family(compiled))
	if draws := compiled.OldestDraws(); draws != study.FirstDraws { // an older release ran this file with other values
		fingerprint, family = hashOf(fingerprint, draws), hashOf(family, draws)
	}
	id := fingerprint
	if request.Fresh {
		if id = hashOf(fingerprint, request.RequestId); request.RequestId == "" {
			id = hashOf(rand.Text())
		}
	}
	return &storepb.StudyRecord{
		Fingerprint: fingerprint, Fresh: request.Fresh, Family: family,
		Study: &pb.Study{
			Id: id[:idLength], Name: compiled.Name, Owner: owner, State: pb.State_STATE_RUNNING,
			Model: model.Name, ModelVersion: model.Version, Priority: int64(compiled.Priority),
			Replications: &pb.Replications{}, Submitted: timestamppb.Now(),
		},
	}
}

func hashOf(parts ...any) string {
	h := sha256.New()
	for _, part := range parts {
		fmt.Fprintf(h, "%q", fmt.Sprint(part))
	}
	return hex.EncodeToString(h.Sum(nil))
}

// existing returns the study that a record repeats, or nil. A fresh submission
// repeats only its own retry, or a fresh one that was interrupted.
func (c *Coordinator) existing(record *storepb.StudyRecord) (*entry, error) {
	if e := c.studies.byID(record.Study.Id); e != nil || !record.Fresh || c.config.Resume { // a server has no interrupted studies
		return e, nil
	}
	for _, e := range c.studies.where(func(e *entry) bool { return e.fingerprint == record.Fingerprint }) {
		earlier, err := c.store.Record(e.serial)
		if err != nil {
			return nil, err
		}
		if earlier.Fresh && !results.Ended(earlier.Study.State) && e.run.Load() == nil {
			return e, nil
		}
	}
	return nil, nil
}

// storeNew checks every point while it stores them. A fault leaves nothing behind.
func (c *Coordinator) storeNew(ctx context.Context, compiled *study.Study, source *pb.Source, record *storepb.StudyRecord) (err error) {
	design, err := compiled.Design()
	if err != nil {
		return err
	}
	if err := checkMemory(inquiry.Memory(compiled, int64(design.Len())), c.config.Memory); err != nil {
		return err
	}
	definition := &storepb.Definition{Source: source, Model: descriptor.ToProto(compiled.Descriptor), Blocks: design.Blocks(), Draws: int32(study.LatestDraws)}
	batch := c.store.NewBatch()
	record.Serial = batch.Reserve(definition)
	defer func() {
		if err != nil {
			err = errors.Join(err, c.store.Delete(record.Serial))
		}
	}()
	writer := stage.NewWriter(batch, store.StageID{Serial: record.Serial}, compiled, compiled.Streams())
	err = compiled.Check(design, func(i int, setting []float64, prepared study.Prepared) error {
		record.Study.Points++
		if prepared.Deterministic {
			record.Study.Replications.Total++
		} else {
			record.Study.Replications.Total += compiled.Replications
		}
		return errors.Join(ctx.Err(), writer.Add(setting, design.Block(i), prepared))
	})
	if err != nil {
		return err
	}
	writer.Finish()
	batch.Publish(record)
	return batch.Commit()
}

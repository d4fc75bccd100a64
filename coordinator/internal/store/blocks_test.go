package store

import (
	"errors"
	"io"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
	"github.com/expgrid/expgrid/internal/replicate/block"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

type fataler interface{ Fatal(...any) }

func succeed(t fataler, err error) {
	if err != nil {
		t.Fatal(err)
	}
}

func scratchStore(t *testing.T) *Store {
	s, err := Open(filepath.Join(t.TempDir(), "store"))
	succeed(t, err)
	s.db.current.Load().NoSync = true
	t.Cleanup(func() { succeed(t, s.Close()) })
	return s
}

func emptyStudy(t fataler, s *Store) StageID {
	batch := s.NewBatch()
	serial := batch.Reserve(&storepb.Definition{})
	batch.Publish(&storepb.StudyRecord{Serial: serial, Study: &pb.Study{Replications: &pb.Replications{}}})
	succeed(t, batch.Commit())
	return StageID{Serial: serial}
}

// numbered returns a block whose values are its replications' numbers plus an offset.
func numbered(point, first, count int64, offset float64, failed ...int64) *pb.Block {
	values := make([]float64, count)
	for i := range values {
		values[i] = float64(first) + float64(i) + offset
	}
	b := &pb.Block{Point: point, First: first, Count: count, Columns: []*pb.Column{block.NewColumn("y", values)}}
	for _, replication := range failed {
		b.Failures = append(b.Failures, &pb.Failure{Replication: replication})
	}
	return b
}

func putNow(s *Store, id StageID, blocks ...*pb.Block) (receipt Receipt, err error) {
	done := make(chan struct{})
	s.PutResults(Results{Stage: id, Blocks: blocks}, func(r Receipt, e error) { receipt, err = r, e; close(done) })
	<-done
	return receipt, err
}

func storedValues(t fataler, s *Store, id StageID, window Window) (values [][3]float64) {
	succeed(t, s.Blocks(id, window, func(b *pb.Block) error {
		column := make([]float64, b.Count)
		block.Values(column, b.Columns[0], 0)
		for i, x := range column {
			if r := b.First + int64(i); r >= window.First && r < window.End {
				values = append(values, [3]float64{float64(b.Point), float64(r), x})
			}
		}
		return nil
	}))
	return values
}

func TestTheFirstResultStandsAndCountsOnce(t *testing.T) {
	s := scratchStore(t)
	rapid.Check(t, func(t *rapid.T) {
		const points, replications = 3, 1500 // enough for a block to get a bucket of its own
		id, twin, disagreed := emptyStudy(t, s), map[[2]int64]float64{}, false
		for range rapid.IntRange(1, 8).Draw(t, "blocks") {
			point, first := rapid.Int64Range(0, points-1).Draw(t, "point"), rapid.Int64Range(0, replications-1).Draw(t, "first")
			count, offset := rapid.Int64Range(1, replications-first).Draw(t, "count"), rapid.SampledFrom([]float64{0.5, 0.25}).Draw(t, "offset")
			for r := first; r < first+count; r++ {
				if earlier, ok := twin[[2]int64{point, r}]; !ok {
					twin[[2]int64{point, r}] = float64(r) + offset
				} else if earlier != float64(r)+offset {
					disagreed = true
				}
			}
			receipt, err := putNow(s, id, numbered(point, first, count, offset))
			succeed(t, err)
			for _, e := range receipt.Covered {
				count -= e.Count
			}
			if count != 0 || receipt.Done != int64(len(twin)) {
				t.Fatalf("the receipt %+v leaves %d uncovered; %d are done", receipt, count, len(twin))
			}
		}
		window := Window{FirstPoint: rapid.Int64Range(0, 1).Draw(t, "from"), EndPoint: points, First: rapid.Int64Range(0, 700).Draw(t, "start"), End: 1000}
		window.Borrow = rapid.Bool().Draw(t, "borrow")
		var want [][3]float64
		for point := window.FirstPoint; point < points; point++ {
			for r := window.First; r < window.End; r++ {
				if x, ok := twin[[2]int64{point, r}]; ok {
					want = append(want, [3]float64{float64(point), float64(r), x})
				}
			}
		}
		if got := storedValues(t, s, id, window); !slices.Equal(got, want) {
			t.Fatalf("read %d values, want %d, or they differ", len(got), len(want))
		}
		if record, _ := s.Record(id.Serial); (record.Study.Nondeterminism != "") != disagreed {
			t.Fatalf("nondeterminism %q, want any: %v", record.Study.Nondeterminism, disagreed)
		}
	})
}

func TestReadsGoOnAcrossTransactions(t *testing.T) {
	s := scratchStore(t)
	id := emptyStudy(t, s)
	var blocks []*pb.Block
	for i := range int64(readKeys + 10) {
		blocks = append(blocks, numbered(i/3, i%3, 1, 0))
	}
	_, err := putNow(s, id, blocks...)
	succeed(t, err)
	extents := 0
	succeed(t, s.Extents(id, func(Extent) { extents++ }))
	if values := storedValues(t, s, id, Window{EndPoint: readKeys, End: 3}); len(values) != len(blocks) || extents != len(blocks) {
		t.Fatalf("%d values and %d extents, want %d", len(values), extents, len(blocks))
	}
}

func TestABadWriteDoesNotSpoilItsGroup(t *testing.T) {
	s := scratchStore(t)
	id := emptyStudy(t, s)
	var writers sync.WaitGroup
	for i := range int64(50) {
		writers.Go(func() {
			if _, err := putNow(s, id, numbered(0, i, 1, 0)); err != nil {
				t.Error(err)
			}
		})
		writers.Go(func() {
			if _, err := putNow(s, StageID{Serial: 99}, numbered(0, i, 1, 0)); !errors.Is(err, ErrNotFound) {
				t.Errorf("results of no study: %v", err)
			}
		})
	}
	writers.Wait()
	if record, _ := s.Record(id.Serial); record.Study.Replications.Done != 50 {
		t.Fatalf("%d done, want 50", record.Study.Replications.Done)
	}
}

func TestDeleteFailuresKeepsTheSuccesses(t *testing.T) {
	s := scratchStore(t)
	id := emptyStudy(t, s)
	later := StageID{Serial: id.Serial, Stage: 1}
	_, err := putNow(s, id, numbered(0, 0, 4, 0, 1, 3))
	succeed(t, err)
	_, err = putNow(s, later, numbered(0, 0, 5, 0, 2))
	succeed(t, errors.Join(err, s.DeleteLaterStages(id.Serial), s.DeleteFailures(id)))
	record, _ := s.Record(id.Serial)
	got := storedValues(t, s, id, Window{EndPoint: 1, End: 4})
	if counts := record.Study.Replications; counts.Done != 2 || counts.Failed != 0 || !slices.Equal(got, [][3]float64{{0, 0, 0}, {0, 2, 2}}) {
		t.Fatalf("counts %v, values %v", counts, got)
	}
}

func TestSweepRemovesOnlyUnpublishedStudies(t *testing.T) {
	s := scratchStore(t)
	kept := emptyStudy(t, s)
	batch := s.NewBatch()
	orphan := batch.Reserve(&storepb.Definition{})
	succeed(t, errors.Join(batch.Commit(), s.Sweep()))
	if _, err := s.Definition(orphan); !errors.Is(err, ErrNotFound) {
		t.Errorf("the orphan: %v", err)
	}
	_, err := s.Definition(kept.Serial)
	succeed(t, err)
}

func TestNoSerialIsGivenTwice(t *testing.T) {
	path := filepath.Join(t.TempDir(), "store")
	s, err := Open(path)
	succeed(t, err)
	early, late := s.NewBatch(), s.NewBatch()
	early.Reserve(&storepb.Definition{})
	last := late.Reserve(&storepb.Definition{})
	succeed(t, errors.Join(late.Commit(), early.Commit(), s.Delete(last), s.Close()))
	s, err = Open(path)
	succeed(t, err)
	defer s.Close()
	if next := emptyStudy(t, s).Serial; next != last+1 {
		t.Errorf("serial %d follows %d", next, last)
	}
}

func TestAFailedBatchStoresNothing(t *testing.T) {
	s := scratchStore(t)
	batch := s.NewBatch()
	serial := batch.Reserve(&storepb.Definition{})
	batch.UpdateRecord(serial+1, func(*storepb.StudyRecord) {})
	if err := batch.Commit(); !errors.Is(err, ErrNotFound) {
		t.Fatalf("the commit gave %v", err)
	}
	if _, err := s.Definition(serial); !errors.Is(err, ErrNotFound) {
		t.Errorf("its definition: %v", err)
	}
}

func TestADocumentReplacesALongerOne(t *testing.T) {
	s := scratchStore(t)
	serial := emptyStudy(t, s).Serial
	noise := make([]byte, 2*documentChunk+5)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	for _, want := range []string{string(noise), "short"} {
		batch := s.NewBatch()
		succeed(t, batch.WriteDocument(serial, "d", func(w io.Writer) error {
			_, err := io.Copy(w, strings.NewReader(want))
			return err
		}))
		succeed(t, batch.Commit())
		r, err := s.ReadDocument(serial, "d")
		succeed(t, err)
		if got, err := io.ReadAll(r); err != nil || string(got) != want {
			t.Fatalf("read %d bytes, want %d: %v", len(got), len(want), err)
		}
	}
}

func TestDeletingAStudyWithResultsWaitingLeaksNoPages(t *testing.T) {
	path := filepath.Join(t.TempDir(), "store")
	s, err := Open(path)
	succeed(t, err)
	id := emptyStudy(t, s)
	const large = largeValue / 4
	for i := range int64(8) {
		_, err := putNow(s, id, numbered(0, i*large, large, 0.5))
		succeed(t, err)
	}
	held, release, deleted := make(chan struct{}), make(chan struct{}), make(chan error)
	s.writer.submit(write{apply: func(*transaction) error { close(held); <-release; return nil }, done: func(error) {}})
	<-held
	s.PutResults(Results{Stage: id, Blocks: []*pb.Block{numbered(0, 8*large, large, 0.5)}}, func(Receipt, error) {})
	go func() { deleted <- s.Delete(id.Serial) }()
	for waiting := 0; waiting < 2; runtime.Gosched() {
		s.writer.mu.Lock()
		waiting = len(s.writer.waiting)
		s.writer.mu.Unlock()
	}
	close(release)
	succeed(t, errors.Join(<-deleted, s.Close()))
	_, err = Check(t.Context(), path)
	succeed(t, err)
}

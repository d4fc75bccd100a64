package inquiry

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/expgrid/expgrid/coordinator/internal/stage"
	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
	"github.com/expgrid/expgrid/internal/model/custom"
	"github.com/expgrid/expgrid/internal/replicate/block"
	"github.com/expgrid/expgrid/internal/study"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// A storedStudy has four points, and whatever results a test puts there.
type storedStudy struct {
	Inquiry
	t     *testing.T
	store *store.Store
	rng   *rand.Rand
}

func newStoredStudy(t *testing.T) *storedStudy {
	const text = "model: {expressions: {y: 'normal(x, 1)'}}\nfactors: {x: [1, 2, 3, 4]}\nresponses: {fixed: 2 * x, cost: fixed + y}\nreplications: 9000"
	s := &storedStudy{t: t, rng: rand.New(rand.NewPCG(1, 2))}
	var err error
	s.store, err = store.Open(filepath.Join(t.TempDir(), "store"))
	s.must(err)
	t.Cleanup(func() { s.must(s.store.Close()) })
	s.Study, err = study.Compile(study.Source{Name: "s.yaml", Text: []byte(text)}, custom.With(study.Catalog{}, nil))
	s.must(err)
	design, err := s.Study.Design()
	s.must(err)
	batch := s.store.NewBatch()
	id := store.StageID{Serial: batch.Reserve(&storepb.Definition{})}
	writer := stage.NewWriter(batch, id, s.Study, s.Study.Streams())
	s.must(s.Study.Check(design, func(_ int, setting []float64, p study.Prepared) error { return writer.Add(setting, 0, p) }))
	writer.Finish()
	batch.Publish(&storepb.StudyRecord{Serial: id.Serial, Study: &pb.Study{Replications: &pb.Replications{}}})
	s.must(batch.Commit())
	s.Data, err = stage.DataSet(s.store, id.Serial)
	s.must(err)
	return s
}

func (s *storedStudy) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

// put stores a block whose first replication has failed.
func (s *storedStudy) put(point, first, count int64) {
	values := []float64{block.Missing}
	for range count - 1 {
		values = append(values, s.rng.NormFloat64())
	}
	b := &pb.Block{Point: point, First: first, Count: count, Failures: []*pb.Failure{{Replication: first}}}
	if column := block.NewColumn("y", values); column != nil {
		b.Columns = append(b.Columns, column)
	}
	done := make(chan error)
	s.store.PutResults(store.Results{Stage: s.Data[0].ID, Blocks: []*pb.Block{b}}, func(_ store.Receipt, err error) { done <- err })
	s.must(<-done)
}

func TestOnePassFindsWhatTwoDo(t *testing.T) {
	s := newStoredStudy(t)
	s.put(0, 0, 1)
	s.put(3, 0, 700)
	for first := int64(0); first < 9000; first += 1000 {
		s.put(2, first, 1+s.rng.Int64N(1000))
	}
	cost := func(_ *pointResults, f *frame) ([]float64, bool) { return f.values("cost"), false }
	for _, targets := range [][]int64{nil, {1, 1, 5003, 600}} {
		r := s.reader(s.Data, targets)
		r.withDigests = true
		fast, err := r.summariseInOnePass(t.Context(), 0, 4, []quantity{cost})
		s.must(err)
		plain, err := r.summariseInTwoPasses(t.Context(), 0, 4, []quantity{cost})
		s.must(err)
		if len(fast) != 4 || len(plain) != 4 || plain[3].extras[0].n < 599 {
			t.Fatalf("got %d and %d points", len(fast), len(plain))
		}
		for i := range plain {
			fast[i].failures = plain[i].failures // they hold pointers, and come from code that the two share
			if got, want := fmt.Sprint(*fast[i]), fmt.Sprint(*plain[i]); got != want {
				t.Errorf("point %d is\n%s, want\n%s", i, got, want)
			}
		}
	}
}

func TestASecondPassLeavesOutWhatArrivedAfterTheFirst(t *testing.T) {
	s := newStoredStudy(t)
	for i := range int64(keptBlocks + 1) {
		s.put(0, 20*i, 10)
	}
	r, rows := s.reader(s.Data, nil), 0
	s.must(r.eachPoint(t.Context(), 0, 1, func(p *pointResults) error {
		s.put(0, 10, 10)
		return r.frames(p, &frame{}, func(f *frame) error { rows += f.rows(); return nil })
	}))
	if rows != 10*(keptBlocks+1) {
		t.Errorf("the second pass has %d rows", rows)
	}
}

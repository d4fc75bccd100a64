package service

import (
	"context"
	"errors"
	"math"
	"path/filepath"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/internal/replicate/block"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func TestSmallWorkNeverWaitsBehindLarge(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRoom(1600)
		enters := func(need int64) (leave func()) {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			leave, _ = r.enter(ctx, need, cancel)
			return leave
		}
		large := enters(1000)
		if enters(300) != nil || enters(math.MaxInt64) != nil {
			t.Error("more was let in than there is room for")
		}
		small := enters(100)
		large()
		if enters(math.MaxInt64) != nil {
			t.Error("work that must be alone was let in beside other work")
		}
		small()
		if enters(math.MaxInt64) == nil || enters(1) != nil {
			t.Error("work that must be alone does not get the whole room")
		}
	})
}

func TestAStudyThatOutgrowsTheCoordinatorIsRefused(t *testing.T) {
	c := newIdle(t, Config{Memory: 256 << 20})
	const study = "model: {expressions: {y: x}}\nfactors: {x: {low: 0, high: 1}}\ndesign: {type: quasi-random, samples: 2000000}\n"
	_, err := c.submit(t.Context(), &pb.SubmitStudyRequest{Source: &pb.Source{Name: "s.yaml", Text: []byte(study)}}, "user")
	if !errors.Is(err, errTooLarge) {
		t.Errorf("got %v", err)
	}
}

func TestAnInterimAnalysisIsSharedUntilThereIsNews(t *testing.T) {
	c := newIdle(t, Config{})
	e := c.paused(false)
	read := func() *interim {
		got := make([]*interim, 8)
		var readers sync.WaitGroup
		for i := range got {
			readers.Go(func() { got[i], _ = c.interim(t.Context(), e) })
		}
		readers.Wait()
		for _, one := range got {
			if one == nil || one != got[0] {
				t.Fatalf("the readers got %v", got)
			}
		}
		return got[0]
	}
	first := read()
	if read() != first {
		t.Error("the study was analysed again with no news")
	}
	stored := make(chan error)
	b := &pb.Block{Count: 2, Columns: []*pb.Column{block.NewColumn("y", []float64{1, 2})}}
	c.store.PutResults(store.Results{Stage: store.StageID{Serial: e.serial}, Blocks: []*pb.Block{b}}, func(_ store.Receipt, err error) { stored <- err })
	c.must(<-stored)
	if read() == first {
		t.Error("new results were not analysed")
	}
}

func TestCrashesAreCountedUntilAnAnalysisGetsThroughOrHasMoreMemory(t *testing.T) {
	dir := t.TempDir()
	s, err := store.Open(filepath.Join(dir, StoreFile))
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	restart := func(memory int64) *crashLog {
		l, _, err := openCrashLog(dir, s.Table("crashes"), memory, func(study string) bool { return study != "deleted" })
		if err != nil {
			t.Fatal(err)
		}
		return l
	}
	l := restart(1)
	for range 2 {
		for _, name := range []string{"a", "b" + interimSuffix, "deleted", "cleared"} {
			l.watch(name)
		}
		l.watch("ended")()
		l = restart(1)
	}
	l.clear("cleared")
	l = restart(1)
	if len(l.counts) != 2 || l.count("a") != 2 || l.count("b"+interimSuffix) != 2 {
		t.Errorf("the counts are %v", l.counts)
	}
	if l = restart(2); len(l.counts) > 0 {
		t.Errorf("with more memory the counts are %v", l.counts)
	}
}

package store

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	bolt "go.etcd.io/bbolt"

	"github.com/expgrid/expgrid/internal/replicate/block"
	"github.com/expgrid/expgrid/internal/testenv"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// variedStore has branch pages, inline buckets, values of several pages, and free pages.
func variedStore(t *testing.T) (path string, id StageID) {
	path = filepath.Join(t.TempDir(), "store")
	s, err := Open(path)
	succeed(t, err)
	s.db.current.Load().NoSync, s.db.current.Load().AllocSize = true, 0
	gone, id := emptyStudy(t, s), emptyStudy(t, s)
	blocks := []*pb.Block{numbered(200, 0, 1500, 0.5)}
	for point := range int64(100) {
		blocks = append(blocks, numbered(point, 0, 10, 0.5, 3))
	}
	for _, stage := range []StageID{gone, id} {
		_, err = putNow(s, stage, blocks...)
		succeed(t, err)
	}
	succeed(t, errors.Join(s.Table("settings").Put("colour", []byte("green")), s.Delete(gone.Serial), s.Close()))
	return path, id
}

func contentOf(t *testing.T, path string) []byte {
	data, err := os.ReadFile(path)
	succeed(t, err)
	return data
}

// valuesOf lists all that a store holds, but for the names of its keys.
func valuesOf(t *testing.T, path string) (values []string) {
	db, _, err := openBolt(path, true)
	succeed(t, err)
	defer db.Close()
	var walk func(_ []byte, bucket *bolt.Bucket) error
	walk = func(_ []byte, bucket *bolt.Bucket) error {
		return bucket.ForEach(func(k, value []byte) error {
			if value == nil {
				return walk(k, bucket.Bucket(k))
			}
			values = append(values, string(value))
			return nil
		})
	}
	succeed(t, db.View(func(tx *bolt.Tx) error { return tx.ForEach(walk) }))
	slices.Sort(values)
	return values
}

func tamper(t *testing.T, path string, change func(*bolt.Tx) error) {
	db, _, err := openBolt(path, false)
	succeed(t, err)
	succeed(t, errors.Join(db.Update(change), db.Close()))
}

func TestCheckCountsASoundStore(t *testing.T) {
	path, _ := variedStore(t)
	before := contentOf(t, path)
	summary, err := Check(t.Context(), path)
	if err != nil || summary.Studies != 1 || summary.Replications != 2500 || summary.Bytes != int64(len(before)) || summary.FreeBytes == 0 {
		t.Errorf("got %+v, %v", summary, err)
	}
	if !bytes.Equal(before, contentOf(t, path)) {
		t.Error("the check changed the file")
	}
}

func TestADamagedStoreIsRefusedUntouched(t *testing.T) {
	path, _ := variedStore(t)
	sound, size := contentOf(t, path), os.Getpagesize()
	zeroed := func(from, to int) []byte { return slices.Concat(sound[:from], make([]byte, to-from), sound[to:]) }
	for name, content := range map[string][]byte{
		"a few bytes": sound[:100], "one page": sound[:size], "only the meta pages": sound[:2*size], "cut within a page": sound[:5*size+7],
		"all zeros": zeroed(0, len(sound)), "no first meta page": zeroed(0, size), "no second meta page": zeroed(size, 2*size),
		"zeros after the meta pages": zeroed(2*size, len(sound)),
		"a changed value":            bytes.ReplaceAll(sound, []byte("green"), []byte("greed")),
		"text":                       bytes.Repeat([]byte("not a store\n"), 5000),
	} {
		succeed(t, os.WriteFile(path, content, 0o600))
		_, openErr := Open(path)
		_, checkErr := Check(t.Context(), path)
		_, _, compactErr := Compact(t.Context(), path)
		for _, err := range []error{openErr, checkErr, compactErr} {
			if !errors.Is(err, ErrDamaged) {
				t.Errorf("%s: got %v", name, err)
			}
		}
		if !bytes.Equal(content, contentOf(t, path)) {
			t.Errorf("%s: the file was changed", name)
		}
	}
}

func TestANewerFormatIsRefusedUntouched(t *testing.T) {
	path, _ := variedStore(t)
	tamper(t, path, func(tx *bolt.Tx) error { return tx.Bucket(metaBucket).Put(formatKey, key(Format+1)) })
	before := contentOf(t, path)
	if _, err := Open(path); err == nil || !strings.Contains(err.Error(), "use a newer expgrid") {
		t.Errorf("got %v", err)
	}
	if !bytes.Equal(before, contentOf(t, path)) {
		t.Error("the file was changed")
	}
}

func TestAFlippedBitIsRefusedOrHarmless(t *testing.T) { flipBits(t, 300) }

func TestLongAFlippedBitIsRefusedOrHarmless(t *testing.T) {
	testenv.Long(t)
	flipBits(t, 4000)
}

func flipBits(t *testing.T, trials int) {
	path, _ := variedStore(t)
	sound, values, size := contentOf(t, path), valuesOf(t, path), os.Getpagesize()
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	succeed(t, err)
	defer file.Close()
	random, refused := rand.New(rand.NewPCG(1, 2)), 0
	for range trials {
		// The start of a page is where a flip misleads bbolt itself.
		at := random.IntN(len(sound)/size)*size + random.IntN([]int{16, 128, size}[random.IntN(3)])
		flipped := slices.Clone(sound)
		flipped[at] ^= 1 << random.IntN(8)
		_, err := file.WriteAt(flipped[at:at+1], int64(at))
		succeed(t, err)
		if _, err = Check(t.Context(), path); err != nil {
			refused++
		} else if !slices.Equal(values, valuesOf(t, path)) {
			t.Fatalf("a flip at byte %d passed the check, and changed the values", at)
		}
		if s, err := Open(path); err == nil {
			succeed(t, s.Close())
		}
		if !bytes.Equal(flipped, contentOf(t, path)) {
			t.Fatalf("after a flip at byte %d the file was written to", at)
		}
		_, err = file.WriteAt(sound[at:at+1], int64(at))
		succeed(t, err)
	}
	t.Logf("%d of %d flips were refused", refused, trials)
}

func TestCheckFindsFaultsThatChecksumsCannot(t *testing.T) {
	putBlock := func(b *pb.Block) func(*bolt.Bucket) error {
		return func(blocks *bolt.Bucket) error { return putMessage(blocks, NewExtent(b).key(), b) }
	}
	badSeries := numbered(300, 0, 1, 0)
	badSeries.Series = []*pb.Series{{Name: "s", Sums: []byte{0xff}}}
	for want, change := range map[string]func(*bolt.Bucket) error{
		"replication 5 of point 7 is stored twice": putBlock(numbered(7, 5, 10, 0)),
		"its blocks hold 2510 replications":        putBlock(numbered(7, 10, 10, 0)),
		"the block at key":                         putBlock(badSeries),
		"its blocks hold 2490 replications": func(blocks *bolt.Bucket) error {
			return blocks.Delete(Extent{Point: 7, Count: 10, Failed: 1}.key())
		},
	} {
		path, id := variedStore(t)
		tamper(t, path, func(tx *bolt.Tx) error { return change(id.bucket(tx, blocksBucket)) })
		if _, err := Check(t.Context(), path); !errors.Is(err, ErrDamaged) || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// A false alarm would lock users out, so the walk must accept whatever bbolt writes.
func TestSnapshotsOfABusyStoreAreSound(t *testing.T) {
	s, random := scratchStore(t), rand.New(rand.NewPCG(3, 4))
	studies := []StageID{emptyStudy(t, s), emptyStudy(t, s)}
	for round := range 18 {
		i := random.IntN(len(studies))
		var blocks []*pb.Block
		for range 300 {
			b := numbered(random.Int64N(2000), 0, 1+random.Int64N([]int64{1, 1, 40, 900}[random.IntN(4)]), 0.5)
			if b.Count == 1 {
				b.Failures = []*pb.Failure{{Replication: block.End(b) - 1}}
			}
			blocks = append(blocks, b)
		}
		written := make(chan error, 1)
		s.PutResults(Results{Stage: studies[i], Blocks: blocks}, func(_ Receipt, err error) { written <- err })
		succeed(t, s.WithSnapshot(func(path string) error {
			_, err := Check(t.Context(), path)
			return err
		}))
		succeed(t, <-written)
		if round%3 == 0 {
			succeed(t, s.DeleteFailures(studies[i]))
		}
		if round%11 == 0 {
			succeed(t, s.Delete(studies[i].Serial))
			studies[i] = emptyStudy(t, s)
		}
	}
}

func TestCompactKeepsEverythingButFreePages(t *testing.T) {
	path, id := variedStore(t)
	values := valuesOf(t, path)
	succeed(t, os.WriteFile(path+scratchInfix+"left by a crash", nil, 0o600))
	before, after, err := Compact(t.Context(), path)
	if err != nil || after >= before || after != int64(len(contentOf(t, path))) || !slices.Equal(values, valuesOf(t, path)) {
		t.Fatalf("from %d to %d bytes: %v", before, after, err)
	}
	if entries, _ := os.ReadDir(filepath.Dir(path)); len(entries) != 2 {
		t.Errorf("the folder holds %v", entries)
	}
	s, err := Open(path)
	succeed(t, err)
	defer s.Close()
	if next := emptyStudy(t, s); next.Serial != id.Serial+1 {
		t.Errorf("the next serial number is %d, want %d", next.Serial, id.Serial+1)
	}
	if _, _, err := Compact(t.Context(), path); !errors.Is(err, ErrLocked) {
		t.Errorf("compacting an open store: %v", err)
	}
}

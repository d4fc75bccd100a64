package block

import (
	"crypto/sha256"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

var awkward = rapid.SampledFrom([]float64{0, math.Copysign(0, -1), 1, 65535, 65536, -1, 0.5, 1e300, 1 << 32, Missing})

func sameBits(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }

func blockOf(values []float64, failed ...int64) *pb.Block {
	b := &pb.Block{Count: int64(len(values))}
	if column := NewColumn("y", values); column != nil {
		b.Columns = append(b.Columns, column)
	}
	for _, replication := range failed {
		b.Failures = append(b.Failures, &pb.Failure{Replication: replication})
	}
	return b
}

func digestOf(t interface{ Fatal(...any) }, blocks ...*pb.Block) [32]byte {
	var total Total
	for _, b := range blocks {
		if err := total.Add(b); err != nil {
			t.Fatal(err)
		}
	}
	return total.Digest()
}

func TestColumnsKeepEveryBit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(awkward, 1, 4).Draw(t, "values")
		got := make([]float64, len(values))
		if Values(got, NewColumn("y", values), 0); !slices.EqualFunc(got, values, sameBits) {
			t.Fatalf("got %v", got)
		}
	})
}

func TestDigestDoesNotShowTheCuts(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		whole := blockOf(rapid.SliceOfN(awkward, 2, 20).Draw(t, "values"), 1)
		var parts []*pb.Block
		for first := int64(0); first < whole.Count; {
			end := rapid.Int64Range(first+1, whole.Count).Draw(t, "end")
			parts, first = append(parts, Slice(whole, first, end)), end
		}
		if digestOf(t, whole) != digestOf(t, parts...) {
			t.Fatal("the digests differ")
		}
	})
}

func TestDigestShowsEveryChange(t *testing.T) {
	texts := blockOf([]float64{1, Missing})
	texts.Texts = []*pb.TextColumn{{Name: "plan", Values: []string{"R", ""}}}
	seen := map[[32]byte]bool{}
	for i, b := range []*pb.Block{
		blockOf([]float64{1, Missing}), blockOf([]float64{Missing, 1}), blockOf([]float64{1, Missing}, 1),
		blockOf([]float64{1}), blockOf([]float64{math.Nextafter(1, 2), Missing}), texts,
	} {
		if seen[digestOf(t, b)] = true; len(seen) != i+1 {
			t.Fatalf("block %d has the digest of an earlier one", i)
		}
	}
}

func TestCheckRefusesWhatCannotBeRead(t *testing.T) {
	for name, spoil := range map[string]func(*pb.Block){
		"short column":    func(b *pb.Block) { b.Columns[0].Data = b.Columns[0].Data[1:] },
		"no encoding":     func(b *pb.Block) { b.Columns[0].Encoding = 0 },
		"repeated column": func(b *pb.Block) { b.Columns = append(b.Columns, b.Columns[0]) },
		"stray failure":   func(b *pb.Block) { b.Failures[0].Replication = 2 },
		"overflow":        func(b *pb.Block) { b.First, b.Failures = math.MaxInt64, nil },
		"short texts":     func(b *pb.Block) { b.Texts = []*pb.TextColumn{{Name: "t"}} },
		"damaged series":  func(b *pb.Block) { b.Series = []*pb.Series{{Name: "s", Sums: []byte{1}}} },
	} {
		b := blockOf([]float64{0.5, Missing}, 1)
		if err := CheckFully(b); err != nil {
			t.Fatal(err)
		}
		if spoil(b); CheckFully(b) == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}

func TestCompareIgnoresWhatIsMissing(t *testing.T) {
	first, second := blockOf([]float64{1, 2, 3}), blockOf([]float64{Missing, 4})
	second.First = 1
	want := Disagreement{Replication: 2, Response: "y", First: 3, Second: 4}
	if got, found := Compare(first, second); !found || got != want {
		t.Fatalf("got %v, want %v", got, want)
	}
}

func TestAColumnIsHashedAsItsValues(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var h columnHash
		var all []float64
		for range rapid.IntRange(0, 4).Draw(t, "blocks") {
			pattern := rapid.SliceOfN(rapid.SampledFrom([]float64{0, 1, 0.5, Missing}), 1, 2).Draw(t, "pattern")
			values := slices.Repeat(pattern, rapid.SampledFrom([]int{1, hashedAtOnce, hashedAtOnce + 1}).Draw(t, "times"))
			h.write(NewColumn("y", values), int64(len(values)))
			all = append(all, values...)
		}
		if [sha256.Size]byte(h.sum()) != sha256.Sum256(appendFloats(nil, all)) {
			t.Fatal("the hashes differ")
		}
	})
}

package params

import (
	"encoding/hex"
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"
)

var sample = map[string]any{"b": []any{true, nil, "é"}, "a": math.Inf(1), "c": map[string]any{"x": false}}

func TestEncodingIsPinned(t *testing.T) {
	const want = "6d03" + "01616e000000000000f07f" + "01626c03747a7302c3a9" + "01636d01017866"
	if got := hex.EncodeToString(Encode(sample)); got != want {
		t.Fatalf("got %s, want %s", got, want)
	}
	decoded, err := Decode(Encode(sample))
	if diff := cmp.Diff(sample, decoded); err != nil || diff != "" {
		t.Fatal(err, diff)
	}
}

func TestDecodeSurvivesDamage(t *testing.T) {
	data := Encode(sample)
	for n := range data {
		if _, err := Decode(data[:n]); err == nil {
			t.Errorf("the first %d bytes were accepted", n)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		damaged := Encode(sample)
		damaged[rapid.IntRange(0, len(damaged)-1).Draw(t, "at")] = rapid.Byte().Draw(t, "byte")
		if decoded, err := Decode(damaged); (err == nil) == (decoded == nil) {
			t.Fatalf("got %v and %v", decoded, err)
		}
	})
}

func TestWhatAStreamKeyDependsOn(t *testing.T) {
	a, b := HashOf(map[string]any{"x": 1.0}), HashOf(map[string]any{"x": 2.0})
	independent, common := Streams{Seed: 1}, Streams{Seed: 1, Common: true}
	distinct := map[StreamKey]bool{
		independent.Key(a, 0): true, independent.Key(b, 0): true, independent.Key(a, 1): true,
		Streams{Seed: 2}.Key(a, 0): true, Streams{Seed: 1, Purpose: "confirm"}.Key(a, 0): true,
		common.Key(a, 0): true, common.Key(a, 1): true,
	}
	if len(distinct) != 7 {
		t.Errorf("only %d of 7 keys differ", len(distinct))
	}
	if common.Key(a, 0) != common.Key(b, 0) {
		t.Error("common streams differ between points")
	}
	if IdentityOf(a, common.Key(a, 0)) == IdentityOf(b, common.Key(b, 0)) {
		t.Error("two points with common streams have one identity")
	}
}

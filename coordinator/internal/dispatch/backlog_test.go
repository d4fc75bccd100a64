package dispatch

import (
	"maps"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// A replication is a point and a number.
type replication [2]int64

func each(pieces ...Piece) (all []replication) {
	for _, p := range pieces {
		for n := p.First; n < p.end(); n++ {
			all = append(all, replication{p.Point, n})
		}
	}
	return all
}

func contents(b *Backlog) (all []replication) {
	for point, target := range b.targets {
		all = append(all, each(b.Within(Piece{int64(point), 0, target})...)...)
	}
	return all
}

func sorted(set map[replication]bool) []replication {
	return slices.SortedFunc(maps.Keys(set), func(a, b replication) int { return slices.Compare(a[:], b[:]) })
}

func TestBacklogAgreesWithASet(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		targets := rapid.SliceOfN(rapid.Int64Range(0, 40), 1, 3).Draw(t, "targets")
		b, twin := NewBacklog(targets), map[replication]bool{}
		for point, target := range targets {
			for _, r := range each(Piece{int64(point), 0, target}) {
				twin[r] = true
			}
		}
		draw := func(t *rapid.T) Piece {
			point := rapid.Int64Range(0, int64(len(targets)-1)).Draw(t, "point")
			return Piece{point, rapid.Int64Range(0, 45).Draw(t, "first"), rapid.Int64Range(1, 20).Draw(t, "count")}
		}
		t.Repeat(map[string]func(*rapid.T){
			"remove": func(t *rapid.T) {
				p := draw(t)
				b.Remove(p)
				for _, r := range each(p) {
					delete(twin, r)
				}
			},
			"add": func(t *rapid.T) {
				if p := draw(t); b.inRange(p) {
					b.add(p)
					for _, r := range each(p) {
						twin[r] = true
					}
				}
			},
			"within": func(t *rapid.T) {
				p := draw(t)
				want := slices.DeleteFunc(each(p), func(r replication) bool { return !twin[r] })
				if got := each(b.Within(p)...); !slices.Equal(got, want) {
					t.Fatalf("within %v: %v, want %v", p, got, want)
				}
			},
			"change a clone": func(t *rapid.T) { b.clone().Remove(draw(t)) },
			"": func(t *rapid.T) {
				want := sorted(twin)
				if got := contents(b); !slices.Equal(got, want) || b.Size() != int64(len(want)) {
					t.Fatalf("%d replications %v, want %v", b.Size(), got, want)
				}
				for point := range int64(len(targets)) {
					run := each(b.firstRun(point))
					at := slices.IndexFunc(want, func(r replication) bool { return r[0] == point })
					if (at < 0) != (len(run) == 0) || at >= 0 && !slices.Equal(run, want[at:at+len(run)]) {
						t.Fatalf("the first run of point %d is %v in %v", point, run, want)
					}
				}
			},
		})
	})
}

func TestPiecesOutOfRange(t *testing.T) {
	const huge = 1<<63 - 1
	b := NewBacklog([]int64{10})
	for _, p := range []Piece{{-1, 0, 1}, {1, 0, 1}, {0, -1, 2}, {0, 0, 0}, {0, 5, 6}, {0, huge, huge}, {0, 1, huge}} {
		if b.inRange(p) {
			t.Errorf("%v counts as in range", p)
		}
	}
}

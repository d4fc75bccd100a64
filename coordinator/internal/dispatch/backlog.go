package dispatch

import (
	"maps"
	"slices"
	"sort"
)

// A Piece is a range of replications of one point.
type Piece struct{ Point, First, Count int64 }

func (p Piece) end() int64 { return p.First + p.Count }

func (p Piece) overlaps(q Piece) bool {
	return p.Point == q.Point && p.First < q.end() && q.First < p.end()
}

// A span covers the replications from first up to end.
type span struct{ first, end int64 }

// A Backlog is a set of replications. It costs 8 bytes a point, since work is
// mostly taken in order: a point's share is all from its frontier up to its
// target, and a few holes behind the frontier.
type Backlog struct {
	targets  []int64
	frontier []int64
	holes    map[int64][]span // sorted and apart
	size     int64
}

// NewBacklog returns the first targets[p] replications of each point p. It keeps
// the slice, and does not change it.
func NewBacklog(targets []int64) *Backlog {
	b := &Backlog{targets: targets, frontier: make([]int64, len(targets)), holes: map[int64][]span{}}
	for _, target := range targets {
		b.size += target
	}
	return b
}

// Size is the number of replications in the set.
func (b *Backlog) Size() int64 { return b.size }

func (b *Backlog) clone() *Backlog {
	c := &Backlog{targets: b.targets, frontier: slices.Clone(b.frontier), holes: maps.Clone(b.holes), size: b.size}
	for point, holes := range c.holes {
		c.holes[point] = slices.Clone(holes)
	}
	return c
}

// inRange reports whether a piece lies within the targets.
func (b *Backlog) inRange(p Piece) bool {
	return p.Point >= 0 && p.Point < int64(len(b.targets)) &&
		p.First >= 0 && p.Count > 0 && p.Count <= b.targets[p.Point]-p.First
}

// Within returns the parts of a piece that are in the set.
func (b *Backlog) Within(p Piece) (parts []Piece) {
	keep := func(s span) {
		if first, end := max(s.first, p.First), min(s.end, p.end()); first < end {
			parts = append(parts, Piece{p.Point, first, end - first})
		}
	}
	holes := b.holes[p.Point]
	from, to := overlapping(holes, p)
	for _, hole := range holes[from:to] {
		keep(hole)
	}
	keep(span{b.frontier[p.Point], b.targets[p.Point]})
	return parts
}

func overlapping(holes []span, p Piece) (from, to int) {
	from = sort.Search(len(holes), func(i int) bool { return holes[i].end > p.First })
	to = sort.Search(len(holes), func(i int) bool { return holes[i].first >= p.end() })
	return from, max(from, to)
}

// Remove takes a piece out of the set, as far as it is in it.
func (b *Backlog) Remove(p Piece) {
	holes := b.holes[p.Point]
	if from, to := overlapping(holes, p); from < to {
		var rest []span
		for _, hole := range holes[from:to] {
			b.size -= min(hole.end, p.end()) - max(hole.first, p.First)
			if hole.first < p.First {
				rest = append(rest, span{hole.first, p.First})
			}
			if hole.end > p.end() {
				rest = append(rest, span{p.end(), hole.end})
			}
		}
		holes = slices.Replace(holes, from, to, rest...)
	}
	frontier := b.frontier[p.Point]
	if first, end := max(p.First, frontier), min(p.end(), b.targets[p.Point]); first < end {
		if frontier < first {
			holes = append(holes, span{frontier, first})
		}
		b.frontier[p.Point] = end
		b.size -= end - first
	}
	if len(holes) > 0 {
		b.holes[p.Point] = holes
	} else {
		delete(b.holes, p.Point)
	}
}

// add puts a piece that is in range into the set.
func (b *Backlog) add(p Piece) {
	b.Remove(p) // now it lies behind the frontier, and overlaps no hole
	holes := b.holes[p.Point]
	at, _ := overlapping(holes, p)
	b.holes[p.Point] = slices.Insert(holes, at, span{p.First, p.end()})
	b.size += p.Count
}

// firstRun returns the lowest stretch of a point that is in the set.
func (b *Backlog) firstRun(point int64) Piece {
	if holes := b.holes[point]; len(holes) > 0 {
		return Piece{point, holes[0].first, holes[0].end - holes[0].first}
	}
	return Piece{point, b.frontier[point], b.targets[point] - b.frontier[point]}
}

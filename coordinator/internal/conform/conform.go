// Package conform finds the replications whose set of responses differs from their
// point's. Texts do not count, since an empty one cannot be told from none.
package conform

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/replicate/block"
	"github.com/expgrid/expgrid/internal/replicate/series"
	"github.com/expgrid/expgrid/internal/text/prose"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

const (
	// voters is how many of a point's first successes decide its shape.
	voters = 15
	// verdict begins the message of every failure that this package makes.
	verdict    = "the model changed its set of responses"
	listSuffix = " (a list)"
	separator  = "\x00"
)

// A Shape is a set of responses.
type Shape string

// A Judge knows which responses may come and go.
type Judge struct{ Optional []string }

// Whole returns the shape that all successes of a block share, if they do.
func (j Judge) Whole(b *pb.Block) (shape Shape, shared bool) {
	successes := b.Count - int64(len(b.Failures))
	var names []string
	var values []float64
	for _, column := range b.Columns {
		if slices.Contains(j.Optional, column.Name) {
			continue
		}
		if names = append(names, column.Name); column.Encoding != pb.Encoding_ENCODING_FLOAT64 {
			continue // no other encoding has gaps
		}
		values = slices.Grow(values[:0], int(b.Count))[:b.Count]
		block.Values(values, column, 0)
		if int64(len(slices.DeleteFunc(values, math.IsNaN))) != successes {
			return "", false
		}
	}
	for _, s := range b.Series {
		if slices.Contains(j.Optional, s.Name) {
			continue
		}
		if sums, err := series.Decode(s.Sums); successes > 1 && (err != nil || sums.Count() != successes) {
			return "", false
		}
		names = append(names, s.Name+listSuffix)
	}
	return Shape(strings.Join(names, separator)), true
}

// Divisible reports whether the shape of each replication can be told, and the
// odd ones taken out. Series are summed over a block, so they must agree.
func (j Judge) Divisible(b *pb.Block) bool {
	_, shared := j.Whole(b)
	return shared || len(b.Series) == 0
}

// each visits the successes of a divisible block until visit returns false.
func (j Judge) each(b *pb.Block, visit func(replication int64, shape Shape) bool) {
	shape, shared := j.Whole(b)
	failures := b.Failures
	for r := b.First; r < block.End(b); r++ {
		if len(failures) > 0 && failures[0].Replication == r {
			failures = failures[1:]
			continue
		}
		if !shared {
			shape = j.scalarsAt(b, r)
		}
		if !visit(r, shape) {
			return
		}
	}
}

func (j Judge) scalarsAt(b *pb.Block, replication int64) Shape {
	var names []string
	var value [1]float64
	for _, column := range b.Columns {
		if block.Values(value[:], column, replication-b.First); !math.IsNaN(value[0]) && !slices.Contains(j.Optional, column.Name) {
			names = append(names, column.Name)
		}
	}
	return Shape(strings.Join(names, separator))
}

// A Vote finds a point's shape from its blocks, which it must see in order.
type Vote struct {
	Judge
	ballots []Shape
	judged  bool
}

// Add counts a divisible block.
func (v *Vote) Add(b *pb.Block) {
	v.judged = v.judged || slices.ContainsFunc(b.Failures, func(f *pb.Failure) bool { return strings.HasPrefix(f.Message, verdict) })
	if len(v.ballots) < voters {
		v.each(b, func(_ int64, shape Shape) bool {
			v.ballots = append(v.ballots, shape)
			return len(v.ballots) < voters
		})
	}
}

// Winner is the commonest shape, and the earliest of equals. A point that has
// been judged before keeps its shape, which is that of its first survivor.
func (v *Vote) Winner() (winner Shape) {
	counts := map[Shape]int{}
	for _, shape := range v.ballots {
		counts[shape]++
	}
	for i, shape := range v.ballots {
		if i == 0 || !v.judged && counts[shape] > counts[winner] {
			winner = shape
		}
	}
	return winner
}

// Enforce returns a divisible block with the replications of any other shape
// failed, or nil if there are none.
func (j Judge) Enforce(b *pb.Block, want Shape) *pb.Block {
	if shape, shared := j.Whole(b); shared && shape == want {
		return nil
	}
	var odd []*pb.Failure
	j.each(b, func(replication int64, shape Shape) bool {
		if shape != want {
			odd = append(odd, &pb.Failure{Replication: replication, Message: difference(shape, want)})
		}
		return true
	})
	if len(odd) == 0 {
		return nil
	}
	changed := &pb.Block{
		Point: b.Point, First: b.First, Count: b.Count, Failures: slices.Concat(b.Failures, odd),
		Worker: b.Worker, Seconds: b.Seconds, Node: b.Node,
	}
	slices.SortFunc(changed.Failures, func(x, y *pb.Failure) int { return cmp.Compare(x.Replication, y.Replication) })
	for _, column := range b.Columns {
		values := make([]float64, b.Count)
		block.Values(values, column, 0)
		if column := block.NewColumn(column.Name, blank(values, b.First, odd, block.Missing)); column != nil {
			changed.Columns = append(changed.Columns, column)
		}
	}
	for _, column := range b.Texts {
		if column := block.NewTextColumn(column.Name, blank(slices.Clone(column.Values), b.First, odd, "")); column != nil {
			changed.Texts = append(changed.Texts, column)
		}
	}
	return changed // with series, every success was odd
}

func blank[T any](values []T, first int64, failures []*pb.Failure, missing T) []T {
	for _, failure := range failures {
		values[failure.Replication-first] = missing
	}
	return values
}

func difference(got, want Shape) string {
	const mostNames = 5
	var parts []string
	if lacking := want.without(got); len(lacking) > 0 {
		parts = append(parts, "lacks "+prose.List(lacking, mostNames))
	}
	if extra := got.without(want); len(extra) > 0 {
		parts = append(parts, "adds "+prose.List(extra, mostNames))
	}
	return verdict + ": beside the others of its point, this replication " + strings.Join(parts, " and ") +
		"; give the same ones every time, or declare them optional"
}

func (s Shape) without(other Shape) []string {
	others := strings.Split(string(other), separator)
	return slices.DeleteFunc(strings.Split(string(s), separator), func(name string) bool { return name == "" || slices.Contains(others, name) })
}

package dispatch

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/expgrid/expgrid/internal/replicate/block"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// Verifier stands for the machine on which a user ran "expgrid verify".
const Verifier NodeID = math.MaxUint64

// An Answer is what one run of a replication gave.
type Answer struct {
	Node NodeID
	Name string
	Took time.Duration
	// Values holds the numbers and texts by response, in a form to compare and to show.
	Values map[string]string
	// Series is nil if they were summed with those of other replications.
	Series map[string]string
}

// AnswerOf returns one successful replication of a block.
func AnswerOf(b *pb.Block, replication int64) Answer {
	a := Answer{
		Node: NodeID(b.Node), Name: cmp.Or(b.Worker, "an unnamed worker"),
		Took: time.Duration(float64(b.Seconds) * float64(time.Second)), Values: map[string]string{},
	}
	var value [1]float64
	for _, column := range b.Columns {
		if block.Values(value[:], column, replication-b.First); !math.IsNaN(value[0]) {
			a.Values[column.Name] = strconv.FormatFloat(value[0], 'g', -1, 64)
		}
	}
	for _, column := range b.Texts {
		if text := column.Values[replication-b.First]; len(text) > 40 {
			a.Values[column.Name] = "a text with the hash " + shortHash([]byte(text))
		} else if text != "" {
			a.Values[column.Name] = strconv.Quote(text)
		}
	}
	if b.Count == 1 {
		a.Series = map[string]string{}
		for _, s := range b.Series {
			a.Series[s.Name] = "a series with the hash " + shortHash(s.Sums)
		}
	}
	return a
}

func shortHash(data []byte) string {
	sum := sha256.Sum256(data)
	return fmt.Sprintf("%x", sum[:8])
}

// firstSuccess returns false if every replication of a block has failed.
func firstSuccess(b *pb.Block) (replication int64, found bool) {
	replication = b.First
	for _, failure := range b.Failures {
		if failure.Replication != replication {
			break
		}
		replication++
	}
	return replication, replication < block.End(b)
}

func (a Answer) equals(b Answer) bool {
	return maps.Equal(a.Values, b.Values) && (a.Series == nil || b.Series == nil || maps.Equal(a.Series, b.Series))
}

// contrast describes the first response in which two answers differ.
func contrast(r Replication, a, b Answer) string {
	ours, theirs := a.Values, b.Values
	if maps.Equal(ours, theirs) {
		ours, theirs = a.Series, b.Series
	}
	names := slices.Concat(slices.Sorted(maps.Keys(ours)), slices.Sorted(maps.Keys(theirs)))
	names = append(slices.DeleteFunc(names, func(name string) bool { return ours[name] == theirs[name] }), "")
	place := fmt.Sprintf("replication %d of point %d", r.Number, r.Point)
	if r.Stage > 0 {
		place += fmt.Sprintf(" of stage %d", r.Stage)
	}
	name := names[0]
	first, second := cmp.Or(ours[name], "nothing"), cmp.Or(theirs[name], "nothing")
	if a.Node == b.Node {
		return fmt.Sprintf("%s gave %s = %s and then %s, both on %s", place, name, first, second, a.Name)
	}
	if a.Name == b.Name { // as after a restart
		b.Name = "another worker of that name"
	}
	return fmt.Sprintf("%s gave %s = %s on %s and %s on %s", place, name, first, a.Name, second, b.Name)
}

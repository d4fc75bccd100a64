package store

import (
	"errors"
	"testing"

	"google.golang.org/protobuf/proto"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func TestABorrowedBlockReadsAsAnyOther(t *testing.T) {
	b := numbered(3, 5, 4, 0.5, 6)
	b.Columns = append(b.Columns, numbered(3, 5, 4, 0).Columns[0], &pb.Column{Name: "z"})
	b.Texts, b.Series = []*pb.TextColumn{{Name: "t", Values: []string{"a", ""}}}, []*pb.Series{{Name: "s", Sums: []byte{1}}}
	data, err := proto.Marshal(b)
	succeed(t, err)
	for end := range len(data) + 1 {
		var plain, borrowed pb.Block
		plainErr, borrowedErr := unmarshal(data[:end], &plain), unmarshalBorrowed(data[:end], &borrowed)
		if errors.Is(plainErr, ErrDamaged) != errors.Is(borrowedErr, ErrDamaged) || plainErr == nil && !proto.Equal(&plain, &borrowed) {
			t.Fatalf("%d bytes give %v (%v), want %v (%v)", end, &borrowed, borrowedErr, &plain, plainErr)
		}
	}
}

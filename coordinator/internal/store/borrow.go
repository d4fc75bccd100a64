package store

import (
	"fmt"

	"google.golang.org/protobuf/encoding/protowire"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// The field numbers of Block.columns and Column.data.
const columnsField, dataField = 4, 3

// unmarshalBorrowed is a fast path of unmarshal, which would allocate each column
// anew. The block's numbers stay in data.
func unmarshalBorrowed(data []byte, b *pb.Block) error {
	columns, rest, err := takeField(data, columnsField)
	if err == nil {
		err = unmarshal(rest, b)
	}
	for i := 0; err == nil && i < len(columns); i++ {
		var numbers [][]byte
		column := &pb.Column{}
		if numbers, rest, err = takeField(columns[i], dataField); err == nil {
			err = unmarshal(rest, column)
		}
		if b.Columns = append(b.Columns, column); len(numbers) > 0 {
			column.Data = numbers[len(numbers)-1]
		}
	}
	return err
}

// takeField returns the contents of a message's fields with a number, and a copy of all others.
func takeField(message []byte, number protowire.Number) (taken [][]byte, rest []byte, err error) {
	for len(message) > 0 {
		found, kind, size := protowire.ConsumeField(message)
		if size < 0 {
			return nil, nil, fmt.Errorf("%w: %w", ErrDamaged, protowire.ParseError(size))
		}
		if found == number && kind == protowire.BytesType {
			_, _, tag := protowire.ConsumeTag(message)
			content, _ := protowire.ConsumeBytes(message[tag:])
			taken = append(taken, content)
		} else {
			rest = append(rest, message[:size]...)
		}
		message = message[size:]
	}
	return taken, rest, nil
}

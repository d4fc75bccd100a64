package store

import (
	"fmt"
	"math"

	bolt "go.etcd.io/bbolt"

	"github.com/expgrid/expgrid/internal/replicate/block"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// One read transaction takes this much at most.
const (
	readBytes  = 1 << 20
	readBlocks = 1024
	readKeys   = 1 << 16
)

// Extents visits what a stage has stored, in order of point and replication.
func (s *Store) Extents(id StageID, visit func(Extent)) error {
	for from, more := (Extent{}), true; more; {
		more = false
		err := s.view(func(tx *bolt.Tx) error {
			bucket := id.bucket(tx, blocksBucket)
			if bucket == nil {
				return nil
			}
			cursor, n := bucket.Cursor(), 0
			for k, _ := cursor.Seek(from.key()); k != nil; k, _ = cursor.Next() {
				if from, more = extentOf(k), n == readKeys; more {
					break
				}
				visit(from)
				n++
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// A Window selects the points from FirstPoint up to EndPoint, and of each the
// blocks that hold any replication from First up to End. An End of 0 is no limit.
type Window struct {
	FirstPoint, EndPoint int64
	First, End           int64
	// FailedOnly passes over blocks without a failure.
	FailedOnly bool
	// Borrow spares new memory: the numbers of a block last only for its visit.
	Borrow bool
}

// Blocks visits a stage's blocks in order of point and replication. No
// transaction is open during a visit, and the visitor may keep the block
// unless it is borrowed.
func (s *Store) Blocks(id StageID, window Window, visit func(*pb.Block) error) error {
	if window.End == 0 {
		window.End = math.MaxInt64
	}
	scan := blockScan{Window: window, point: window.FirstPoint, replication: window.First}
	if window.Borrow {
		scan.borrowed = buffers.Get().(*[]byte)
		defer buffers.Put(scan.borrowed)
	}
	for scan.point < window.EndPoint {
		var blocks []*pb.Block
		err := s.view(func(tx *bolt.Tx) (err error) {
			blocks, err = scan.read(id.bucket(tx, blocksBucket))
			return err
		})
		for i := 0; err == nil && i < len(blocks); i++ {
			err = visit(blocks[i])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

type blockScan struct {
	Window
	point, replication int64   // where to go on
	borrowed           *[]byte // holds the large blocks of one transaction
}

func (s *blockScan) read(bucket *bolt.Bucket) (blocks []*pb.Block, err error) {
	if bucket == nil {
		s.point = s.EndPoint
		return nil, nil
	}
	if s.Borrow {
		*s.borrowed = (*s.borrowed)[:0]
	}
	cursor, bytes := bucket.Cursor(), 0
	k, value := seek(cursor, s.point, s.replication)
	for bytes < readBytes && len(blocks) < readBlocks {
		if k == nil || extentOf(k).Point >= s.EndPoint {
			s.point = s.EndPoint
			break
		}
		extent := extentOf(k)
		switch {
		case extent.End() <= s.First:
			k, value = seek(cursor, extent.Point, s.First)
			continue
		case extent.First >= s.End:
			k, value = seek(cursor, extent.Point+1, s.First)
			continue
		case extent.Failed > 0 || !s.FailedOnly:
			b, size, err := readBlock(bucket, k, value, s.borrowed)
			if err != nil {
				return nil, err
			}
			blocks, bytes = append(blocks, b), bytes+size
		}
		s.point, s.replication = extent.Point, extent.End()
		k, value = cursor.Next()
	}
	return blocks, nil
}

// readBlock keeps the numbers of a large block in borrowed, unless that is nil.
func readBlock(bucket *bolt.Bucket, k, value []byte, borrowed *[]byte) (b *pb.Block, size int, err error) {
	data, err := unseal(bucket, k, value)
	if err != nil {
		return nil, 0, err
	}
	b = &pb.Block{}
	if borrowed != nil && len(data) >= largeValue {
		*borrowed = append(*borrowed, data...)
		err = unmarshalBorrowed((*borrowed)[len(*borrowed)-len(data):], b)
	} else {
		err = unmarshal(data, b)
	}
	if err != nil {
		return nil, 0, err
	}
	if !extentOf(k).describes(b) || block.Check(b) != nil {
		return nil, 0, fmt.Errorf("%w: the block at key %x does not match its key", ErrDamaged, k)
	}
	return b, len(data), nil
}

package stage

import (
	"github.com/expgrid/expgrid/coordinator/internal/store"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// A Set reads several stages as one. The points of each are numbered on from those of the one before.
type Set []*Points

// Len returns the number of points.
func (s Set) Len() (n int64) {
	for _, stage := range s {
		n += stage.Len()
	}
	return n
}

// At returns point i, which is below Len.
func (s Set) At(i int64) (Point, error) {
	within := i
	for within >= s[0].Len() {
		within, s = within-s[0].Len(), s[1:]
	}
	point, err := s[0].At(within)
	point.Index = i
	return point, err
}

// Blocks visits the stored results.
func (s Set) Blocks(w store.Window, visit func(*pb.Block) error) (err error) {
	for offset := int64(0); err == nil && len(s) > 0 && offset < w.EndPoint; offset, s = offset+s[0].Len(), s[1:] {
		own := w
		own.FirstPoint, own.EndPoint = max(0, w.FirstPoint-offset), min(s[0].Len(), w.EndPoint-offset)
		err = s[0].Blocks(own, func(b *pb.Block) error {
			b.Point += offset
			return visit(b)
		})
	}
	return err
}

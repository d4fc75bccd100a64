package dispatch

import (
	"time"

	"github.com/expgrid/expgrid/internal/replicate/block"
)

const (
	// usualTask makes the cost of handling a task vanish, and a crash cheap.
	usualTask = 100 * time.Millisecond
	// shortestTask is how far tasks shrink near the end, to keep all slots busy.
	shortestTask = 5 * time.Millisecond
	largestTask  = 1 << 18
	// growth bounds a task by the largest one measured, as estimates from small ones are poor.
	growth = 64
	// lanes is a multiple of every vector width, and a point's first helping.
	lanes = 64
)

// A costEstimate is the recent slot time of a replication.
type costEstimate struct {
	nanos, replications float64 // sums that fade
	largest             int64
}

func (c *costEstimate) observe(replications int64, spent time.Duration) {
	const fade = 0.8
	c.nanos = fade*c.nanos + float64(max(spent, 1))
	c.replications = fade*c.replications + float64(replications)
	c.largest = max(c.largest, replications)
}

func (c *costEstimate) of(replications int64) time.Duration {
	if c.largest == 0 {
		return 0
	}
	return time.Duration(min(c.nanos/c.replications*float64(replications), 1e18)) + 1
}

func (c *costEstimate) fitting(d time.Duration) int64 {
	return int64(min(float64(d)*c.replications/c.nanos, largestTask))
}

// taskSize returns how many replications the job's next task should have, and
// whether that size is held down for want of a good estimate.
func (s *State) taskSize(j *job, p *pool) (size int64, tentative bool) {
	if s.options.TaskSize > 0 {
		return s.options.TaskSize, false
	}
	cost := &j.study.cost
	if cost.largest == 0 {
		return 1, true
	}
	tail := max(j.unleased.Size()/int64(2*p.slots), cost.fitting(shortestTask))
	size = max(1, min(cost.fitting(usualTask), tail))
	limit := growth * cost.largest
	return min(size, limit), size > limit
}

// cut takes the pieces of one task. It goes round the points, and gives each at
// most three times what it has had, so that all advance together.
func (j *job) cut(size int64, now time.Time) (pieces []Piece) {
	points := int64(len(j.unleased.targets))
	for visited := int64(0); visited < points && size > 0 && j.unleased.Size() > 0 && len(pieces) < max(1, j.MaxPieces); visited++ {
		piece := j.unleased.firstRun(j.cursor)
		if piece.Count > 0 {
			piece.Count = min(piece.Count, block.MaxCount, max(lanes, 3*piece.First))
			if piece.Count > size {
				if len(pieces) > 0 && size < piece.Count/4 {
					break // a sliver of a point is not worth a block
				}
				piece.Count = wholeLanes(size)
			}
			piece, record := j.narrow(piece, now)
			if record.deaths > 0 && len(pieces) > 0 {
				break
			}
			j.unleased.Remove(piece)
			if j.suspects(record) {
				j.setbacks = append(j.setbacks, &setback{Piece: piece, suspect: true, next: anyNode})
				return nil
			}
			pieces, size = append(pieces, piece), size-piece.Count
			if record.deaths > 0 {
				// The cursor stays, so that what was lost is made up for first.
				return pieces
			}
		}
		j.cursor = (j.cursor + 1) % points
	}
	return pieces
}

func wholeLanes(n int64) int64 {
	if n > lanes {
		return n - n%lanes
	}
	return n
}

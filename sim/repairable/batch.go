package repairable

import (
	"context"
	"errors"
	"slices"

	"github.com/expgrid/expgrid/sim"
)

const (
	fewestLanes = 3       // fewer replications than this run faster in plain Go
	mostOutages = 1 << 22 // held for one batch: 32 MiB
)

// errRunSingly makes the grid repeat a batch with Replicate.
var errRunSingly = errors.New("the curve of this batch cannot be pooled")

// A pooler is a batch that takes the outages of all its replications in one
// list. The kernels find them cycle by cycle, and sorting them by replication
// would cost as much as the simulation.
type pooler interface {
	PoolIndicator(name string, length int, zeros []sim.Span)
}

// vectorSimulation gives the plain simulation a faster batch method.
type vectorSimulation struct {
	*simulation
	kernel kernel
	lanes  *lanes // made on first use, since Prepare must be cheap
	pool   []sim.Span
}

func (v *vectorSimulation) ReplicateBatch(b sim.Batch) error {
	pooled, canPool := b.(pooler)
	if b.Len() < fewestLanes || v.observations > 0 && !canPool {
		return v.simulation.ReplicateBatch(b)
	}
	if v.lanes == nil {
		v.lanes = newLanes(&v.parameters)
	}
	v.pool = v.pool[:0]
	for first := 0; first < b.Len(); first += maxLanes {
		count := min(b.Len()-first, maxLanes)
		v.lanes.start(b, first, count)
		if err := v.runLanes(b.At(first).Context(), count); err != nil {
			return err
		}
		v.respond(b, first, count)
	}
	if v.observations > 0 {
		pooled.PoolIndicator("up", v.observations, v.pool)
	}
	return nil
}

// runLanes stops when every lane is past the horizon, or at the cap on events.
func (v *vectorSimulation) runLanes(ctx context.Context, count int) error {
	count = (count + laneGroup - 1) / laneGroup * laneGroup
	for events := int64(0); events < v.maxEvents && v.lanes.running(); {
		if err := ctx.Err(); err != nil {
			return err
		}
		cycles := int(min(v.maxEvents-events, maxCycles))
		if v.observations == 0 {
			events += int64(v.kernel(v.lanes, count, cycles, nil))
			continue
		}
		if !v.makeRoom(count * cycles) {
			return errRunSingly
		}
		room := v.pool[len(v.pool):cap(v.pool)]
		cycles = v.kernel(v.lanes, count, cycles, &room[0])
		v.pool = v.pool[:len(v.pool)+count*cycles]
		events += int64(cycles)
	}
	return nil
}

// makeRoom lets the pool take n more outages, unless it has grown too large.
// Those that cover no observation point are dropped only when space is short.
func (v *vectorSimulation) makeRoom(n int) bool {
	if len(v.pool)+n > mostOutages {
		v.pool = slices.DeleteFunc(v.pool, func(outage sim.Span) bool { return outage.Start == outage.End })
		if len(v.pool) > mostOutages*3/4 {
			return false
		}
	}
	if len(v.pool)+n > cap(v.pool) {
		v.pool = append(make([]sim.Span, 0, min(2*(len(v.pool)+n), mostOutages)), v.pool...)
	}
	return true
}

func (v *vectorSimulation) respond(b sim.Batch, first, count int) {
	l := v.lanes
	availability, failures, pms := b.Column("availability"), b.Column("failures"), b.Column("pm_count")
	for lane := range count {
		i := first + lane
		availability[i], failures[i], pms[i] = v.availability(l.downtime[lane]), l.failures[lane], l.stops[lane]-l.failures[lane]
		if l.clock[lane] <= v.horizon {
			b.Fail(i, v.tooManyEvents(l.clock[lane]))
		}
	}
}

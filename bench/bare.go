package main

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/expgrid/expgrid/internal/replicate"
	"github.com/expgrid/expgrid/internal/replicate/block"
	"github.com/expgrid/expgrid/internal/replicate/params"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/repairable"
)

// bareLoop runs a study of repairable on every core, with no queue, store or
// analysis. It returns the time taken and the mean availability over all points.
func (b *bench) bareLoop(text string) (reading, float64, error) {
	points, replications, err := barePoints(text)
	if err != nil {
		return nil, 0, err
	}
	const chunk = 4096
	var taken atomic.Int64
	var cores sync.WaitGroup
	sums := make([]float64, b.cores)
	start := time.Now()
	for core := range sums {
		cores.Go(func() {
			var loop bareCore
			for b.ctx.Err() == nil {
				i := taken.Add(1) - 1
				point, first := points[i%int64(len(points))], i/int64(len(points))*chunk
				if first >= replications {
					return
				}
				sums[core] += loop.sum(b.ctx, point, first, min(chunk, replications-first))
			}
		})
	}
	cores.Wait()
	r, mean := reading{wall: time.Since(start).Seconds()}, 0.0
	for _, sum := range sums {
		mean += sum / float64(replications) / float64(len(points))
	}
	return r, mean, b.ctx.Err()
}

type bareCore struct {
	runner replicate.Runner
	values []float64
}

func (c *bareCore) sum(ctx context.Context, point replicate.Point, first, count int64) (sum float64) {
	results := c.runner.Run(ctx, point, first, count, nil)
	if results == nil {
		return 0
	}
	c.values = append(c.values[:0], make([]float64, results.Count)...)
	block.Values(c.values, block.Column(results, "availability"), 0)
	for _, x := range c.values {
		sum += x
	}
	return sum
}

// barePoints gives the points the streams that the grid would, provided that none is repeated.
func barePoints(text string) (points []replicate.Point, replications int64, err error) {
	catalog := study.Catalog{Model: func(string) (sim.Model, bool) { return repairable.New(), true }}
	s, err := study.Compile(study.Source{Name: "bare.yaml", Text: []byte(text)}, catalog)
	if err != nil {
		return nil, 0, err
	}
	design, err := s.Design()
	if err != nil {
		return nil, 0, err
	}
	err = s.Check(design, func(_ int, _ []float64, p study.Prepared) error {
		key := s.Streams().Key(params.HashOf(p.Params), 0)
		points = append(points, replicate.Point{Model: s.Model, Descriptor: &s.Descriptor, Params: p.Params, Key: key.Random()})
		return nil
	})
	return points, s.Replications, err
}

package main

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/expgrid/expgrid/coordinator"
	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/worker"
)

const (
	// sleepersCommand makes the bench a process of sleepersEach workers.
	sleepersCommand = "sleepers"
	sleepersEach    = 250
	fleetSize       = 1000
	napsEach        = 20
	nap             = time.Second
)

// fleet counts as busy only the model's own second, from the client's start to its end.
func (b *bench) fleet() error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	var ours *trial
	server, err := b.onCluster(b.newPath("data"), conditions{}, func(c *cluster) error {
		for range fleetSize / sleepersEach {
			if err := c.join(b.command(self, sleepersCommand)); err != nil {
				return err
			}
		}
		if err := c.awaitWorkers(fleetSize); err != nil {
			return err
		}
		ours = newTrial(func() (reading, error) {
			r, out, err := c.runStudy(fmt.Sprintf("{model: sleep, replications: %d}", napsEach*fleetSize))
			return reading{busy: out.Replications.Done * nap.Seconds() / (fleetSize * r[wall])}, err
		})
		return b.interleave(ours)
	})
	if err != nil {
		return err
	}
	b.table.check("1000 workers on a model that sleeps for a second: slots busy", ours.median(busy), asPercent,
		"at least 90%", func(x float64) bool { return x >= 0.9 })
	b.table.note("Their coordinator's heap", figure{value: server[heap]}, inMebibytes)
	b.table.note("Its CPU time, as a share of one core", figure{value: server[cpu] / server[wall]}, asPercent)
	return nil
}

// runSleepers runs workers of one slot, each with a connection of its own.
func runSleepers(ctx context.Context) error {
	remote := coordinator.Remote{Address: os.Getenv("EXPGRID_SERVER"), Token: os.Getenv("EXPGRID_TOKEN")}
	workers, ctx := errgroup.WithContext(ctx)
	for i := range sleepersEach {
		workers.Go(func() error {
			conn, err := coordinator.Connect(remote)
			if err != nil {
				return err
			}
			defer conn.Close()
			return worker.Run(ctx, conn, worker.Config{
				Name: fmt.Sprintf("sleeper-%d-%d", os.Getpid(), i), Slots: 1,
				Models: []sim.Model{sleeper{}}, Log: slog.New(slog.DiscardHandler),
			})
		})
	}
	return workers.Wait()
}

type sleeper struct{}

func (sleeper) Describe() sim.Descriptor {
	return sim.Descriptor{Name: "sleep", Version: "1", Responses: []sim.Response{{Name: "y"}}}
}

func (s sleeper) Prepare(sim.Params) (sim.Simulation, error) { return s, nil }

func (sleeper) Replicate(r sim.Replication) error {
	time.Sleep(nap)
	r.Set("y", float64(r.Number()))
	return nil
}

package service

import (
	"os"
	"path/filepath"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
	"github.com/expgrid/expgrid/internal/results"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func metric(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc("expgrid_"+name, help, labels, nil)
}

var (
	studiesMetric       = metric("studies", "Stored studies.", "state")
	doneMetric          = metric("replications_done", "Replications in stored studies, failed and reused ones included.", "owner")
	failedMetric        = metric("replications_failed", "Failed replications in stored studies.", "owner")
	pendingMetric       = metric("replications_pending", "Replications that running studies still need.", "owner")
	slotTimeMetric      = metric("slot_seconds", "Slot time spent on stored studies.", "owner")
	disagreementsMetric = metric("nondeterministic_studies", "Studies in which a replication gave two different results.")
	workersMetric       = metric("workers", "Connected workers.")
	slotsMetric         = metric("slots", "Slots of connected workers.")
	busyMetric          = metric("slots_busy", "Slots that hold a task.")
	queueMetric         = metric("queue_up", "1 if NATS is in order.")
	writableMetric      = metric("store_writable", "0 while work is paused because writes fail.")
	sizeMetric          = metric("store_bytes", "The size of the store's file.")
)

// Metrics returns a collector that reads the coordinator's state at each scrape.
func (c *Coordinator) Metrics() prometheus.Collector { return prometheus.CollectorFunc(c.collect) }

type gaugeWriter func(desc *prometheus.Desc, value float64, labels ...string)

func (c *Coordinator) collect(out chan<- prometheus.Metric) {
	gauge := func(desc *prometheus.Desc, value float64, labels ...string) {
		out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, labels...)
	}
	c.scheduler.collect(gauge)
	if info, err := os.Stat(filepath.Join(c.config.Dir, StoreFile)); err == nil {
		gauge(sizeMetric, float64(info.Size()))
	}
	records, err := c.store.Records()
	if err != nil {
		out <- prometheus.NewInvalidMetric(studiesMetric, err)
		return
	}
	collectStates(records, gauge)
	collectUsage(records, gauge)
}

func (s *scheduler) collect(gauge gaugeWriter) {
	workers := s.workers()
	var slots, busy float64
	for _, w := range workers {
		slots, busy = slots+float64(w.Slots), busy+float64(w.BusySlots)
	}
	gauge(workersMetric, float64(len(workers)))
	gauge(slotsMetric, slots)
	gauge(busyMetric, busy)

	s.mu.Lock()
	queueUp, writable := s.queueFault == nil, s.storeFault() == nil
	s.mu.Unlock()
	gauge(queueMetric, oneIf(queueUp))
	gauge(writableMetric, oneIf(writable))
}

func oneIf(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func collectStates(records []*storepb.StudyRecord, gauge gaugeWriter) {
	states := map[pb.State]float64{
		pb.State_STATE_RUNNING: 0, pb.State_STATE_PAUSED: 0, pb.State_STATE_DONE: 0, pb.State_STATE_FAILED: 0, pb.State_STATE_CANCELLED: 0,
	}
	var disagreements float64
	for _, record := range records {
		states[record.Study.State]++
		disagreements += oneIf(record.Study.Nondeterminism != "")
	}
	for state, n := range states {
		gauge(studiesMetric, n, results.StateName(state))
	}
	gauge(disagreementsMetric, disagreements)
}

func collectUsage(records []*storepb.StudyRecord, gauge gaugeWriter) {
	type usage struct{ done, failed, pending, seconds float64 }
	owners := map[string]usage{}
	for _, record := range records {
		study, u := record.Study, owners[record.Study.Owner]
		u.done += float64(study.Replications.Done)
		u.failed += float64(study.Replications.Failed)
		u.seconds += study.SlotTime.AsDuration().Seconds()
		if study.State == pb.State_STATE_RUNNING {
			u.pending += float64(max(0, study.Replications.Total-study.Replications.Done))
		}
		owners[study.Owner] = u
	}
	for owner, u := range owners {
		gauge(doneMetric, u.done, owner)
		gauge(failedMetric, u.failed, owner)
		gauge(pendingMetric, u.pending, owner)
		gauge(slotTimeMetric, u.seconds, owner)
	}
}

// Package failures groups a study's failed replications by their message, and
// finds where in the design each group clusters.
package failures

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/internal/text/prose"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

const (
	mostGroups  = 20
	worstPoints = 5
)

// A Report is the document of "expgrid failures --json".
type Report struct {
	ID           string  `json:"id"`
	Name         string  `json:"name"`
	Replications int64   `json:"replications"`
	Failed       int64   `json:"failed"`
	Groups       []Group `json:"failures"`
	// Ungrouped counts the failures whose kind came after the limit on groups.
	Ungrouped int64 `json:"ungrouped"`
	// Barred workers have had their failures run again, so these are not counted.
	Barred []results.Bar `json:"barred,omitempty"`
}

// A Group is the failures whose messages differ only in their numbers.
type Group struct {
	Message string `json:"message"`
	Count   int64  `json:"count"`
	// Stage, Point, Replication and Log are those of the failure with that message.
	Stage       int32  `json:"stage"`
	Point       int64  `json:"point"`
	Replication int64  `json:"replication"`
	Log         string `json:"log"`

	// Workers counts the failed attempts at the group's replications, by worker.
	Workers map[string]int64 `json:"workers"`

	Points   int64     `json:"point_count"` // that have any
	Worst    []Point   `json:"worst_points"`
	Clusters []Cluster `json:"clusters"`
}

// Attempts says where the group's replications were tried, such as "a (3) and b (2)".
func (g Group) Attempts() string {
	const mostShown = 6
	names := slices.Sorted(maps.Keys(g.Workers))
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(g.Workers[b], g.Workers[a]) })
	for i, name := range names {
		names[i] = fmt.Sprintf("%s (%s)", name, prose.Whole(g.Workers[name]))
	}
	return prose.List(names, mostShown)
}

// A Point counts a group's failures at one point.
type Point struct {
	Stage        int32  `json:"stage"`
	Point        int64  `json:"point"`
	Setting      string `json:"setting"`
	Failed       int64  `json:"failed"`
	Replications int64  `json:"replications"`

	setting []float64
}

// A Collector builds a report, point by point.
type Collector struct {
	factors   []study.Factor
	axes      []axis
	byKind    map[string]*tally
	tallies   []*tally
	here      map[*tally]int64 // failures at the current point
	ungrouped int64
}

type tally struct {
	Group
	failed []map[int]int64 // by factor and band
}

// NewCollector returns a collector for a study with these factors.
func NewCollector(factors []study.Factor) *Collector {
	c := &Collector{factors: factors, byKind: map[string]*tally{}, here: map[*tally]int64{}}
	for i := range factors {
		c.axes = append(c.axes, axis{factor: &factors[i], bands: map[int]*band{}})
	}
	return c
}

// AddFailure counts a failure at the current point.
func (c *Collector) AddFailure(stage int32, point int64, failure *pb.Failure, worker string) {
	kind := results.FailureKind(failure.Message)
	t := c.byKind[kind]
	if t == nil && len(c.tallies) == mostGroups {
		c.ungrouped++
		return
	}
	if t == nil {
		t = &tally{Group: Group{Workers: map[string]int64{}}}
		for range c.axes {
			t.failed = append(t.failed, map[int]int64{})
		}
		c.byKind[kind], c.tallies = t, append(c.tallies, t)
	}
	if t.Count == 0 || t.Log == "" && failure.Log != "" {
		t.Message, t.Log, t.Stage, t.Point, t.Replication = failure.Message, failure.Log, stage, point, failure.Replication
	}
	for _, name := range failure.Workers {
		t.Workers[name]++
	}
	if len(failure.Workers) == 0 && worker != "" {
		t.Workers[worker]++
	}
	t.Count++
	c.here[t]++
}

// EndPoint closes the current point, whether or not it had failures.
func (c *Collector) EndPoint(stage int32, point int64, setting []float64, replications int64) {
	for i := range c.axes {
		band := c.axes[i].add(setting[i], replications)
		for t, n := range c.here {
			t.failed[i][band] += n
		}
	}
	for t, n := range c.here {
		t.Points++
		t.Worst = append(t.Worst, Point{Stage: stage, Point: point, Failed: n, Replications: replications, setting: setting})
		slices.SortStableFunc(t.Worst, func(a, b Point) int { return cmp.Compare(b.Failed, a.Failed) })
		t.Worst = t.Worst[:min(worstPoints, len(t.Worst))]
	}
	clear(c.here)
}

// Report returns the groups, largest first.
func (c *Collector) Report(s *pb.Study) Report {
	report := Report{
		ID: s.Id, Name: s.Name, Replications: s.Replications.Done, Failed: s.Replications.Failed,
		Groups: []Group{}, Ungrouped: c.ungrouped, Barred: results.BarsOf(s.Barred),
	}
	for _, t := range c.tallies {
		for i := range t.Worst {
			t.Worst[i].Setting = Setting(c.factors, t.Worst[i].setting)
		}
		t.Clusters = c.clusters(t)
		report.Groups = append(report.Groups, t.Group)
	}
	slices.SortStableFunc(report.Groups, func(a, b Group) int { return cmp.Compare(b.Count, a.Count) })
	return report
}

func sortedKeys[V any](m map[int]V) []int { return slices.Sorted(maps.Keys(m)) }

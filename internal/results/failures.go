package results

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"

	"github.com/expgrid/expgrid/internal/text/prose"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// mostFailureGroups bounds a tally when every message is different.
const mostFailureGroups = 20

var numbers = regexp.MustCompile(`-?[0-9][0-9a-fA-Fx.]*([-+][0-9]+)?`)

// FailureKind is the same for messages that differ only in their numbers.
func FailureKind(message string) string { return numbers.ReplaceAllString(message, "#") }

// A FailureTally groups failures by kind, and keeps the first kinds that it
// meets. The zero value is empty.
type FailureTally struct {
	groups []FailureGroup
	kinds  []string
}

// AddBlock counts the failures of a block.
func (t *FailureTally) AddBlock(b *pb.Block) {
	for _, f := range b.Failures {
		t.add(FailureGroup{Count: 1, Message: f.Message, Point: b.Point, Replication: f.Replication, Log: f.Log})
	}
}

// Merge counts the failures of a later tally.
func (t *FailureTally) Merge(later FailureTally) {
	for _, group := range later.groups {
		t.add(group)
	}
}

func (t *FailureTally) add(group FailureGroup) {
	i := slices.IndexFunc(t.groups, func(g FailureGroup) bool { return g.Message == group.Message })
	if i < 0 {
		kind := FailureKind(group.Message)
		if i = slices.Index(t.kinds, kind); i < 0 && len(t.groups) < mostFailureGroups {
			t.groups, t.kinds = append(t.groups, group), append(t.kinds, kind)
		}
	}
	if i >= 0 {
		t.groups[i].Count += group.Count
	}
}

// Groups returns the groups, largest first.
func (t *FailureTally) Groups() []FailureGroup {
	groups := slices.Clone(t.groups)
	slices.SortStableFunc(groups, func(a, b FailureGroup) int { return cmp.Compare(b.Count, a.Count) })
	return groups
}

// FailedOf says how many of some replications failed.
func FailedOf(failed, all int64) string {
	switch {
	case failed == 0:
		return "no replication failed"
	case all == 1:
		return "the only replication failed"
	case failed == all:
		return "all " + prose.Counted(all, "replication") + " failed"
	}
	return prose.Whole(failed) + " of " + prose.Counted(all, "replication") + " failed"
}

// FailureWarning is the sentence that stands beside a study's figures.
func FailureWarning(failed, all int64) string {
	text := prose.Capital(FailedOf(failed, all))
	switch failed {
	case all:
		return text + "."
	case 1:
		return text + ", and no figure includes it."
	}
	return text + ", and no figure includes them."
}

// Summary says how often the group's failure happened, and where first.
func (g FailureGroup) Summary() string {
	place := fmt.Sprintf("at point %d, replication %d", g.Point, g.Replication)
	if g.Count == 1 {
		return "Once, " + place
	}
	return prose.Whole(g.Count) + " times, first " + place
}

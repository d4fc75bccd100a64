package study

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/expgrid/expgrid/internal/study/yamlnode"
)

const (
	defaultMin = 20
	defaultMax = 100_000
)

var (
	precisionKeys = []string{"min", "max", "half_width", "relative_half_width"}
	budgetKeys    = []string{"time", "replications"}
)

// Precision asks for replications beyond Study.Replications, until every target is met.
type Precision struct {
	Max     int64
	Targets []Target
}

// A Target bounds the half-width of the 95% interval of a response.
type Target struct {
	Response  string
	HalfWidth float64
	Relative  bool // to the size of the mean

	key *Node
}

// A Budget ends a study early. Zero is no limit.
type Budget struct {
	Time         time.Duration
	Replications int64
}

// MostReplications returns the most that a point of the design can have.
func (s *Study) MostReplications() int64 {
	if s.Precision != nil {
		return s.Precision.Max
	}
	return s.Replications
}

func readPrecision(node *Node) (least int64, _ *Precision, _ error) {
	f := node.Fields(precisionKeys...)
	count := func(node *Node) (int64, error) { return node.Int(2, MaxReplications) }
	most := yamlnode.Field(f, "max", 0, count)
	if most == 0 {
		least = yamlnode.Field(f, "min", defaultMin, count)
		most = max(defaultMax, least)
	} else {
		least = yamlnode.Field(f, "min", min(defaultMin, most), count)
	}
	precision := &Precision{Max: most, Targets: slices.Concat(
		yamlnode.Field(f, "half_width", nil, func(node *Node) ([]Target, error) { return readTargets(node, false) }),
		yamlnode.Field(f, "relative_half_width", nil, func(node *Node) ([]Target, error) { return readTargets(node, true) }),
	)}
	switch {
	case most < least && f.Err() == nil:
		f.Fail(f.Get("max").Errorf("max (%d) is below min (%d); swap them", most, least))
	case len(precision.Targets) == 0:
		f.Fail(node.Errorf("replications gives no precision to stop at; add half_width: {response: 0.01}, or give a plain count"))
	}
	return least, precision, f.Err()
}

func readTargets(node *Node, relative bool) (targets []Target, err error) {
	if node.Kind != yamlnode.Map {
		return nil, node.Mismatch("a map from responses to widths, such as {availability: 0.001}")
	}
	for _, entry := range node.Entries {
		width, err := entry.Value.Finite()
		if digits, ok := strings.CutSuffix(entry.Value.Raw, "%"); ok && relative {
			width, err = yamlnode.Scalar(node.Position, "", strings.TrimSpace(digits)).Finite()
			width /= 100
		}
		switch {
		case relative && (err != nil || width <= 0 || width >= 1):
			return nil, entry.Value.Mismatch("a share of the mean between 0 and 1, such as 0.01 or 1%")
		case err != nil || width <= 0:
			return nil, entry.Value.Mismatch("a half-width above 0, in the response's units")
		}
		targets = append(targets, Target{Response: entry.Key.Raw, HalfWidth: width, Relative: relative, key: entry.Key})
	}
	return targets, nil
}

func checkTargets(precision *Precision, names *responseScope) error {
	if precision == nil {
		return nil
	}
	for _, target := range precision.Targets {
		if names.ofSeries(target.Response) {
			return target.key.Errorf("%q comes from the mean of a series, and has no interval; set the precision of a response that each replication gives",
				target.Response)
		}
		names.needNumber(target.key)
	}
	return nil
}

func readBudget(node *Node) (Budget, error) {
	if node.Kind != yamlnode.Map || len(node.Entries) == 0 {
		return Budget{}, node.Mismatch("a map such as {time: 8h} or {replications: 1_000_000}")
	}
	f := node.Fields(budgetKeys...)
	return Budget{
		Time:         yamlnode.Field(f, "time", 0, readDuration),
		Replications: yamlnode.Field(f, "replications", 0, func(node *Node) (int64, error) { return node.Int(1, MaxReplications) }),
	}, f.Err()
}

func readDuration(node *Node) (time.Duration, error) {
	text := strings.NewReplacer(" ", "", "min", "m").Replace(node.Raw)
	d, err := time.ParseDuration(text)
	if digits, ok := strings.CutSuffix(text, "d"); ok {
		if d, err = time.ParseDuration(digits + "h"); d < math.MaxInt64/24 {
			d *= 24
		}
	}
	if err != nil || d <= 0 {
		return 0, node.Mismatch("a length of time with its unit, such as 90s, 45m, 1h30m or 2d")
	}
	return d, nil
}

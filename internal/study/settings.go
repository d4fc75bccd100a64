package study

import (
	"cmp"
	"math"
	"strings"
	"unicode"

	"github.com/expgrid/expgrid/internal/study/yamlnode"
)

const (
	defaultReplications = 10
	maxSeed             = 1<<53 - 1 // the most that every JSON reader keeps exact
	maxPriority         = 1000
	maxNameLength       = 256
)

// A FailureLimit says how many replications may fail before a study is given up.
type FailureLimit struct {
	Given   bool    // the study file sets a limit
	Count   int64   // the limit, unless Percent is above 0
	Percent float64 // of all the study's replications
}

// Of returns the limit as a count, for a study of so many replications.
func (l FailureLimit) Of(total int64) int64 {
	if l.Percent > 0 {
		return int64(float64(total) * l.Percent / 100)
	}
	return l.Count
}

// Settings are the keys of a study that depend on no others.
type Settings struct {
	Name        string
	Seed        uint64
	Common      bool // all points share their random streams
	Priority    int  // higher goes first
	MaxFailures FailureLimit
	Budget      Budget
}

func readSettings(root *Node, file string) (Settings, error) {
	f := root.Fields(topKeys...)
	return Settings{
		Name:        yamlnode.Field(f, "name", stem(file), readName),
		Seed:        yamlnode.Field(f, "seed", 1, readSeed),
		Common:      f.Word("streams", "independent", "common") == "common",
		Priority:    f.Int("priority", 0, -maxPriority, maxPriority),
		MaxFailures: yamlnode.Field(f, "max_failures", FailureLimit{}, readFailureLimit),
		Budget:      yamlnode.Field(f, "budget", Budget{}, readBudget),
	}, f.Err()
}

func readName(node *Node) (string, error) {
	text, err := node.Text()
	name := strings.TrimSpace(text)
	return name, cmp.Or(err, checkName(node.Position, name))
}

func checkName(at yamlnode.Position, name string) error {
	if name == "" || len(name) > maxNameLength || strings.ContainsFunc(name, unicode.IsControl) {
		return at.Errorf("%.60q cannot be a name; give one line of 1 to %d bytes", name, maxNameLength)
	}
	return nil
}

// stem knows both kinds of slash, since a server sees the paths of every system.
func stem(file string) string {
	name := file[strings.LastIndexAny(file, `/\`)+1:]
	if dot := strings.LastIndexByte(name, '.'); dot > 0 {
		name = name[:dot]
	}
	if file == stdinName || checkName(yamlnode.Position{}, name) != nil {
		return "study"
	}
	return name
}

func readSeed(node *Node) (uint64, error) {
	seed, err := node.Int(0, maxSeed)
	return uint64(seed), err
}

func readFailureLimit(node *Node) (FailureLimit, error) {
	if digits, ok := strings.CutSuffix(node.Raw, "%"); ok {
		percent, err := yamlnode.Scalar(node.Position, "", strings.TrimSpace(digits)).Float()
		if err == nil && percent >= 0 && percent <= 100 {
			return FailureLimit{Given: true, Percent: percent}, nil
		}
	} else if count, err := node.Int(0, MaxReplications); err == nil {
		return FailureLimit{Given: true, Count: count}, nil
	}
	return FailureLimit{}, node.Mismatch("a count such as 20, or a percentage such as 5%")
}

func readReplications(node *Node, design DesignType) (least int64, _ *Precision, err error) {
	switch {
	case node == nil && design.Ranking != NoRanking: // more samples serve it better than more replications
		return 1, nil, nil
	case node == nil:
		return defaultReplications, nil, nil
	case node.Kind == yamlnode.Map:
		return readPrecision(node)
	}
	if x, err := node.Float(); err == nil && x > MaxReplications && !math.IsInf(x, 0) {
		return 0, nil, node.Errorf("%s replications are over the limit of 10 billion a study", node.Raw)
	}
	least, err = node.Int(1, MaxReplications)
	return least, nil, err
}

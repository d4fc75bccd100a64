package study

import (
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/study/yamlnode"
)

const mostPercentiles = 20

var ratioKeys = []string{"of", "per"}

// A figure is a response with one value for a whole point.
type figure struct {
	name     string
	key      *Node
	ofSeries bool // it is known before the computed responses, which may use it
	shown    bool
}

// A Ratio is the total of one expression over that of another.
type Ratio struct {
	Name    string
	Of, Per *Expression
}

// Percentiles are those wanted of one response.
type Percentiles struct {
	Response string
	Percents []float64 // ascending
}

// Name returns what formulas call the i-th percentile: wait_p95, or wait_p99_9.
func (p Percentiles) Name(i int) string {
	return p.Response + "_p" + strings.ReplaceAll(formatNumber(p.Percents[i]), ".", "_")
}

// IsFigure reports whether the study defines a response with one value for a whole point.
func (s *Study) IsFigure(name string) bool { return s.names.isFigure(name) }

func (s *responseScope) addFigure(f figure) error {
	if err := checkName(f.key.Position, f.name); err != nil {
		return err
	}
	if s.defined[f.name] || s.isFigure(f.name) || s.isComputed(f.name) || f.name == replicationName || f.name == BlockName {
		return f.key.Errorf("the name %q is already in use; choose another", f.name)
	}
	if len(s.figures) == maxResponses {
		return f.key.Errorf("the study has more than the limit of %d ratios, percentiles and figures of series", maxResponses)
	}
	s.figures = append(s.figures, f)
	return nil
}

// needNumber notes that a node must name a scalar response.
func (s *responseScope) needNumber(node *Node) {
	s.expect(mention{name: node.Raw, at: node.Position, number: true})
}

// perReplication reads an expression of the responses of one replication.
func (s *responseScope) perReplication(node *Node) (*Expression, error) {
	e, err := s.parse(node)
	if err != nil {
		return nil, err
	}
	if err := s.drawn.refuse(e, true); err != nil {
		return nil, err
	}
	return e, s.noteResponses(e, nil)
}

func readRatios(node *Node, names *responseScope) (ratios []Ratio, err error) {
	entries, err := node.Map()
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		if entry.Value.Kind != yamlnode.Map {
			return nil, entry.Value.Mismatch("a map of the two totals, such as {of: down_time, per: failures}")
		}
		f := entry.Value.Fields(ratioKeys...)
		f.Require(ratioKeys...)
		ratio := Ratio{Name: entry.Key.Raw, Of: yamlnode.Field(f, "of", nil, names.perReplication), Per: yamlnode.Field(f, "per", nil, names.perReplication)}
		if f.Fail(names.addFigure(figure{name: ratio.Name, key: entry.Key, shown: true})); f.Err() != nil {
			return nil, f.Err()
		}
		ratios = append(ratios, ratio)
	}
	return ratios, nil
}

func readPercentiles(node *Node, names *responseScope) (all []Percentiles, err error) {
	if node.Kind != yamlnode.Map {
		return nil, node.Mismatch("a map from responses to percentages, such as {wait: [50, 95]}")
	}
	for _, entry := range node.Entries {
		if names.isFigure(entry.Key.Raw) || names.ofSeries(entry.Key.Raw) {
			return nil, entry.Key.Errorf("%q has one value for each point, and so no percentiles; name a response that each replication gives", entry.Key.Raw)
		}
		names.needNumber(entry.Key)
		p := Percentiles{Response: entry.Key.Raw}
		if p.Percents, err = readPercents(entry.Value); err != nil {
			return nil, err
		}
		for i := range p.Percents {
			if err := names.addFigure(figure{name: p.Name(i), key: entry.Key}); err != nil {
				return nil, err
			}
		}
		all = append(all, p)
	}
	return all, nil
}

func readPercents(node *Node) (percents []float64, err error) {
	for _, item := range node.OneOrMore() {
		x, err := yamlnode.Scalar(item.Position, "", strings.TrimSuffix(item.Raw, "%")).Finite()
		if err != nil || x < 0 || x > 100 {
			return nil, item.Mismatch("a percentage from 0 to 100, such as 95")
		}
		percents = append(percents, x)
	}
	if len(percents) == 0 || len(percents) > mostPercentiles {
		return nil, node.Errorf("%s must list from 1 to %d percentages", node.Name(), mostPercentiles)
	}
	slices.Sort(percents)
	return slices.Compact(percents), nil
}

// checkSummaryUses keeps ratios and percentiles out of what they are made from.
func checkSummaryUses(outputs Outputs, names *responseScope) error {
	for _, e := range outputs.ofReplications() {
		for _, v := range e.expr.Variables() {
			if names.isFigure(v.Name) && !names.ofSeries(v.Name) {
				return e.node.At(v.Offset).Errorf("%q sums up all the replications, so no single one can use it; a formula can, as in I(2 * %[1]s) ~ linear", v.Name)
			}
		}
	}
	return nil
}

package study

import (
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/sim/dist"
)

const maxLevels = 100_000 // that "levels: N" may count out, over all factors

var factorKeys = []string{"low", "high", "levels", "scale", "integer", "categorical", "sets", "distribution"}

// Factors are those of a study, in the order of a setting.
type Factors []Factor

// Names returns the factors' names.
func (fs Factors) Names() []string {
	names := make([]string, len(fs))
	for i := range fs {
		names[i] = fs[i].Name
	}
	return names
}

// named returns nil if no factor has the name.
func (fs Factors) named(name string) *Factor {
	for i := range fs {
		if fs[i].Name == name {
			return &fs[i]
		}
	}
	return nil
}

func readFactors(node *Node, draws DrawsVersion) (factors Factors, err error) {
	entries, err := node.Map()
	if err != nil {
		return nil, err
	}
	counted := 0
	for _, entry := range entries {
		factor, err := newFactor(entry.Key, len(factors))
		if err == nil {
			err = factor.read(entry.Value, draws)
		}
		if err != nil {
			return nil, err
		}
		if levels := entry.Value.Get("levels"); levels != nil && levels.Kind == yamlnode.Number {
			if counted += len(factor.Levels); counted > maxLevels {
				return nil, levels.Errorf("the factors have more than the limit of %d levels; sample the range with a quasi-random design", maxLevels)
			}
		}
		factors = append(factors, factor)
	}
	return factors, nil
}

func newFactor(key *Node, index int) (Factor, error) {
	if index == MaxFactors {
		return Factor{}, key.Errorf("the study has more than the limit of %d factors", MaxFactors)
	}
	if key.Raw == replicationName {
		return Factor{}, key.Errorf("a factor cannot be named %q, which is a column of the results; rename it", key.Raw)
	}
	p, err := parsePath(key)
	return Factor{Name: key.Raw, key: key, path: p}, err
}

func (f *Factor) read(node *Node, draws DrawsVersion) error {
	switch node.Kind {
	case yamlnode.List:
		return f.readLevels(node)
	case yamlnode.Map:
	default:
		return node.Errorf("factor %q must be a list of levels or a range, not %s; write [1, 2] or {low: 1, high: 2}, or move a fixed value to parameters",
			f.Name, node.Describe())
	}
	if node.Get("distribution") != nil {
		return f.readDistribution(node, draws)
	}
	fields := node.Fields(factorKeys...)
	if len(node.Entries) > 0 && fields.Err() != nil && node.Entries[0].Value.Kind == yamlnode.Map && node.Get("levels") == nil {
		return node.Errorf("factor %q has no key %.60q; put named levels under the key levels", f.Name, node.Entries[0].Key.Raw)
	}
	f.Log = fields.Word("scale", "linear", "log") == "log"
	f.Integer = fields.Bool("integer", false)
	f.Categorical = fields.Bool("categorical", false)
	if levels := fields.Get("levels"); levels != nil && (levels.Kind == yamlnode.List || levels.Kind == yamlnode.Map) {
		fields.Exclusive("levels", "low")
		fields.Exclusive("levels", "high")
		fields.Fail(f.readLevels(levels))
	} else {
		f.readRange(node, fields)
	}
	fields.Fail(f.readSets(fields.Get("sets")))
	return fields.Err()
}

func (f *Factor) readRange(node *Node, fields *yamlnode.Fields) {
	fields.Require("low", "high")
	f.ranged = true
	f.Low, f.High = fields.Finite("low", 0), fields.Finite("high", 0)
	count := fields.Int("levels", 0, 2, maxLevels)
	switch {
	case fields.Err() != nil:
	case f.Low >= f.High:
		fields.Fail(node.Get("high").Errorf("high (%s) must be above low (%s); swap them, or list the levels as [a, b]",
			formatNumber(f.High), formatNumber(f.Low)))
	case math.IsInf(f.High-f.Low, 0):
		fields.Fail(node.Errorf("the range of factor %q is too wide to compute with; choose another unit", f.Name))
	case f.Categorical:
		fields.Fail(node.Key("categorical").Errorf("a range cannot be categorical; list its levels instead"))
	default:
		fields.Fail(f.checkScale(node.Get("low"), f.Low))
		fields.Fail(f.checkScale(node.Get("high"), f.High))
		if count > 0 && fields.Err() == nil {
			fields.Fail(f.countOut(node.Get("levels"), count, func(i int) float64 {
				return f.Natural(float64(2*i-(count-1)) / float64(count-1))
			}))
		}
	}
}

func (f *Factor) checkScale(node *Node, x float64) error {
	switch {
	case f.Log && x <= 0:
		return node.Errorf("factor %q has a log scale, so its values must be above 0, not %s", f.Name, formatNumber(x))
	case f.Integer && x != math.Trunc(x):
		return node.Errorf("factor %q is an integer, so its values must be whole, not %s", f.Name, formatNumber(x))
	}
	return nil
}

func (f *Factor) countOut(node *Node, count int, value func(i int) float64) error {
	levels := make([]Level, count)
	for i := range levels {
		x := value(i)
		levels[i] = Level{Label: formatNumber(x), Value: x, node: node}
		if i > 0 && levels[i-1].Value == x {
			return node.Errorf("%d levels of factor %q would repeat the value %s; ask for fewer, or list them", count, f.Name, levels[i].Label)
		}
	}
	f.Levels = levels
	return nil
}

// readDistribution codes an unbounded distribution by its 5% and 95% points.
func (f *Factor) readDistribution(node *Node, draws DrawsVersion) error {
	f.spec = node.Value().(map[string]any)
	if even := evenWholeNumbers(f.spec); even != nil && draws >= EvenDraws {
		f.spec, f.evened = even, true
	}
	own := *node
	own.Entries = slices.DeleteFunc(slices.Clone(node.Entries), func(e yamlnode.Entry) bool { return !slices.Contains(besideDistribution, e.Key.Raw) })
	d, err := dist.Parse(distributionKeys(f.spec))
	if err != nil {
		return node.Errorf("factor %q is not a valid distribution: %v", f.Name, err)
	}
	fields := own.Fields(factorKeys...)
	f.Distribution, f.Integer = &d, fields.Bool("integer", false)
	f.Low, f.High = d.Support()
	if math.IsInf(f.High-f.Low, 0) {
		f.Low, f.High = d.Quantile(0.05), d.Quantile(0.95)
	}
	f.Low, f.High = f.whole(f.Low), f.whole(f.High)
	if !(f.Low < f.High) || math.IsInf(f.High-f.Low, 0) {
		return node.Errorf("the distribution of factor %q has no usable spread; move a fixed value to parameters", f.Name)
	}
	if count := fields.Int("levels", 0, 2, maxLevels); count > 0 {
		fields.Fail(f.countOut(node.Get("levels"), count, func(i int) float64 {
			return f.Quantile((float64(i) + 0.5) / float64(count))
		}))
		f.code()
	}
	fields.Fail(f.readSets(fields.Get("sets")))
	return fields.Err()
}

// readSets reads the parameters that take the factor's value.
func (f *Factor) readSets(node *Node) error {
	if node == nil {
		return nil
	}
	if f.named {
		return node.Errorf("factor %q has named levels, which say what they set; remove the key sets", f.Name)
	}
	for _, item := range node.OneOrMore() {
		if _, err := item.Text(); err != nil {
			return err
		}
		p, err := parsePath(item)
		if err != nil {
			return err
		}
		f.sets = append(f.sets, &assignment{origin: fromFactor, key: item, path: p})
	}
	return nil
}

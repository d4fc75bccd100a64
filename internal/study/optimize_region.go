package study

import (
	"errors"
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/internal/text/suggest"
	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/random"
)

// caseStreams sets the random cases apart from the other uses of the seed.
const caseStreams = 0x6361736573

var boundKeys = []string{"low", "high", "levels", "integer"}

// A Range is the settings that one factor may take.
type Range struct {
	Low, High float64 // may be infinite
	Integer   bool
	// Levels, if not nil, are the only settings, in ascending order. A
	// categorical factor always has them.
	Levels []float64
	// Stated tells that the file fixes or bounds the factor, and does not leave it its own range.
	Stated bool
}

// Fixed reports whether there is just one setting.
func (r Range) Fixed() bool { return r.Low == r.High }

// Holds reports whether x is one of the settings.
func (r Range) Holds(x float64) bool {
	if r.Levels != nil {
		return slices.Contains(r.Levels, x)
	}
	return x >= r.Low && x <= r.High && (!r.Integer || x == math.Trunc(x))
}

// Nearest returns the setting that is closest to x.
func (r Range) Nearest(x float64) float64 {
	if r.Levels != nil {
		nearest := r.Levels[0]
		for _, level := range r.Levels {
			if math.Abs(level-x) <= math.Abs(nearest-x) {
				nearest = level
			}
		}
		return nearest
	}
	if r.Integer {
		x = math.Round(x)
	}
	if x = min(max(x, r.Low), r.High); x == 0 {
		return 0 // not the negative one
	}
	return x
}

// RangeOf returns the range that holds only the given settings.
func RangeOf(levels ...float64) Range {
	levels = slices.Compact(slices.Sorted(slices.Values(levels)))
	return Range{Low: levels[0], High: levels[len(levels)-1], Levels: levels}
}

// Draw returns the setting of a range that a share u of a random sample lies
// below. The sample follows the factor's distribution, or else is even on its scale.
func (f *Factor) Draw(r Range, u float64) float64 {
	switch {
	case r.Levels != nil:
		return r.Levels[min(int(u*float64(len(r.Levels))), len(r.Levels)-1)]
	case f.Distribution != nil:
		return f.Quantile(u)
	}
	plain := Factor{Low: r.Low, High: r.High, Log: f.Log, Integer: r.Integer}
	return plain.Quantile(u)
}

// ground is what the checks of a follow-up stand on before there is a design.
type ground struct {
	region    []Range
	setting   []float64 // one that the model takes, or nil if none was found
	responses []sim.Response
}

func (c *compiler) newGround() *ground {
	g := &ground{responses: c.Descriptor.Responses}
	for _, coded := range []float64{0, -1, 1} {
		setting := make([]float64, len(c.Factors))
		for j := range setting {
			if f := &c.Factors[j]; f.listed != nil {
				setting[j] = f.listed[0]
			} else {
				setting[j] = f.Natural(coded)
			}
		}
		if p, err := c.Prepare(setting); err == nil {
			g.setting, g.responses = setting, slices.Concat(p.Responses, g.responses)
			break
		}
	}
	for j := range c.Factors {
		f := &c.Factors[j]
		low, high := f.Bounds()
		if f.Categorical {
			g.region = append(g.region, f.ownLevels())
		} else {
			g.region = append(g.region, Range{Low: low, High: high, Integer: f.Integer || c.wholeOnly(j, g)})
		}
	}
	return g
}

// refusal returns the objection, if any, to moving factor j from the known setting to x.
func (c *compiler) refusal(j int, x float64, g *ground) error {
	if g.setting == nil {
		return nil
	}
	setting := slices.Clone(g.setting)
	setting[j] = x
	_, err := c.Prepare(setting)
	return err
}

// wholeOnly finds a count that the file has not marked as an integer.
func (c *compiler) wholeOnly(j int, g *ground) bool {
	low, high := c.Factors[j].Bounds()
	return low == math.Trunc(low) && high == math.Trunc(high) && low < high &&
		c.refusal(j, low+0.5, g) != nil && c.refusal(j, high-0.5, g) != nil
}

func (f *Factor) ownLevels() Range {
	levels := make([]float64, f.levelCount())
	for i := range levels {
		levels[i] = f.level(i)
	}
	return RangeOf(levels...)
}

// readRegion draws the values that are fixed at random anew for each number.
func (c *compiler) readRegion(node, fixed *Node, number int, method Method, g *ground) ([]Range, error) {
	region := slices.Clone(g.region)
	for j := range region {
		if method == ByAscent && region[j].Levels == nil && !region[j].Fixed() { // it is meant to leave the design
			region[j].Low, region[j].High = math.Inf(-1), math.Inf(1)
			if c.Factors[j].Log && region[j].Integer { // or it would be rounded to 0
				region[j].Low = 1
			}
		}
	}
	err := c.eachFactorEntry(node.Get("bounds"), func(j int, entry yamlnode.Entry) (err error) {
		if fixed.Get(entry.Key.Raw) != nil {
			return entry.Key.Errorf("factor %q is both fixed and bounded; remove one", entry.Key.Raw)
		}
		region[j], err = c.Factors[j].readBounds(entry.Value, region[j])
		return err
	})
	if err == nil {
		err = c.readFixed(fixed, number, region, g)
	}
	for j, name := range c.factorNames() {
		region[j].Stated = fixed.Get(name) != nil || node.Get("bounds").Get(name) != nil
	}
	if err == nil && !slices.ContainsFunc(region, func(r Range) bool { return !r.Fixed() }) {
		err = node.Errorf("every factor is held fixed, so there is nothing to choose; free at least one")
	}
	return region, err
}

func (c *compiler) readFixed(fixed *Node, number int, region []Range, g *ground) error {
	return c.eachFactorEntry(fixed, func(j int, entry yamlnode.Entry) error {
		if c.Factors[j].isRandom(entry.Value) {
			stream := random.New(random.Key{c.Seed, caseStreams}, int64(number), j)
			region[j] = RangeOf(c.Factors[j].Draw(g.region[j], stream.Uniform()))
			return nil
		}
		x, err := c.Factors[j].setting(entry.Value)
		if err != nil {
			return err
		}
		region[j] = RangeOf(x)
		if g.setting == nil {
			return nil
		}
		// Only a value that is wrong in itself is refused: others may suit some free settings.
		setting := slices.Clone(g.setting)
		setting[j] = x
		_, err = c.resolve(setting)
		if fault, ok := errors.AsType[*Error](err); ok && findParameter(c.Descriptor.Parameters, entry.Key.Raw) != nil {
			return entry.Value.Errorf("%s cannot be held at %s: %s", entry.Key.Raw, entry.Value.Raw, fault.Cause)
		}
		return nil
	})
}

func (f *Factor) isRandom(value *Node) bool {
	return value.Raw == "random" && !slices.Contains(f.Labels(), "random")
}

// readCases returns the map of fixed values, which may be nil, for each case.
func (c *compiler) readCases(node *Node, f *yamlnode.Fields) []*Node {
	cases := []*Node{nil}
	if fixed := f.Get("fixed"); fixed != nil && len(fixed.OneOrMore()) > 0 {
		cases = fixed.OneOrMore()
	}
	count := f.Int("cases", 1, 1, maxOptimizations)
	drawn := func(entry yamlnode.Entry) bool { return entry.Value.Raw == "random" }
	if f.Get("cases") != nil && (len(cases) > 1 || cases[0] == nil || !slices.ContainsFunc(cases[0].Entries, drawn)) {
		f.Fail(node.Key("cases").Errorf("cases counts the draws of the factors that are fixed at random; write one map such as fixed: {%s: random}", c.Factors[0].Name))
		return cases
	}
	return slices.Repeat(cases, count)
}

func (c *compiler) eachFactorEntry(node *Node, visit func(j int, entry yamlnode.Entry) error) error {
	if node == nil {
		return nil
	}
	entries, err := node.Map()
	if err != nil {
		return err
	}
	for _, entry := range entries {
		name := entry.Key.Raw
		j := slices.Index(c.factorNames(), name)
		switch {
		case j < 0 && c.defined[name]:
			return entry.Key.Errorf("%q is not a factor; give it a value under parameters, or a range under factors", name)
		case j < 0:
			return entry.Key.Errorf("%.60q is not a factor%s", name, suggest.Hint(name, c.factorNames()))
		}
		if err := visit(j, entry); err != nil {
			return err
		}
	}
	return nil
}

func (f *Factor) readBounds(node *Node, r Range) (Range, error) {
	var low, high *Node
	switch {
	case node.Raw == "levels":
		return f.ownLevels(), nil
	case f.Categorical && node.Kind != yamlnode.Map:
		return f.readAllowed(node)
	case len(node.Items) == 2:
		low, high = node.Items[0], node.Items[1]
	case node.Kind != yamlnode.Map:
		return r, node.Errorf("the bounds of %q must be [low, high]; for a choice of values write {levels: [a, b, c]}, or levels for the factor's own", f.Name)
	default:
		fields := node.Fields(boundKeys...)
		fields.Exclusive("levels", "low")
		fields.Exclusive("levels", "high")
		if f.Categorical {
			fields.Require("levels")
		}
		low, high, r.Integer = fields.Get("low"), fields.Get("high"), fields.Bool("integer", false) || r.Integer
		if fields.Err() != nil {
			return r, fields.Err()
		}
		if levels := fields.Get("levels"); levels != nil {
			return f.readAllowed(levels)
		}
	}
	return f.readEnds(node, low, high, r)
}

func (f *Factor) readEnds(node, low, high *Node, r Range) (_ Range, err error) {
	if low != nil {
		if r.Low, err = low.Float(); err == nil && f.Log && r.Low < 0 {
			err = low.Errorf("factor %q has a log scale, so it cannot go below 0", f.Name)
		}
	}
	if high != nil && err == nil {
		r.High, err = high.Float()
	}
	if r.Integer {
		r.Low, r.High = math.Ceil(r.Low), math.Floor(r.High)
	}
	if err == nil && (r.Low > r.High || math.IsInf(r.Low, 1) || math.IsInf(r.High, -1) || f.Log && r.High <= 0) {
		err = node.Errorf("no value of %q lies from %s to %s; give the lower bound first, and widen them", f.Name, formatNumber(r.Low), formatNumber(r.High))
	}
	return r, err
}

func (f *Factor) readAllowed(node *Node) (Range, error) {
	var levels []float64
	for _, item := range node.OneOrMore() {
		x, err := f.setting(item)
		if err != nil {
			return Range{}, err
		}
		levels = append(levels, x)
	}
	if levels == nil {
		return Range{}, node.Errorf("the bounds of %q allow no level; list at least one", f.Name)
	}
	return RangeOf(levels...), nil
}

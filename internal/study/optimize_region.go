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

// A probe is one point that the model takes, so that a follow-up can be checked before there is a design.
type probe struct {
	*Resolver
	setting   []float64 // nil if none was found
	responses []sim.Response
}

func newProbe(r *Resolver) probe {
	for _, coded := range []float64{0, -1, 1} {
		setting := make([]float64, len(r.factors))
		for j := range setting {
			if f := &r.factors[j]; f.listed != nil {
				setting[j] = f.listed[0]
			} else {
				setting[j] = f.Natural(coded)
			}
		}
		if p, err := r.Prepare(setting); err == nil {
			return probe{Resolver: r, setting: setting, responses: slices.Concat(p.Responses, r.Descriptor.Responses)}
		}
	}
	return probe{Resolver: r, responses: r.Descriptor.Responses}
}

// wholeRegion returns the whole range of each factor.
func (p probe) wholeRegion() (region []Range) {
	for j := range p.factors {
		f := &p.factors[j]
		if low, high := f.Bounds(); f.Categorical {
			region = append(region, f.ownLevels())
		} else {
			region = append(region, Range{Low: low, High: high, Integer: f.Integer || p.wholeOnly(j)})
		}
	}
	return region
}

// moved returns the probe's setting with factor j at x.
func (p probe) moved(j int, x float64) []float64 {
	return slices.Replace(slices.Clone(p.setting), j, j+1, x)
}

// wholeOnly finds a count that the file has not marked as an integer.
func (p probe) wholeOnly(j int) bool {
	refuses := func(x float64) bool {
		_, err := p.Prepare(p.moved(j, x))
		return err != nil
	}
	low, high := p.factors[j].Bounds()
	return p.setting != nil && low == math.Trunc(low) && high == math.Trunc(high) && low < high && refuses(low+0.5) && refuses(high-0.5)
}

// A space is what an optimisation narrows to a region of its own.
type space struct {
	probe
	region  []Range
	defined map[string]bool // the names of all inputs
	seed    uint64
}

func (f *Factor) ownLevels() Range {
	levels := make([]float64, f.levelCount())
	for i := range levels {
		levels[i] = f.level(i)
	}
	return RangeOf(levels...)
}

// readRegion draws the values that are fixed at random anew for each number.
func (s space) readRegion(node, fixed *Node, number int, method Method) ([]Range, error) {
	region := slices.Clone(s.region)
	for j := range region {
		if method == ByAscent && region[j].Levels == nil && !region[j].Fixed() { // it is meant to leave the design
			region[j].Low, region[j].High = math.Inf(-1), math.Inf(1)
			if s.factors[j].Log && region[j].Integer { // or it would be rounded to 0
				region[j].Low = 1
			}
		}
	}
	err := s.eachFactorEntry(node.Get("bounds"), func(j int, entry yamlnode.Entry) (err error) {
		if fixed.Get(entry.Key.Raw) != nil {
			return entry.Key.Errorf("factor %q is both fixed and bounded; remove one", entry.Key.Raw)
		}
		region[j], err = s.factors[j].readBounds(entry.Value, region[j])
		return err
	})
	if err == nil {
		err = s.readFixed(fixed, number, region)
	}
	for j, name := range s.factors.Names() {
		region[j].Stated = fixed.Get(name) != nil || node.Get("bounds").Get(name) != nil
	}
	if err == nil && !slices.ContainsFunc(region, func(r Range) bool { return !r.Fixed() }) {
		err = node.Errorf("every factor is held fixed, so there is nothing to choose; free at least one")
	}
	return region, err
}

func (s space) readFixed(fixed *Node, number int, region []Range) error {
	return s.eachFactorEntry(fixed, func(j int, entry yamlnode.Entry) error {
		if s.factors[j].isRandom(entry.Value) {
			stream := random.New(random.Key{s.seed, caseStreams}, int64(number), j)
			region[j] = RangeOf(s.factors[j].Draw(s.region[j], stream.Uniform()))
			return nil
		}
		x, err := s.factors[j].setting(entry.Value)
		if err != nil {
			return err
		}
		region[j] = RangeOf(x)
		if s.setting == nil {
			return nil
		}
		// Only a value that is wrong in itself is refused: others may suit some free settings.
		_, err = s.resolve(s.moved(j, x))
		if fault, ok := errors.AsType[*Error](err); ok && findParameter(s.Descriptor.Parameters, entry.Key.Raw) != nil {
			return entry.Value.Errorf("%s cannot be held at %s: %s", entry.Key.Raw, entry.Value.Raw, fault.Cause)
		}
		return nil
	})
}

func (f *Factor) isRandom(value *Node) bool {
	return value.Raw == "random" && !slices.Contains(f.Labels(), "random")
}

// readCases returns the map of fixed values, which may be nil, for each case.
func readCases(node *Node, f *yamlnode.Fields, factors Factors) []*Node {
	cases := []*Node{nil}
	if fixed := f.Get("fixed").OneOrMore(); len(fixed) > 0 {
		cases = fixed
	}
	count := f.Int("cases", 1, 1, maxOptimizations)
	drawn := func(entry yamlnode.Entry) bool { return entry.Value.Raw == "random" }
	if f.Get("cases") != nil && (len(cases) > 1 || cases[0] == nil || !slices.ContainsFunc(cases[0].Entries, drawn)) {
		f.Fail(node.Key("cases").Errorf("cases counts the draws of the factors that are fixed at random; write one map such as fixed: {%s: random}", factors[0].Name))
		return cases
	}
	return slices.Repeat(cases, count)
}

func (s space) eachFactorEntry(node *Node, visit func(j int, entry yamlnode.Entry) error) error {
	entries, err := node.Map()
	for _, entry := range entries {
		name := entry.Key.Raw
		j := slices.Index(s.factors.Names(), name)
		switch {
		case j < 0 && s.defined[name]:
			return entry.Key.Errorf("%q is not a factor; give it a value under parameters, or a range under factors", name)
		case j < 0:
			return entry.Key.Errorf("%.60q is not a factor%s", name, suggest.Hint(name, s.factors.Names()))
		}
		if err := visit(j, entry); err != nil {
			return err
		}
	}
	return err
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

package study

import (
	"slices"
	"strings"

	"github.com/expgrid/expgrid/doe/design"
	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/internal/text/suggest"
)

// A DesignType is a way to lay out points. Code outside its row of
// [designTypes] asks for its traits, and never for its name.
type DesignType struct {
	Name         string // as the study file spells it
	Analysis     analysis.DesignTraits
	Ranking      Ranking
	EveryLevel   bool // it runs each listed level, so a middle level is no centre point
	LeavesBounds bool // its axial points may lie beyond low and high

	keys []string // besides "type"
	read func(c *compiler, f *yamlnode.Fields)
}

// A Ranking is the method by which the results of a design rank its factors.
type Ranking int

// The methods of ranking.
const (
	NoRanking Ranking = iota
	ByElementaryEffects
	BySobolIndices
)

var (
	screening = analysis.DesignTraits{Terms: analysis.MainEffectsOnly}
	curved    = analysis.DesignTraits{Terms: analysis.SquaresFirst}
	scattered = analysis.DesignTraits{Terms: analysis.SquaresFirst, Scattered: true}
	listed    = analysis.DesignTraits{Terms: analysis.SquaresFirst, Listed: true}
	walked    = analysis.DesignTraits{Terms: analysis.MainEffectsOnly, Scattered: true}
)

var designTypes = []DesignType{
	{Name: "factorial", EveryLevel: true, read: (*compiler).readFactorial, keys: []string{"center", "blocks"}},
	{Name: "fractional", read: (*compiler).readFractional, keys: []string{"runs", "resolution", "generators", "foldover", "center", "blocks"}},
	{Name: "plackett-burman", Analysis: screening, read: (*compiler).readPlackettBurman, keys: []string{"runs", "foldover", "center"}},
	{Name: "central-composite", Analysis: curved, LeavesBounds: true, read: (*compiler).readComposite, keys: []string{"alpha", "center", "inscribed", "runs", "resolution", "generators", "blocks"}},
	{Name: "box-behnken", Analysis: curved, read: (*compiler).readBoxBehnken, keys: []string{"center"}},
	{Name: "latin-hypercube", Analysis: scattered, read: sampled(design.LatinHypercube), keys: []string{"samples", "seed"}},
	{Name: "quasi-random", Analysis: scattered, read: sampled(design.QuasiRandom), keys: []string{"samples", "seed"}},
	{Name: "points", Analysis: listed, read: (*compiler).readPoints, keys: []string{"points", "file"}},
	{Name: "morris", Analysis: walked, Ranking: ByElementaryEffects, read: (*compiler).readMorris, keys: []string{"trajectories", "levels", "seed"}},
	{Name: "saltelli", Analysis: scattered, Ranking: BySobolIndices, read: sampled(design.Saltelli), keys: []string{"samples", "seed"}},
}

// otherNames are what other tools call the designs.
var otherNames = map[string]string{
	"full": "factorial", "full-factorial": "factorial", "grid": "factorial", "fractional-factorial": "fractional", "pb": "plackett-burman",
	"ccd": "central-composite", "bbd": "box-behnken", "lhs": "latin-hypercube", "sobol": "quasi-random", "halton": "quasi-random",
}

func (c *compiler) readDesign() error {
	node := c.root.Get("design")
	if node == nil {
		node = &Node{Kind: yamlnode.Map}
	}
	t, err := findDesignType(node)
	if err != nil {
		return err
	}
	if node.Kind != yamlnode.Map { // just the type
		bare := *node
		bare.Kind, node = yamlnode.Map, &bare
	}
	if err := t.checkKeys(node); err != nil {
		return err
	}
	if len(c.Factors) == 0 && !t.Analysis.Listed && (!t.EveryLevel || len(node.Entries) > 1) {
		return node.Errorf("a %s design needs factors; add some, or remove the design to run one point", t.Name)
	}
	c.DesignType = t
	f := node.Fields(append([]string{"type"}, t.keys...)...)
	if f.Err() == nil {
		t.read(c, f)
	}
	if named := c.factor(BlockName); c.Blocked && named != nil {
		f.Fail(named.key.Errorf("a design with blocks cannot have a factor named %q; rename it", BlockName))
	}
	return f.Err()
}

func findDesignType(node *Node) (DesignType, error) {
	name, kind := node, node.Raw
	if node.Kind == yamlnode.Map {
		switch name = node.Get("type"); {
		case name != nil:
			kind = name.Raw
		case node.Get("points") != nil || node.Get("file") != nil:
			kind = "points"
		default:
			kind = "factorial"
		}
	}
	var names []string
	for _, t := range designTypes {
		if t.Name == kind {
			return t, nil
		}
		names = append(names, t.Name)
	}
	if name.Kind == yamlnode.List {
		return DesignType{}, name.Errorf("a design is a map, not a list; write {type: points, points: [...]} to list points")
	}
	meant := name.Raw
	if other, ok := otherNames[strings.ToLower(meant)]; ok {
		meant = other
	}
	return DesignType{}, name.Errorf("there is no design %s%s", name.Describe(), suggest.Hint(meant, names))
}

// checkKeys says which design a misplaced key belongs to.
func (t DesignType) checkKeys(node *Node) error {
	for _, entry := range node.Entries {
		var owners []string
		for _, other := range designTypes {
			if slices.Contains(other.keys, entry.Key.Raw) {
				owners = append(owners, other.Name)
			}
		}
		if len(owners) > 0 && !slices.Contains(t.keys, entry.Key.Raw) {
			return entry.Key.Errorf("a %s design has no key %q; it goes with type: %s", t.Name, entry.Key.Raw, strings.Join(owners, " or "))
		}
	}
	return nil
}

// setLayout points the errors of package design at the study's design.
func (c *compiler) setLayout(coded func() (*design.Design, error), natural func(*design.Design) (Design, error)) {
	at := c.place("design", "factors")
	c.plan = coded
	c.layout = func() (Design, error) {
		d, err := coded()
		if err != nil {
			return Design{}, at.Errorf("%v", err)
		}
		return natural(d)
	}
}

func (s *Study) indices(keep func(*Factor) bool) []int {
	var chosen []int
	for i := range s.Factors {
		if keep(&s.Factors[i]) {
			chosen = append(chosen, i)
		}
	}
	return chosen
}

func anyFactor(*Factor) bool       { return true }
func numericFactor(f *Factor) bool { return !f.Categorical }

func (c *compiler) readFactorial(f *yamlnode.Fields) {
	if f.Int("center", 0, 0, MaxPoints) > 0 || f.Int("blocks", 1, 1, MaxPoints) > 1 {
		fraction := c.readFraction(f)
		c.readTwoLevel(f, "a factorial design with centre points or blocks", func() (*design.Design, error) {
			return design.TwoLevel(len(c.Factors), fraction)
		})
		return
	}
	counts := make([]int, len(c.Factors))
	for i := range counts {
		counts[i] = c.Factors[i].levelCount()
	}
	c.setLayout(func() (*design.Design, error) { return design.Factorial(counts...) }, func(d *design.Design) (Design, error) {
		return c.scaled(d, c.indices(anyFactor), func(f *Factor, index float64) float64 { return f.level(int(index)) }), nil
	})
}

func sampled(sample func(factors, samples int, seed uint64) (*design.Design, error)) func(*compiler, *yamlnode.Fields) {
	return func(c *compiler, f *yamlnode.Fields) {
		f.Require("samples")
		samples, seed := f.Int("samples", 0, 1, MaxPoints), yamlnode.Field(f, "seed", c.Seed, readSeed)
		c.setLayout(func() (*design.Design, error) { return sample(len(c.Factors), samples, seed) }, func(d *design.Design) (Design, error) {
			return c.scaled(d, c.indices(anyFactor), (*Factor).Quantile), nil
		})
	}
}

func (c *compiler) readMorris(f *yamlnode.Fields) {
	f.Require("trajectories")
	trajectories, seed := f.Int("trajectories", 0, 1, MaxPoints), yamlnode.Field(f, "seed", c.Seed, readSeed)
	levels := f.Int("levels", 4, 2, 1000)
	grid := float64(levels)
	setting := func(f *Factor, u float64) float64 {
		if len(f.Levels) > 0 || f.Distribution != nil {
			return f.Quantile((float64(u*(grid-1)) + 0.5) / grid)
		}
		return f.Natural(float64(2*u) - 1)
	}
	c.setLayout(func() (*design.Design, error) { return design.Morris(len(c.Factors), trajectories, levels, seed) },
		func(d *design.Design) (Design, error) { return c.scaled(d, c.indices(anyFactor), setting), nil })
}

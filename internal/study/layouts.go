package study

import (
	"slices"
	"strings"

	"github.com/expgrid/expgrid/doe/design"
	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/internal/text/suggest"
)

// A designType reads its keys and sets the study's layout.
type designType struct {
	kind Kind
	keys []string // besides "type"
	read func(c *compiler, f *yamlnode.Fields)
}

var designTypes = []designType{
	{Factorial, []string{"center", "blocks"}, (*compiler).readFactorial},
	{Fractional, []string{"runs", "resolution", "generators", "foldover", "center", "blocks"}, (*compiler).readFractional},
	{PlackettBurman, []string{"runs", "foldover", "center"}, (*compiler).readPlackettBurman},
	{CentralComposite, []string{"alpha", "center", "inscribed", "runs", "resolution", "generators", "blocks"}, (*compiler).readComposite},
	{BoxBehnken, []string{"center"}, (*compiler).readBoxBehnken},
	{LatinHypercube, []string{"samples", "seed"}, sampled(design.LatinHypercube)},
	{QuasiRandom, []string{"samples", "seed"}, sampled(design.QuasiRandom)},
	{Points, []string{"points", "file"}, (*compiler).readPoints},
	{Morris, []string{"trajectories", "levels", "seed"}, (*compiler).readMorris},
	{Saltelli, []string{"samples", "seed"}, sampled(design.Saltelli)},
}

// otherNames are what other tools call the designs.
var otherNames = map[string]Kind{
	"full": Factorial, "full-factorial": Factorial, "grid": Factorial, "fractional-factorial": Fractional, "pb": PlackettBurman,
	"ccd": CentralComposite, "bbd": BoxBehnken, "lhs": LatinHypercube, "sobol": QuasiRandom, "halton": QuasiRandom,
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
	if len(c.Factors) == 0 && t.kind != Points && (t.kind != Factorial || len(node.Entries) > 1) {
		return node.Errorf("a %s design needs factors; add some, or remove the design to run one point", t.kind)
	}
	c.Kind = t.kind
	f := node.Fields(append([]string{"type"}, t.keys...)...)
	if f.Err() == nil {
		t.read(c, f)
	}
	if named := c.factor(BlockName); c.Blocked && named != nil {
		f.Fail(named.key.Errorf("a design with blocks cannot have a factor named %q; rename it", BlockName))
	}
	return f.Err()
}

func findDesignType(node *Node) (designType, error) {
	name, kind := node, Kind(node.Raw)
	if node.Kind == yamlnode.Map {
		switch name = node.Get("type"); {
		case name != nil:
			kind = Kind(name.Raw)
		case node.Get("points") != nil || node.Get("file") != nil:
			kind = Points
		default:
			kind = Factorial
		}
	}
	var names []string
	for _, t := range designTypes {
		if t.kind == kind {
			return t, nil
		}
		names = append(names, string(t.kind))
	}
	if name.Kind == yamlnode.List {
		return designType{}, name.Errorf("a design is a map, not a list; write {type: points, points: [...]} to list points")
	}
	meant := name.Raw
	if other, ok := otherNames[strings.ToLower(meant)]; ok {
		meant = string(other)
	}
	return designType{}, name.Errorf("there is no design %s%s", name.Describe(), suggest.Hint(meant, names))
}

// checkKeys says which design a misplaced key belongs to.
func (t designType) checkKeys(node *Node) error {
	for _, entry := range node.Entries {
		var owners []string
		for _, other := range designTypes {
			if slices.Contains(other.keys, entry.Key.Raw) {
				owners = append(owners, string(other.kind))
			}
		}
		if len(owners) > 0 && !slices.Contains(t.keys, entry.Key.Raw) {
			return entry.Key.Errorf("a %s design has no key %q; it goes with type: %s", t.kind, entry.Key.Raw, strings.Join(owners, " or "))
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

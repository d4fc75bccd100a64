package study

import (
	"cmp"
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
	// read leaves its errors in f. It sets the layout's Blocked, and its plan and scale or its table.
	read func(f *yamlnode.Fields, in designInput) Layout
}

// A designInput is what a design type may use besides its own keys.
type designInput struct {
	name       string            // of the type
	at         yamlnode.Position // of the design
	factors    Factors
	seed       uint64
	draws      DrawsVersion
	files      map[string][]byte // that came with the study
	parameters []string          // of the model, if it is known yet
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
	{Name: "factorial", EveryLevel: true, read: readFactorial, keys: []string{"center", "blocks"}},
	{Name: "fractional", read: readFractional, keys: []string{"runs", "resolution", "generators", "foldover", "center", "blocks"}},
	{Name: "plackett-burman", Analysis: screening, read: readPlackettBurman, keys: []string{"runs", "foldover", "center"}},
	{Name: "central-composite", Analysis: curved, LeavesBounds: true, read: readComposite, keys: []string{"alpha", "center", "inscribed", "runs", "resolution", "generators", "blocks"}},
	{Name: "box-behnken", Analysis: curved, read: readBoxBehnken, keys: []string{"center"}},
	{Name: "latin-hypercube", Analysis: scattered, read: sampled(design.LatinHypercube), keys: []string{"samples", "seed"}},
	{Name: "quasi-random", Analysis: scattered, read: sampled(design.QuasiRandom), keys: []string{"samples", "seed"}},
	{Name: "points", Analysis: listed, read: readPoints, keys: []string{"points", "file"}},
	{Name: "morris", Analysis: walked, Ranking: ByElementaryEffects, read: readMorris, keys: []string{"trajectories", "levels", "seed"}},
	{Name: "saltelli", Analysis: scattered, Ranking: BySobolIndices, read: sampled(design.Saltelli), keys: []string{"samples", "seed"}},
}

// otherNames are what other tools call the designs.
var otherNames = map[string]string{
	"full": "factorial", "full-factorial": "factorial", "grid": "factorial", "fractional-factorial": "fractional", "pb": "plackett-burman",
	"ccd": "central-composite", "bbd": "box-behnken", "lhs": "latin-hypercube", "sobol": "quasi-random", "halton": "quasi-random",
}

// readLayout fills in the rest of the input from the file.
func readLayout(root *Node, in designInput, draws DrawsVersion) (Layout, error) {
	factors, err := readFactors(root.Get("factors"), draws)
	if err != nil {
		return Layout{}, err
	}
	node := cmp.Or(root.Get("design"), &Node{Kind: yamlnode.Map})
	t, err := findDesignType(node)
	if err != nil {
		return Layout{}, err
	}
	if node.Kind != yamlnode.Map { // just the type
		bare := *node
		bare.Kind, node = yamlnode.Map, &bare
	}
	f := node.Fields(append([]string{"type"}, t.keys...)...)
	if err := cmp.Or(t.checkKeys(node), t.checkHasFactors(node, factors), f.Err()); err != nil {
		return Layout{}, err
	}
	in.name, in.at, in.factors, in.draws = t.Name, place(root, "design", "factors"), factors, draws
	layout := t.read(f, in)
	layout.DesignType, layout.Factors, layout.at = t, factors, in.at
	if layout.table != nil {
		layout.Factors = layout.table.factors
	}
	if named := layout.Factors.named(BlockName); layout.Blocked && named != nil {
		f.Fail(named.key.Errorf("a design with blocks cannot have a factor named %q; rename it", BlockName))
	}
	return layout, f.Err()
}

// checkHasFactors lets listed points declare their own factors, and a plain factorial of none be one point.
func (t DesignType) checkHasFactors(node *Node, factors Factors) error {
	if len(factors) > 0 || t.Analysis.Listed || t.EveryLevel && len(node.Entries) <= 1 {
		return nil
	}
	return node.Errorf("a %s design needs factors; add some, or remove the design to run one point", t.Name)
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

func (fs Factors) indices(keep func(*Factor) bool) (chosen []int) {
	for i := range fs {
		if keep(&fs[i]) {
			chosen = append(chosen, i)
		}
	}
	return chosen
}

func anyFactor(*Factor) bool       { return true }
func numericFactor(f *Factor) bool { return !f.Categorical }

// layOut returns the layout in which each factor takes its setting from its own coordinate of the plan.
func (fs Factors) layOut(plan func() (*design.Design, error), setting func(f *Factor, coordinate float64) float64) Layout {
	return Layout{plan: plan, scale: func(d *design.Design) (Design, error) { return fs.scaled(d, fs.indices(anyFactor), setting), nil }}
}

func readFactorial(f *yamlnode.Fields, in designInput) Layout {
	if f.Int("center", 0, 0, MaxPoints) > 0 || f.Int("blocks", 1, 1, MaxPoints) > 1 {
		return readRegular(f, in.factors, "a factorial design with centre points or blocks", readFraction(f, in.factors))
	}
	counts := make([]int, len(in.factors))
	for i := range counts {
		counts[i] = in.factors[i].levelCount()
	}
	return in.factors.layOut(func() (*design.Design, error) { return design.Factorial(counts...) },
		func(f *Factor, index float64) float64 { return f.level(int(index)) })
}

func sampled(sample func(factors, samples int, seed uint64) (*design.Design, error)) func(*yamlnode.Fields, designInput) Layout {
	return func(f *yamlnode.Fields, in designInput) Layout {
		f.Require("samples")
		samples, seed := f.Int("samples", 0, 1, MaxPoints), yamlnode.Field(f, "seed", in.seed, readSeed)
		return in.factors.layOut(func() (*design.Design, error) { return sample(len(in.factors), samples, seed) }, (*Factor).Quantile)
	}
}

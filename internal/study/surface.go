package study

import (
	"cmp"
	"slices"

	"github.com/expgrid/expgrid/doe/design"
	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/internal/text/suggest"
)

// alphaRules are in the order of [design.AlphaRule].
var alphaRules = []string{"rotatable", "face", "spherical", "orthogonal", "orthogonal-blocks"}

func readComposite(f *yamlnode.Fields, in designInput) Layout {
	options := yamlnode.Field(f, "alpha", design.Composite{}, readAlpha)
	options.Inscribed = f.Bool("inscribed", false)
	options.Cube = readFraction(f, slices.DeleteFunc(slices.Clone(in.factors), func(f Factor) bool { return f.Categorical }))
	options.Blocks, options.Cube.Blocks = options.Cube.Blocks, 0
	if pair := f.Get("center"); pair != nil && pair.Kind == yamlnode.List {
		center := yamlnode.Field(f, "center", [2]int{}, readCenterPair)
		options.CubeCenter, options.AxialCenter = center[0], center[1]
	} else if options.CubeCenter = f.Int("center", 1, 0, MaxPoints); options.Blocks > 1 {
		options.AxialCenter = options.CubeCenter
	}
	layout := readSurface(f, in, func(factors int) (*design.Design, error) { return design.CentralComposite(factors, options) })
	layout.Blocked = options.Blocks > 1
	return layout
}

func readAlpha(node *Node) (design.Composite, error) {
	if rule := slices.Index(alphaRules, node.Raw); rule >= 0 {
		return design.Composite{Rule: design.AlphaRule(rule)}, nil
	}
	alpha, err := node.Finite()
	if err != nil || alpha <= 0 {
		hint := suggest.Hint(node.Raw, alphaRules)
		if node.Kind == yamlnode.Text {
			hint = cmp.Or(yamlnode.NumberHint(node.Raw), hint)
		}
		return design.Composite{}, node.Errorf("alpha must be a number above 0 or a rule, not %s%s", node.Describe(), hint)
	}
	return design.Composite{Alpha: alpha}, nil
}

func readCenterPair(node *Node) ([2]int, error) {
	if len(node.Items) != 2 {
		return [2]int{}, node.Errorf("center must be a count or two counts; write [cube, axial]")
	}
	cube, cubeErr := node.Items[0].Int(0, MaxPoints)
	axial, axialErr := node.Items[1].Int(0, MaxPoints)
	return [2]int{int(cube), int(axial)}, cmp.Or(cubeErr, axialErr)
}

func readBoxBehnken(f *yamlnode.Fields, in designInput) Layout {
	center := f.Int("center", 1, 0, MaxPoints)
	return readSurface(f, in, func(factors int) (*design.Design, error) { return design.BoxBehnken(factors, center) })
}

// readSurface lays a second-order design over the numeric factors, once for
// each combination of the categorical ones.
func readSurface(f *yamlnode.Fields, in designInput, coded func(factors int) (*design.Design, error)) Layout {
	what := "a " + in.name + " design"
	chosen := in.factors.indices(numericFactor)
	if len(chosen) == 0 {
		f.Fail(in.at.Errorf("%s needs numeric factors, and these are all categorical; use a factorial design", what))
	}
	for _, i := range chosen {
		f.Fail(in.factors[i].needLevels(what, true))
	}
	setting := func(f *Factor, coded float64) float64 {
		if f.Log && f.Integer && in.draws >= EvenDraws { // a log scale has no 0 to round an axial point to
			return max(f.atCoded(coded), 1)
		}
		return f.atCoded(coded)
	}
	return Layout{
		plan: func() (*design.Design, error) { return coded(len(chosen)) },
		scale: func(d *design.Design) (Design, error) {
			return in.factors.crossed(in.factors.scaled(d, chosen, setting))
		},
	}
}

package study

import (
	"cmp"

	"github.com/expgrid/expgrid/doe/design"
	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/internal/text/suggest"
)

// alphaRules are in the order of [design.AlphaRule].
var alphaRules = []string{"rotatable", "face", "spherical", "orthogonal", "orthogonal-blocks"}

func (c *compiler) readComposite(f *yamlnode.Fields) {
	options := yamlnode.Field(f, "alpha", design.Composite{}, readAlpha)
	options.Inscribed = f.Bool("inscribed", false)
	options.Cube = c.readFraction(f)
	options.Blocks, options.Cube.Blocks = options.Cube.Blocks, 0
	options.Cube.Names = nil
	for _, i := range c.indices(numericFactor) {
		options.Cube.Names = append(options.Cube.Names, c.Factors[i].Name)
	}
	if pair := f.Get("center"); pair != nil && pair.Kind == yamlnode.List {
		center := yamlnode.Field(f, "center", [2]int{}, readCenterPair)
		options.CubeCenter, options.AxialCenter = center[0], center[1]
	} else if options.CubeCenter = f.Int("center", 1, 0, MaxPoints); c.Blocked {
		options.AxialCenter = options.CubeCenter
	}
	c.readSurface(f, func(factors int) (*design.Design, error) { return design.CentralComposite(factors, options) })
}

func readAlpha(node *Node) (design.Composite, error) {
	for rule, name := range alphaRules {
		if node.Raw == name {
			return design.Composite{Rule: design.AlphaRule(rule)}, nil
		}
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

func readCenterPair(node *Node) (center [2]int, err error) {
	if len(node.Items) != len(center) {
		return center, node.Errorf("center must be a count or two counts; write [cube, axial]")
	}
	for i, item := range node.Items {
		count, err := item.Int(0, MaxPoints)
		if err != nil {
			return center, err
		}
		center[i] = int(count)
	}
	return center, nil
}

func (c *compiler) readBoxBehnken(f *yamlnode.Fields) {
	center := f.Int("center", 1, 0, MaxPoints)
	c.readSurface(f, func(factors int) (*design.Design, error) { return design.BoxBehnken(factors, center) })
}

// readSurface lays a second-order design over the numeric factors, once for
// each combination of the categorical ones.
func (c *compiler) readSurface(f *yamlnode.Fields, coded func(factors int) (*design.Design, error)) {
	what := "a " + c.DesignType.Name + " design"
	chosen := c.indices(numericFactor)
	if len(chosen) == 0 {
		f.Fail(c.place("design").Errorf("%s needs numeric factors, and these are all categorical; use a factorial design", what))
	}
	for _, i := range chosen {
		f.Fail(c.Factors[i].needLevels(what, true))
	}
	c.setLayout(func() (*design.Design, error) { return coded(len(chosen)) }, func(d *design.Design) (Design, error) {
		return c.crossed(c.scaled(d, chosen, (*Factor).atCoded))
	})
}

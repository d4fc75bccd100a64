package study

import (
	"slices"
	"strings"

	"github.com/expgrid/expgrid/doe/design"
	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/internal/text/suggest"
)

func (c *compiler) readFraction(f *yamlnode.Fields) design.Fraction {
	fraction := design.Fraction{
		Runs:       f.Int("runs", 0, 2, MaxPoints),
		Resolution: yamlnode.Field(f, "resolution", 0, readResolution),
		Blocks:     f.Int("blocks", 1, 1, MaxPoints),
		Names:      c.factorNames(),
	}
	for _, text := range f.Texts("generators") {
		for generator := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' || r == ';' }) {
			fraction.Generators = append(fraction.Generators, strings.TrimSpace(generator))
		}
	}
	c.Blocked = fraction.Blocks > 1
	return fraction
}

func readResolution(node *Node) (int, error) {
	if i := slices.Index([]string{"III", "IV", "V", "VI", "VII", "VIII"}, strings.ToUpper(node.Raw)); i >= 0 {
		return i + 3, nil
	}
	resolution, err := node.Int(3, MaxFactors)
	return int(resolution), err
}

func (c *compiler) readFractional(f *yamlnode.Fields) {
	fraction := c.readFraction(f)
	if fraction.Runs == 0 && fraction.Resolution == 0 && len(fraction.Generators) == 0 {
		f.Fail(c.place("design").Errorf("a fractional design needs runs, resolution or generators; resolution: 4 keeps main effects clear of two-factor interactions"))
	}
	c.readTwoLevel(f, "a fractional design", func() (*design.Design, error) { return design.TwoLevel(len(c.Factors), fraction) })
}

func (c *compiler) readPlackettBurman(f *yamlnode.Fields) {
	runs := f.Int("runs", 0, 2, MaxPoints)
	c.readTwoLevel(f, "a plackett-burman design", func() (*design.Design, error) { return design.PlackettBurman(len(c.Factors), runs) })
}

// readTwoLevel adds fold-overs and centre points to a two-level design.
func (c *compiler) readTwoLevel(f *yamlnode.Fields, what string, base func() (*design.Design, error)) {
	center := f.Int("center", 0, 0, MaxPoints/128)
	folds := yamlnode.Field(f, "foldover", nil, c.readFolds)
	for i := range c.Factors {
		factor := &c.Factors[i]
		f.Fail(factor.needLevels(what, center > 0 && !factor.Categorical))
	}
	measured := len(c.indices(numericFactor))
	if center > 0 && measured == 0 {
		f.Fail(f.Get("center").Errorf("every factor is categorical, so the design has no centre; remove the key center"))
	}
	trueCenter := measured == len(c.Factors)
	c.setLayout(func() (*design.Design, error) {
		d, err := base()
		if err == nil && len(folds) > 0 {
			d, err = d.Fold(folds...)
		}
		if err == nil && center > 0 && trueCenter {
			d, err = d.AddCenter(center)
		}
		return d, err
	}, func(coded *design.Design) (Design, error) {
		d := c.scaled(coded, c.indices(anyFactor), (*Factor).atCoded)
		if center > 0 && !trueCenter {
			return c.withCenter(d, center)
		}
		return d, nil
	})
}

// needLevels refuses a factor with levels that the design would pass over.
func (f *Factor) needLevels(what string, hasCenter bool) error {
	count := f.levelCount()
	switch {
	case count == 2 || count == 3 && hasCenter:
		return nil
	case count == 1:
		return f.key.Errorf("factor %q has one level, and %s needs two; add one, or move it to parameters", f.Name, what)
	}
	return f.key.Errorf("factor %q has %d levels, and %s takes a low and a high one; keep two, or use a plain factorial design", f.Name, count, what)
}

// readFolds reads a list of fold-overs: full, a factor, or a list of factors.
func (c *compiler) readFolds(node *Node) ([][]int, error) {
	if node.Value() == false {
		return nil, nil
	}
	names := c.factorNames()
	var folds [][]int
	for _, fold := range node.OneOrMore() {
		var reversed []int
		for _, item := range fold.OneOrMore() {
			i := slices.Index(names, item.Raw)
			switch {
			case i >= 0:
				reversed = append(reversed, i)
			case item != fold || item.Raw != "full" && item.Raw != "all" && item.Value() != true:
				return nil, item.Errorf("foldover takes full or a factor, not %s%s", item.Describe(), suggest.Hint(item.Raw, append([]string{"full"}, names...)))
			}
		}
		folds = append(folds, reversed)
	}
	return folds, nil
}

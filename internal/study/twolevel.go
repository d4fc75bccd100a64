package study

import (
	"slices"
	"strings"

	"github.com/expgrid/expgrid/doe/design"
	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/internal/text/suggest"
)

func readFraction(f *yamlnode.Fields, factors Factors) design.Fraction {
	fraction := design.Fraction{
		Runs:       f.Int("runs", 0, 2, MaxPoints),
		Resolution: yamlnode.Field(f, "resolution", 0, readResolution),
		Blocks:     f.Int("blocks", 1, 1, MaxPoints),
		Names:      factors.Names(),
	}
	for _, text := range f.Texts("generators") {
		for generator := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' || r == ';' }) {
			fraction.Generators = append(fraction.Generators, strings.TrimSpace(generator))
		}
	}
	return fraction
}

func readResolution(node *Node) (int, error) {
	if i := slices.Index([]string{"III", "IV", "V", "VI", "VII", "VIII"}, strings.ToUpper(node.Raw)); i >= 0 {
		return i + 3, nil
	}
	resolution, err := node.Int(3, MaxFactors)
	return int(resolution), err
}

func readFractional(f *yamlnode.Fields, in designInput) Layout {
	fraction := readFraction(f, in.factors)
	if fraction.Runs == 0 && fraction.Resolution == 0 && len(fraction.Generators) == 0 {
		f.Fail(in.at.Errorf("a fractional design needs runs, resolution or generators; resolution: 4 keeps main effects clear of two-factor interactions"))
	}
	return readRegular(f, in.factors, "a fractional design", fraction)
}

func readRegular(f *yamlnode.Fields, factors Factors, what string, fraction design.Fraction) Layout {
	layout := readTwoLevel(f, factors, what, func() (*design.Design, error) { return design.TwoLevel(len(factors), fraction) })
	layout.Blocked = fraction.Blocks > 1
	return layout
}

func readPlackettBurman(f *yamlnode.Fields, in designInput) Layout {
	runs := f.Int("runs", 0, 2, MaxPoints)
	return readTwoLevel(f, in.factors, "a plackett-burman design", func() (*design.Design, error) { return design.PlackettBurman(len(in.factors), runs) })
}

// readTwoLevel adds fold-overs and centre points to a two-level design.
func readTwoLevel(f *yamlnode.Fields, factors Factors, what string, base func() (*design.Design, error)) Layout {
	center := f.Int("center", 0, 0, MaxPoints/128)
	folds := yamlnode.Field(f, "foldover", nil, factors.readFolds)
	for i := range factors {
		f.Fail(factors[i].needLevels(what, center > 0 && !factors[i].Categorical))
	}
	numeric := len(factors.indices(numericFactor))
	if center > 0 && numeric == 0 {
		f.Fail(f.Get("center").Errorf("every factor is categorical, so the design has no centre; remove the key center"))
	}
	layout := factors.layOut(func() (*design.Design, error) {
		d, err := base()
		if err == nil && len(folds) > 0 {
			d, err = d.Fold(folds...)
		}
		if err == nil && center > 0 && numeric == len(factors) {
			d, err = d.AddCenter(center)
		}
		return d, err
	}, (*Factor).atCoded)
	if center > 0 && numeric < len(factors) {
		layout.scale = func(cube *design.Design) (Design, error) {
			return factors.withCenter(factors.scaled(cube, factors.indices(anyFactor), (*Factor).atCoded), center)
		}
	}
	return layout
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
func (fs Factors) readFolds(node *Node) ([][]int, error) {
	if node.Value() == false {
		return nil, nil
	}
	names := fs.Names()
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

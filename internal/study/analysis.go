package study

import (
	"errors"
	"slices"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/internal/text/suggest"
)

// BlockName is what formulas and tables call the blocks of a design.
const BlockName = "block"

const maxAnalyses = 100

var (
	analysisKeys = []string{"formula", "on", "method", "eliminate", "tukey", "compare", "sensitivity"}
	compareKeys  = []string{"by", "levels", "paired"}
)

// An Analysis is one that the study file asks for.
type Analysis struct {
	analysis.Options
	// Response is the formula's left side. Its names are scalar responses,
	// computed ones, or limits of series.
	Response *formula.Expr
	// Sensitivity asks for the Sobol' indices of the fitted metamodel.
	Sensitivity bool

	terms *formula.Expansion // the right side, expanded
	node  *Node
}

// readAnalyses also reports whether the file asks for no analysis at all.
func readAnalyses(node *Node, names *responseScope) (analyses []Analysis, none bool, err error) {
	switch {
	case node == nil:
	case node.Raw == "none" || node.Value() == false || node.Kind == yamlnode.List && len(node.Items) == 0:
		return nil, true, nil
	case len(node.Items) > maxAnalyses:
		return nil, false, node.Errorf("the study has more than the limit of %d analyses", maxAnalyses)
	}
	for _, item := range node.OneOrMore() {
		a, err := readAnalysis(item, names)
		if err != nil {
			return nil, false, err
		}
		analyses = append(analyses, a)
	}
	return analyses, false, nil
}

func readAnalysis(node *Node, names *responseScope) (Analysis, error) {
	if node.Kind == yamlnode.Text {
		return readFormula(node, names)
	}
	f := node.Fields(analysisKeys...)
	f.Require("formula")
	a := yamlnode.Field(f, "formula", Analysis{}, within(names, readFormula))
	a.OnMeans = f.Word("on", "replications", "means") == "means"
	if method := f.Word("method", append([]string{"auto"}, analysis.Methods()...)...); method != "auto" {
		a.Method = analysis.Method(method)
	}
	a.Eliminate = yamlnode.Field(f, "eliminate", 0, readSignificance)
	a.Sensitivity = f.Bool("sensitivity", false)
	a.Tukey = yamlnode.Field(f, "tukey", nil, (*Node).Texts)
	a.Compare = yamlnode.Field(f, "compare", nil, within(names.factors, readComparisons))
	if f.Err() == nil && len(a.Tukey) > 0 {
		a.Tukey = yamlnode.Field(f, "tukey", nil, func(node *Node) ([]string, error) { return tukeyTerms(node, a.terms, names.factors) })
	}
	return a, f.Err()
}

func readSignificance(node *Node) (float64, error) {
	p, err := node.Float()
	if err != nil || p <= 0 || p >= 1 {
		return 0, node.Mismatch("a p-value between 0 and 1, such as 0.1")
	}
	return p, nil
}

func readFormula(node *Node, names *responseScope) (Analysis, error) {
	text, err := node.Text()
	if err != nil {
		return Analysis{}, err
	}
	parsed, err := formula.Parse(text)
	if err != nil {
		return Analysis{}, formulaError(node, err, names.factors)
	}
	if parsed.Response() == nil {
		return Analysis{}, node.Errorf("the formula names no response; write it as response ~ terms, or write analysis: none")
	}
	terms, err := parsed.Expand(formulaColumns(names.factors, names.blocked))
	if err != nil {
		return Analysis{}, formulaError(node, err, names.factors)
	}
	for _, name := range parsed.Response().Names() {
		names.expect(mention{name: name, at: node.At(0), number: true})
	}
	return Analysis{Options: analysis.Options{Formula: text}, Response: parsed.Response(), terms: terms, node: node}, nil
}

func formulaColumns(factors Factors, blocked bool) (columns []formula.Column) {
	if blocked {
		columns = append(columns, formula.Column{Name: BlockName, Categorical: true, Block: true})
	}
	for _, f := range factors {
		columns = append(columns, formula.Column{Name: f.Name, Categorical: f.Categorical})
	}
	return columns
}

func formulaError(node *Node, err error, factors Factors) error {
	fault, ok := errors.AsType[*formula.Error](err)
	switch {
	case !ok:
		return node.Errorf("%v", err)
	case fault.Unknown != "":
		return node.At(max(fault.Position-1, 0)).Errorf("%.60q is not a factor%s", fault.Unknown, suggest.Hint(fault.Unknown, factors.Names()))
	}
	return node.At(max(fault.Position-1, 0)).Errorf("%s", fault.Message)
}

// tukeyTerms returns the terms that a list names. The name of a factor stands for factor(name).
func tukeyTerms(node *Node, model *formula.Expansion, factors Factors) (chosen []string, err error) {
	var names, terms []string
	for _, term := range model.Terms {
		if !slices.ContainsFunc(term.Variables, func(v int) bool { return !model.Variables[v].Categorical }) {
			names, terms = append(names, term.Name), append(terms, term.Name)
			if len(term.Variables) == 1 {
				names, terms = append(names, model.Variables[term.Variables[0]].Expr.Names()[0]), append(terms, term.Name)
			}
		}
	}
	for _, item := range node.OneOrMore() {
		i := slices.Index(names, item.Raw)
		if i < 0 {
			hint := suggest.Hint(item.Raw, slices.Compact(names))
			if f := factors.named(item.Raw); hint == "" || f != nil && !f.Categorical {
				hint = "; write a numeric factor as factor(name) in the formula"
			}
			return nil, item.Errorf("%s is not a categorical term of the formula%s", item.Describe(), hint)
		}
		chosen = append(chosen, terms[i])
	}
	return chosen, nil
}

func readComparisons(node *Node, factors Factors) ([]analysis.Compare, error) {
	var comparisons []analysis.Compare
	for _, item := range node.OneOrMore() {
		var compare analysis.Compare
		by, levels := item, (*Node)(nil)
		if item.Kind == yamlnode.Map {
			f := item.Fields(compareKeys...)
			f.Require("by")
			by, levels, compare.Paired = f.Get("by"), f.Get("levels"), f.Bool("paired", false)
			if f.Err() != nil {
				return nil, f.Err()
			}
		}
		factor := factors.named(by.Raw)
		if factor == nil {
			return nil, by.Errorf("%s is not a factor%s", by.Describe(), suggest.Hint(by.Raw, factors.Names()))
		}
		var err error
		if compare.Levels, err = factor.readPair(by, levels); err != nil {
			return nil, err
		}
		compare.By = factor.Name
		comparisons = append(comparisons, compare)
	}
	return comparisons, nil
}

// readPair reads the two levels that a comparison sets against each other.
func (f *Factor) readPair(by, levels *Node) ([]string, error) {
	if levels == nil {
		if f.levelCount() != 2 {
			return nil, by.Errorf("factor %q has %d levels, and a comparison takes two; write {by: %[1]s, levels: [a, b]}", f.Name, f.levelCount())
		}
		return nil, nil
	}
	if len(levels.Items) != 2 {
		return nil, levels.Errorf("a comparison takes two levels; write them as [a, b]")
	}
	labels := make([]string, 2)
	for i, item := range levels.Items {
		x, err := f.setting(item)
		if err != nil {
			return nil, err
		}
		labels[i] = f.Label(x)
	}
	return labels, nil
}

// checkAnalyses refuses what the design alone shows cannot be analysed, before it costs any replications.
func (s *Study) checkAnalyses(d Design, replicated bool) error {
	if s.RanksFactors() && d.Len() <= len(s.Factors)+2 {
		return s.at.Errorf("one trajectory or sample cannot rank the factors; ask for 20 trajectories, or 512 samples")
	}
	if len(s.Analyses) == 0 {
		if s.RanksFactors() && s.Validation != nil {
			return place(s.root, "validate").Errorf("a %s design fits no metamodel to validate; list a formula under analysis", s.DesignType.Name)
		}
		return nil
	}
	columns := s.Columns(d)
	for _, a := range s.Analyses {
		if err := analysis.CheckPlan(a.Options, columns, replicated); err != nil {
			return a.node.Errorf("%.80s cannot be analysed: %v", a.Formula, err)
		}
	}
	return nil
}

package audit

import (
	"context"
	"fmt"
	"maps"
	"math"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/results"
)

// sideFamilies bring about the kinds of finding that the other families seldom or never do.
var sideFamilies = []family{
	{name: "surfaces", layouts: []string{"central-composite", "box-behnken"}, shape: func(p *plan, _ layout) {
		sign, odd := oneOf(p, -1.0, 1), oneOf(p, 1.0, 1, -1, 0) // a peak or dip, a saddle, a ridge
		for i, f := range p.factors {
			bend := sign * oneOf(p, 1.0, 2, 4)
			if i == 0 {
				bend *= odd
			}
			p.parabola(f, bend, oneOf(p, 0, 0.3, -0.5, 0.6, -0.2, 2.5))
		}
		p.exactTerms = true
	}},
	{name: "centre points", layouts: []string{"factorial"}, shape: func(p *plan, _ layout) {
		bent := p.slopes()[0]
		if p.design = "{type: factorial, center: 4}"; p.IntN(2) == 0 {
			p.parabola(bent, p.size(), 0)
		}
	}},
	{name: "one mean", layouts: []string{"factorial"}, shape: func(p *plan, _ layout) {
		p.extra = oneOf(p, "analysis: [y ~ 1]\n", "analysis: [{formula: y ~ linear, eliminate: 0.05}]\n")
		switch p.IntN(6) {
		case 0:
			p.response, p.noise, p.extra = "y: 'MEAN'", 0, ""
		case 1:
			p.replications, p.extra = 5, "streams: common\n"
		case 2:
			p.response, p.chance, p.extra = "y: 'bernoulli(MEAN)'", oneOf(p, 0.003, 0.02, 0.08), "analysis: [y ~ 1]\n"
		}
	}},
	{name: "precision", layouts: []string{"factorial"}, shape: func(p *plan, _ layout) {
		p.slopes()
		p.halfWidth = oneOf(p, 0.3, 0.5)
		p.replications = int(4 / (p.halfWidth * p.halfWidth)) // about what that will take
	}},
	{name: "validation", layouts: []string{"factorial", "central-composite", "latin-hypercube"}, shape: func(p *plan, _ layout) {
		if f := p.slopes()[0]; p.IntN(2) == 0 {
			p.terms = append(p.terms, term{size: 2 * p.size(), factors: []factor{f, f, f}})
		}
		if p.extra = "validate: 20\n"; p.IntN(3) == 0 {
			p.response, p.noise = "y: 'MEAN'", 0
		}
	}},
	{name: "optima", layouts: []string{"central-composite"}, shape: func(p *plan, _ layout) {
		p.hill()
		method := oneOf(p, "auto", "metamodel", "points", "search", "ascent", "[metamodel, search]")
		if p.extra = "optimize: {maximize: y, method: " + method + "}\n"; p.IntN(8) == 0 {
			p.terms = append(p.terms[2:], term{size: 2, factors: p.factors[:1]})
			p.response, p.noise = "y: 'MEAN'", 0
			p.extra = fmt.Sprintf("optimize: {maximize: y, method: search, bounds: {x1: [%g, inf]}}\n", p.factors[0].centre)
		}
	}},
	{name: "constraints", layouts: []string{"central-composite"}, shape: func(p *plan, _ layout) {
		p.hill()
		c := &truth{factors: p.factors, noise: p.noise, terms: []term{{size: 2, factors: p.factors[:1]}, {size: 1, factors: p.factors[1:]}}}
		p.constrained, p.limit = c, level+oneOf(p, -4, -1.5, -1, 0, 0.5, 2)
		if p.IntN(3) == 0 { // a metamodel will miss this
			c.terms = append(c.terms, term{size: -2, factors: []factor{p.factors[0], p.factors[0], p.factors[0]}})
		}
		expression := fmt.Sprintf("%s + %g * normal(0, 1)", c.meanExpression(), c.noise)
		if p.noise > 0 && p.IntN(3) == 0 {
			c.chance, p.limit, p.replications = 0.03, 0.05, oneOf(p, 10, 100)
			expression = "bernoulli(" + c.meanExpression() + ")"
		}
		p.response += "\n    c: '" + expression + "'"
		p.extra = fmt.Sprintf("optimize: {maximize: y, subject_to: [c <= %g], method: %s}\n", p.limit, oneOf(p, "auto", "metamodel", "points", "search"))
	}},
	{name: "short formulas", layouts: []string{"factorial", "box-behnken"}, shape: func(p *plan, _ layout) {
		active := p.slopes()
		p.terms, p.extra = append(p.terms, term{size: p.size(), factors: active[:2]}), "analysis: [y ~ linear]\n"
	}},
	{name: "tables", layouts: []string{"latin-hypercube"}, shape: func(p *plan, _ layout) {
		p.slopes()
		p.skewed = p.IntN(3) == 0
		p.drawRows(func(at setting) {
			for _, f := range p.factors {
				at[f.name] = f.centre + f.scale*(2*p.Float64()-1)
			}
		})
	}},
	{name: "mixtures", layouts: []string{"latin-hypercube"}, shape: func(p *plan, _ layout) {
		p.factors = []factor{{name: "x1", scale: 1}, {name: "x2", scale: 1}, {name: "x3", scale: 1}}
		for i := range p.factors {
			p.terms = append(p.terms, term{size: p.size(), factors: p.factors[i : i+1]})
		}
		p.drawRows(func(at setting) {
			a, b := 4*p.Float64(), 4*p.Float64()
			at["x1"], at["x2"], at["x3"] = min(a, b), math.Abs(a-b), 4-max(a, b)
		})
	}},
}

// parabola adds two terms, which turn at a scaled value of the factor.
func (p *plan) parabola(f factor, bend, turn float64) {
	if bend != 0 {
		p.terms = append(p.terms, term{size: bend, factors: []factor{f, f}}, term{size: -2 * bend * turn, factors: []factor{f}})
	}
}

// hill is a peak in two factors, inside their ranges or not, and at times lopsided.
func (p *plan) hill() {
	p.factors, p.design, p.replications = p.factors[:2], "{type: central-composite, alpha: face, center: 1}", oneOf(p, 5, 20)
	for _, f := range p.factors {
		p.parabola(f, -oneOf(p, 2.0, 4), oneOf(p, 0.3, -0.5, 0.6, 1.5))
	}
	if f := p.factors[1]; p.IntN(3) == 0 {
		p.terms = append(p.terms, term{size: -3, factors: []factor{f, f, f}})
	}
	// Optima are compared on common streams, in which a plain draw would cancel exactly.
	if p.response = "y: 'MEAN + sqrt(2) * " + p.scrambled() + "'"; p.IntN(5) == 0 {
		p.response, p.noise = "y: 'MEAN'", 0
	}
}

type row struct {
	at setting
	y  float64
}

func (p *plan) drawRows(place func(setting)) {
	p.replications = 1
	for range oneOf(p, 60, 150) {
		at, noise := setting{}, p.NormFloat64()
		if place(at); p.skewed {
			noise = p.ExpFloat64() - 1
		}
		p.rows = append(p.rows, row{at, p.mean(at) + noise})
	}
}

// analyseTable gives the analysis of the rows in the form of a study's results.
func (p *plan) analyseTable(ctx context.Context) (*results.Results, error) {
	var out results.Results
	columns, formula := []analysis.Column{{Name: "y"}}, "y ~ 1"
	for _, f := range p.factors {
		columns, formula = append(columns, analysis.Column{Name: f.name}), formula+" + "+f.name
	}
	for _, r := range p.rows {
		out.Points = append(out.Points, results.Point{Factors: maps.Clone(r.at)})
		columns[0].Values = append(columns[0].Values, r.y)
		for i, f := range p.factors {
			columns[i+1].Values = append(columns[i+1].Values, r.at[f.name].(float64))
		}
	}
	a, err := analysis.OfTable(ctx, columns, analysis.Options{Formula: formula})
	out.Analyses = append(out.Analyses, a)
	return &out, err
}

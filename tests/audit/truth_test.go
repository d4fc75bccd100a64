package audit

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// A setting gives each factor its value in natural units, as the results' JSON does.
type setting map[string]any

// A factor is declared in the study file, and enters the model as (value - centre) / scale.
type factor struct {
	name, declaration string
	centre, scale     float64
	categorical       bool
}

// categories are the levels of every categorical factor, with their scaled values.
var categories = map[string]float64{"p": -1, "q": 0.25, "r": 1}

func (f factor) expression() string {
	if f.categorical {
		return "{p: -1, q: 0.25, r: 1}[" + f.name + "]"
	}
	return fmt.Sprintf("((%s - %g) / %g)", f.name, f.centre, f.scale)
}

func (f factor) scaled(s setting) float64 {
	if f.categorical {
		return categories[s[f.name].(string)]
	}
	return (s[f.name].(float64) - f.centre) / f.scale
}

// A term is a part of the true mean: a product of scaled factors, or a step in one.
type term struct {
	size    float64
	factors []factor
	step    bool
}

const stepAt = 0.35

func (t term) expression() string {
	if t.step {
		return fmt.Sprintf("(%s > %g ? %g : 0)", t.factors[0].expression(), stepAt, t.size)
	}
	text := fmt.Sprint(t.size)
	for _, f := range t.factors {
		text += " * " + f.expression()
	}
	return text
}

func (t term) value(s setting) float64 {
	if t.step {
		if t.factors[0].scaled(s) > stepAt {
			return t.size
		}
		return 0
	}
	product := t.size
	for _, f := range t.factors {
		product *= f.scaled(s)
	}
	return product
}

func (t term) names() []string {
	var names []string
	for _, f := range t.factors {
		names = append(names, f.name)
	}
	return slices.Compact(slices.Sorted(slices.Values(names)))
}

// A truth is a model whose mean is known at every setting.
type truth struct {
	factors []factor
	terms   []term
	// chance, if not 0, makes the response an event whose chance is this times exp(terms).
	chance float64
	// noise is the standard deviation of a replication, as a root mean square over the settings.
	noise float64
	// skewed is set in a table whose noise is not normal.
	skewed bool
	// constrained is the truth of the response c, which an optimum must keep under limit.
	constrained *truth
	limit       float64
}

const level = 10 // the mean where all terms are 0

func (t *truth) meanExpression() string {
	parts := []string{"0"}
	for _, term := range t.terms {
		parts = append(parts, term.expression())
	}
	if t.chance > 0 {
		return fmt.Sprintf("min(1, %g * exp(%s))", t.chance, strings.Join(parts, " + "))
	}
	return fmt.Sprintf("(%d + %s)", level, strings.Join(parts, " + "))
}

func (t *truth) mean(s setting) (sum float64) {
	for _, term := range t.terms {
		sum += term.value(s)
	}
	if t.chance > 0 {
		return min(1, t.chance*math.Exp(sum))
	}
	return level + sum
}

// acts reports whether the mean depends on a factor.
func (t *truth) acts(name string) bool {
	return slices.ContainsFunc(t.terms, func(term term) bool { return slices.Contains(term.names(), name) })
}

// actTogether reports whether the mean has a term in just these factors.
func (t *truth) actTogether(names []string) bool {
	names = slices.Compact(slices.Sorted(slices.Values(names)))
	if t.chance > 0 { // the exponential makes all active factors interact
		return len(names) > 0 && !slices.ContainsFunc(names, func(name string) bool { return !t.acts(name) })
	}
	return slices.ContainsFunc(t.terms, func(term term) bool { return slices.Equal(term.names(), names) })
}

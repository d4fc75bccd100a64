package study

import (
	"slices"

	"github.com/expgrid/expgrid/internal/study/yamlnode"
)

const (
	defaultValidationPoints = 50
	maxValidationPoints     = 10_000
	maxFollowUpReplications = 100_000_000
)

var validateKeys = []string{"points", "replications"}

// FollowUp is what a study asks for after its design.
type FollowUp struct {
	Validation    *Validation
	Optimizations []Optimization
	// Measured names the responses whose means the optimisations use. A
	// [Quantity] takes those means in this order.
	Measured []string
}

// A Validation tries the metamodels on fresh random points.
type Validation struct {
	Points int
	// Replications is 0 for as many as the design had.
	Replications int64
	// Region has the whole range of each factor.
	Region []Range
}

// parseGoals parses the objectives and constraints of the section optimize.
func parseGoals(optimize *Node, names scope) (goals []*Expression, err error) {
	for _, item := range optimize.OneOrMore() {
		for _, text := range slices.Concat(item.Get("maximize").OneOrMore(), item.Get("minimize").OneOrMore(), item.Get("subject_to").OneOrMore()) {
			e, err := names.parse(text)
			if err != nil {
				return nil, err
			}
			goals = append(goals, e)
		}
	}
	return goals, nil
}

func readFollowUp(root *Node, resolver *Resolver, names *responseScope, seed uint64, noAnalysis bool) (up FollowUp, err error) {
	validate, optimize := root.Get("validate"), root.Get("optimize")
	if validate != nil && validate.Value() == false {
		validate = nil
	}
	switch {
	case validate == nil && optimize == nil:
		return up, nil
	case len(names.factors) == 0 && optimize != nil:
		return up, root.Key("optimize").Errorf("optimize needs factors to vary; add some under factors")
	case len(names.factors) == 0:
		return up, root.Key("validate").Errorf("validate needs factors to vary; add some under factors")
	case validate != nil && noAnalysis:
		return up, root.Key("validate").Errorf("there is no metamodel to validate; remove the line analysis: none")
	}
	probe := newProbe(resolver)
	space := space{probe: probe, region: probe.wholeRegion(), defined: names.defined, seed: seed}
	if validate != nil {
		if up.Validation, err = readValidation(validate, space.region); err != nil {
			return up, err
		}
	}
	quantities := &quantities{probe: probe, names: names}
	for _, item := range optimize.OneOrMore() {
		found, err := readOptimization(item, space, quantities, maxOptimizations-len(up.Optimizations))
		if err != nil {
			return up, err
		}
		up.Optimizations = append(up.Optimizations, found...)
	}
	up.Measured = quantities.measured
	return up, nil
}

func readValidation(node *Node, region []Range) (*Validation, error) {
	v := &Validation{Points: defaultValidationPoints, Region: region}
	switch node.Kind {
	case yamlnode.Bool:
		return v, nil
	case yamlnode.Map:
		f := node.Fields(validateKeys...)
		v.Points = f.Int("points", defaultValidationPoints, 1, maxValidationPoints)
		v.Replications = int64(f.Int("replications", 0, 1, maxFollowUpReplications))
		return v, f.Err()
	case yamlnode.Number:
		points, err := node.Int(1, maxValidationPoints)
		v.Points = int(points)
		return v, err
	}
	return nil, node.Mismatch("a number of points, such as 50")
}

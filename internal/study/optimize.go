package study

import (
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/internal/text/suggest"
)

const (
	maxOptimizations = 200
	maxConstraints   = 100
	defaultRivals    = 12
	defaultSteps     = 5
)

// A Method is a way to find an optimum.
type Method string

// The methods. ByDefault leaves the choice to the results of the design.
const (
	ByDefault   Method = "auto"
	ByMetamodel Method = "metamodel"
	ByPoints    Method = "points"
	BySearch    Method = "search"
	ByAscent    Method = "ascent"
)

var optimizeKeys = []string{
	"name", "maximize", "minimize", "subject_to", "method", "fixed", "cases", "bounds",
	"replications", "confirm", "rivals", "tolerance", "steps", "pivot", "step_size",
}

// An Optimization asks for the best setting of the factors.
type Optimization struct {
	Name        string
	Maximize    bool
	Objective   *Quantity
	Constraints []Constraint
	Region      []Range // by factor
	Method      Method

	// Replications of each setting that a search tries, and of the confirmation.
	// Zero leaves them to the design's.
	Replications, Confirm int64
	Rivals                int     // the most that are confirmed beside the winner
	Tolerance             float64 // of a search, as a share of a range; 0 for the default

	// An ascent takes Steps, each of which moves the factor Pivot by StepSize. Pivot
	// is -1 if the file names none.
	Steps, Pivot int
	StepSize     float64
}

// SameProblem reports whether two optimisations differ only in how they are solved.
// An ascent has open bounds of its own, so it need only fix the same values.
func (o *Optimization) SameProblem(other *Optimization) bool {
	ascent := o.Method == ByAscent || other.Method == ByAscent
	sameConstraint := func(a, b Constraint) bool {
		return a.Quantity.Text == b.Quantity.Text && a.Relation == b.Relation && a.Limit == b.Limit
	}
	sameRange := func(a, b Range) bool {
		return ascent && !a.Fixed() && !b.Fixed() || a.Low == b.Low && a.High == b.High && a.Integer == b.Integer && slices.Equal(a.Levels, b.Levels)
	}
	return o.Maximize == other.Maximize && o.Objective.Text == other.Objective.Text &&
		slices.EqualFunc(o.Constraints, other.Constraints, sameConstraint) && slices.EqualFunc(o.Region, other.Region, sameRange)
}

// Reads lists the measured responses that the objective and the constraints use.
func (o *Optimization) Reads() []int {
	reads := slices.Clone(o.Objective.Reads)
	for _, c := range o.Constraints {
		reads = append(reads, c.Quantity.Reads...)
	}
	slices.Sort(reads)
	return slices.Compact(reads)
}

// readOptimization returns one for each method and each map of fixed values. There is room for only so many.
func readOptimization(node *Node, space space, qs *quantities, room int) (all []Optimization, err error) {
	if node.Kind != yamlnode.Map {
		return nil, node.Mismatch("a map such as {maximize: availability}")
	}
	f := node.Fields(optimizeKeys...)
	f.Exclusive("maximize", "minimize")
	o := Optimization{
		Name: f.Text("name", ""), Maximize: f.Get("maximize") != nil,
		Replications: int64(f.Int("replications", 0, 1, maxFollowUpReplications)),
		Confirm:      int64(f.Int("confirm", 0, 2, maxFollowUpReplications)),
		Rivals:       f.Int("rivals", defaultRivals, 0, 1000),
		Tolerance:    yamlnode.Field(f, "tolerance", 0, readTolerance),
	}
	methods := yamlnode.Field(f, "method", []Method{ByDefault}, readMethods)
	f.Fail(o.readProblem(node, qs))
	f.Fail(checkMethodKeys(node, methods))
	cases := readCases(node, f, space.factors)
	if len(cases)*len(methods) > room {
		f.Fail(node.Errorf("the study has more than the limit of %d optimisations", maxOptimizations))
	}
	for i := 0; f.Err() == nil && i < len(cases)*len(methods); i++ {
		o.Method = methods[i%len(methods)]
		if o.Region, err = space.readRegion(node, cases[i/len(methods)], i/len(methods), o.Method); err == nil && o.Method == ByAscent {
			err = o.readAscent(node, f, space.factors)
		}
		f.Fail(err)
		all = append(all, o)
	}
	return all, f.Err()
}

func (o *Optimization) readProblem(node *Node, qs *quantities) (err error) {
	objective := node.Get("minimize")
	if o.Maximize {
		objective = node.Get("maximize")
	}
	if objective == nil {
		return node.Errorf("optimize needs a goal; add maximize or minimize, with an expression")
	}
	e, err := qs.names.parse(objective)
	if err != nil {
		return err
	}
	if o.Objective, err = qs.of(e, objective.Raw); err != nil {
		return err
	}
	if o.Objective.constant() {
		return objective.Errorf("the objective is the same at every setting; use a response or a factor in it")
	}
	items := node.Get("subject_to").OneOrMore()
	if len(items) > maxConstraints {
		return node.Get("subject_to").Errorf("there are more than the limit of %d constraints", maxConstraints)
	}
	for _, item := range items {
		constraints, err := readConstraint(item, qs)
		if err != nil {
			return err
		}
		o.Constraints = append(o.Constraints, constraints...)
	}
	return nil
}

func readMethods(node *Node) (methods []Method, err error) {
	for _, item := range node.OneOrMore() {
		word, err := item.Word(string(ByDefault), string(ByMetamodel), string(ByPoints), string(BySearch), string(ByAscent))
		if err != nil {
			return nil, err
		}
		if slices.Contains(methods, Method(word)) {
			return nil, item.Errorf("method lists %s twice; remove one", word)
		}
		methods = append(methods, Method(word))
	}
	if methods == nil {
		return nil, node.Errorf("the list of methods is empty; remove it to have one chosen")
	}
	return methods, nil
}

func readTolerance(node *Node) (float64, error) {
	x, err := node.Float()
	if err != nil || x < 1e-8 || x > 0.25 {
		return 0, node.Mismatch("a share of a factor's range from 1e-8 to 0.25, such as 0.01")
	}
	return x, nil
}

// checkMethodKeys refuses a key that would have no effect.
func checkMethodKeys(node *Node, methods []Method) error {
	for _, use := range []struct {
		key     string
		methods []Method
	}{
		{"steps", []Method{ByAscent}}, {"pivot", []Method{ByAscent}}, {"step_size", []Method{ByAscent}},
		{"tolerance", []Method{BySearch, ByDefault}}, {"replications", []Method{BySearch, ByDefault, ByAscent}},
	} {
		if node.Get(use.key) != nil && !slices.ContainsFunc(methods, func(m Method) bool { return slices.Contains(use.methods, m) }) {
			hint := "write method: " + string(use.methods[0])
			if use.key == "replications" {
				hint = "the fresh ones are set by confirm"
			}
			return node.Key(use.key).Errorf("%s has no effect with method %s; %s", use.key, methods[0], hint)
		}
	}
	return nil
}

func (o *Optimization) readAscent(node *Node, f *yamlnode.Fields, factors Factors) error {
	o.Steps, o.StepSize, o.Pivot = f.Int("steps", defaultSteps, 1, 1000), math.Abs(f.Finite("step_size", 0)), -1
	moves := func(j int) bool { return !factors[j].Categorical && !o.Region[j].Fixed() }
	pivot, step := f.Get("pivot"), f.Get("step_size")
	if pivot == nil {
		if step != nil {
			return node.Key("step_size").Errorf("step_size is in the units of one factor; name it with pivot")
		}
		for j := range factors {
			if moves(j) {
				return nil
			}
		}
		return f.Get("method").Errorf("an ascent needs a numeric factor that is free to move; choose another method")
	}
	switch o.Pivot = slices.Index(factors.Names(), pivot.Raw); {
	case o.Pivot < 0:
		return pivot.Errorf("%s is not a factor%s", pivot.Describe(), suggest.Hint(pivot.Raw, factors.Names()))
	case !moves(o.Pivot):
		return pivot.Errorf("the pivot %q is fixed or categorical; name a numeric factor that is free to move", pivot.Raw)
	case step != nil && o.StepSize == 0:
		return step.Mismatch("a number above 0")
	}
	return nil
}

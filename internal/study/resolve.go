package study

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/sim"
)

// A Resolver turns the setting of a point into the parameters of the model.
type Resolver struct {
	Model      sim.Model
	Descriptor sim.Descriptor // of Model

	root         *Node // for the place of an error
	draws        DrawsVersion
	factors      Factors
	leavesBounds bool           // a setting beyond low or high is an axial point
	assignments  []*assignment  // in the order that they apply
	drawn        drawnValues    // general paths before specific ones
	base         values         // what is the same at every point
	varying      []string       // the parameters that are not
	perPoint     sim.Descriptor // of those parameters alone
}

func newResolver(root *Node, layout Layout, in inputs, computed []Response, draws DrawsVersion) (*Resolver, error) {
	ordered, err := orderAssignments(in.assignments)
	if err != nil {
		return nil, err
	}
	r := &Resolver{
		Model: in.model, draws: draws, Descriptor: in.scope.model, root: root, factors: layout.Factors, leavesBounds: layout.DesignType.LeavesBounds,
		assignments: ordered, drawn: drawnAmong(ordered), varying: varyingParameters(ordered, in.scope.model),
	}
	slices.SortFunc(r.drawn, func(a, b *assignment) int { return cmp.Or(generalFirst(a, b), slices.Compare(a.path, b.path)) })
	if err := r.drawn.checkUses(ordered, computed); err != nil {
		return nil, err
	}
	r.perPoint = r.describeOnly(true)
	r.base, err = r.fixedValues()
	return r, err
}

// values hold the top-level names at one point. What they hold is shared
// between points, and is replaced rather than changed.
type values struct {
	resolver *Resolver
	params   map[string]any
	helpers  map[string]any
	draws    map[*assignment]any // see noteDraw
}

func (v values) slot(name string) (slot, map[string]any) {
	descriptor := &v.resolver.Descriptor
	declared := findParameter(descriptor.Parameters, name)
	home := v.params
	if declared == nil && !descriptor.AnyParameters {
		home = v.helpers
	}
	return slot{value: home[name], declared: declared}, home
}

// get is an [expression.Scope].
func (v values) get(name string) (any, error) {
	top, _, nested := strings.Cut(name, ".")
	s, _ := v.slot(top)
	switch {
	case s.value == nil:
		return nil, fmt.Errorf("%q has no value; give it one under parameters", top)
	case nested:
		return s.get(splitPath(name), 1)
	}
	return s.value, nil
}

func (v values) apply(a *assignment, setting []float64) error {
	var value any
	switch a.origin {
	case fromFactor:
		value = v.resolver.factors[a.factor].input(setting[a.factor])
	case fromLevel:
		level, ok := a.levels[int(setting[a.factor])]
		if !ok {
			return nil
		}
		value = level.Value
	default:
		var err error
		if value, err = a.template(v.get); err == nil && a.origin == fromDerived {
			err = a.checkValue(value)
		}
		if err == nil && a.origin == fromUncertain {
			value, err = v.noteDraw(a, value)
		}
		if err != nil {
			return err
		}
	}
	s, home := v.slot(a.path[0])
	changed, err := s.with(a.path, 1, value)
	if err != nil {
		return a.key.Errorf("cannot set %s: %v", a.path, err)
	}
	if a.path.wildcards() > 0 { // it multiplies the value
		if err := a.checkValue(changed); err != nil {
			return err
		}
	}
	home[a.path[0]] = changed
	return nil
}

// fixedValues works out and checks, once, all that no factor reaches.
func (r *Resolver) fixedValues() (values, error) {
	v := values{resolver: r, params: map[string]any{}, helpers: map[string]any{}}
	if len(r.drawn) > 0 {
		v.draws = map[*assignment]any{}
	}
	for _, parameter := range r.Descriptor.Parameters {
		if parameter.Default != nil {
			v.params[parameter.Name] = normalized(parameter.Default)
		}
	}
	for _, a := range r.assignments {
		if !a.varies {
			if err := v.apply(a, nil); err != nil {
				return v, err
			}
		}
	}
	given := maps.Clone(v.params)
	maps.DeleteFunc(given, func(name string, _ any) bool { return slices.Contains(r.varying, name) })
	resolved, err := r.describeOnly(false).Resolve(given)
	if err != nil {
		return v, r.blame(err, nil, false)
	}
	maps.Copy(v.params, resolved)
	return v, nil
}

// describeOnly returns the model's descriptor with just the parameters that vary, or just the others.
func (r *Resolver) describeOnly(varying bool) sim.Descriptor {
	d := r.Descriptor
	d.Parameters = slices.DeleteFunc(slices.Clone(d.Parameters), func(p sim.Parameter) bool { return slices.Contains(r.varying, p.Name) != varying })
	return d
}

// Resolve returns the model's parameters at a point, checked and with their defaults.
func (r *Resolver) Resolve(setting []float64) (sim.Params, error) {
	v, err := r.resolve(setting)
	return v.params, err
}

func (r *Resolver) resolve(setting []float64) (values, error) {
	if err := r.checkSetting(setting); err != nil {
		return values{}, err
	}
	v := values{resolver: r, params: maps.Clone(r.base.params), helpers: maps.Clone(r.base.helpers), draws: maps.Clone(r.base.draws)}
	for _, a := range r.assignments {
		if a.varies {
			if err := v.apply(a, setting); err != nil {
				return values{}, r.atPoint(err, setting)
			}
		}
	}
	given := make(map[string]any, len(r.varying))
	for _, name := range r.varying {
		if value := v.params[name]; value != nil {
			given[name] = value
		}
	}
	resolved, err := r.perPoint.Resolve(given)
	if err != nil {
		return values{}, r.blame(err, setting, false)
	}
	maps.Copy(v.params, resolved)
	v.attachDraws()
	return v, nil
}

func (r *Resolver) checkSetting(setting []float64) error {
	if len(setting) != len(r.factors) {
		return place(r.root, "factors").Errorf("a point has %d values, but the study has %d factors", len(setting), len(r.factors))
	}
	for i, x := range setting {
		f := &r.factors[i]
		if math.IsNaN(x) || math.IsInf(x, 0) || f.Categorical && (x != math.Trunc(x) || x < 0 || x > f.High) {
			return f.key.Errorf("factor %q cannot be set to %s; narrow its range", f.Name, formatNumber(x))
		}
	}
	return nil
}

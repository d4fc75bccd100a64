package study

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/replicate/params"
	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/sim"
)

// drawnValues are the uncertain parameters, which are drawn for each replication.
type drawnValues []*assignment

func drawnAmong(all []*assignment) drawnValues {
	return slices.DeleteFunc(slices.Clone(all), func(a *assignment) bool { return a.origin != fromUncertain })
}

func (d drawnValues) check(blocked bool) error {
	for _, a := range d {
		if a.node.Kind != yamlnode.Map || a.node.Get("distribution") == nil {
			return a.node.Mismatch("a distribution such as {distribution: uniform, low: 1, high: 2}")
		}
		if name := a.path.String(); name == replicationName || blocked && name == BlockName {
			return a.key.Errorf("%q is already a column of the results; choose another name", name)
		}
	}
	return nil
}

// IsUncertain reports whether a column holds the drawn values of a parameter.
func (s *Study) IsUncertain(name string) bool { return s.drawn.has(name) }

func (d drawnValues) has(name string) bool {
	return slices.ContainsFunc(d, func(a *assignment) bool { return a.path.String() == name })
}

// checkUses refuses whatever would see the median that stands in for
// the draws until a worker makes them.
func (d drawnValues) checkUses(ordered []*assignment, computed []Response) error {
	for i, a := range ordered {
		for _, e := range a.reads {
			if err := d.refuse(e, false); err != nil {
				return err
			}
		}
		for _, earlier := range ordered[:i] {
			if earlier.origin == fromUncertain && a.origin != fromUncertain && earlier.path.overlaps(a.path) {
				return a.key.Errorf("%s lies within %s, which is uncertain; list the uncertain paths one by one", a.path, earlier.path)
			}
		}
	}
	for _, r := range computed {
		if err := d.refuse(r.Expression, true); err != nil {
			return err
		}
	}
	return nil
}

// refuse lets only an expression of one replication read a drawn value, and only by the name of its column.
func (d drawnValues) refuse(e *Expression, perReplication bool) error {
	for _, v := range e.expr.Variables() {
		for _, a := range d {
			switch at := e.node.At(v.Offset); {
			case !a.path.overlaps(splitPath(v.Name)), perReplication && d.has(v.Name):
			case perReplication:
				return at.Errorf("%s is drawn for each replication, so %s has no one value; write the drawn value as `%[1]s`", a.path, v.Name)
			default:
				return at.Errorf("%s is drawn for each replication, so it is not known here; only the model and responses can use it", a.path)
			}
		}
	}
	return nil
}

// noteDraw records an uncertain parameter's distribution, and returns its median.
func (v values) noteDraw(a *assignment, value any) (float64, error) {
	spec, _ := value.(map[string]any)
	if even := evenWholeNumbers(spec); even != nil && v.resolver.draws >= EvenDraws {
		spec = even
	}
	draw, err := params.NewDraw(a.path.String(), spec)
	if err != nil {
		return 0, a.node.Errorf("the distribution of %s is not valid: %v", a.path, err)
	}
	v.draws[a] = params.Entry(draw.Path, spec)
	return draw.At(0.5), nil
}

// attachDraws lists the draws among the parameters, general paths before specific ones.
func (v values) attachDraws() {
	if len(v.draws) == 0 {
		return
	}
	var entries []any
	for _, a := range v.resolver.drawn {
		entries = append(entries, v.draws[a])
	}
	v.params[params.Uncertain] = entries
}

// checkDraws tries the extremes of each draw, with the others at their medians.
func (r *Resolver) checkDraws(setting []float64, p Prepared) error {
	own, draws, err := params.Draws(p.Params)
	if err != nil {
		return err
	}
	for i, draw := range draws {
		for _, x := range draw.Extremes() {
			if err := r.tryDraw(own, draw, x); err != nil {
				return r.atPoint(r.drawn[i].node.Errorf("%s can be drawn as %.6g, but %v; %s", draw.Path, x, err, drawAdvice(err)), setting)
			}
		}
	}
	return nil
}

func (r *Resolver) tryDraw(own map[string]any, draw params.Draw, x float64) error {
	if math.IsInf(x, 0) || math.IsNaN(x) {
		return errors.New("a drawn value must be finite")
	}
	resolved, err := r.Descriptor.Resolve(draw.With(own, x))
	if err != nil {
		return err
	}
	return r.consultModel(&Prepared{Params: resolved})
}

func drawAdvice(err error) string {
	if invalid, ok := errors.AsType[*sim.ParameterError](err); ok && mustBeWhole(invalid.Problem) {
		return "add integer: true"
	}
	return "bound it, as truncated-normal, triangular and uniform do with low and high"
}

func (r *Resolver) checkDrawnNames(responses []sim.Response, draws []params.Draw) error {
	for _, draw := range draws {
		if responseKind(responses, draw.Path) != "" {
			return fmt.Errorf("%s is a response of %s, so it cannot also name a column of drawn values; make it a factor with a distribution",
				draw.Path, r.Descriptor.Name)
		}
	}
	return nil
}

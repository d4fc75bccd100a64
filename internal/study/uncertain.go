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

func (c *compiler) readUncertain() error {
	first := len(c.steps)
	if err := c.readSteps("uncertain", fromUncertain); err != nil {
		return err
	}
	for _, st := range c.steps[first:] {
		if st.node.Kind != yamlnode.Map || st.node.Get("distribution") == nil {
			return st.node.Mismatch("a distribution such as {distribution: uniform, low: 1, high: 2}")
		}
		if name := st.path.String(); name == replicationName || c.Blocked && name == BlockName {
			return st.key.Errorf("%q is already a column of the results; choose another name", name)
		}
		c.uncertain = append(c.uncertain, st)
	}
	return nil
}

// IsUncertain reports whether a column holds the drawn values of a parameter.
func (s *Study) IsUncertain(name string) bool {
	return slices.ContainsFunc(s.uncertain, func(st *step) bool { return st.path.String() == name })
}

// checkUncertainUses refuses whatever would see the median that stands in for
// the draws until a worker makes them.
func (c *compiler) checkUncertainUses() error {
	for i, st := range c.steps {
		for _, e := range st.reads {
			if err := c.refuseDrawn(e, false); err != nil {
				return err
			}
		}
		for _, earlier := range c.steps[:i] {
			if earlier.origin == fromUncertain && st.origin != fromUncertain && earlier.path.overlaps(st.path) {
				return st.key.Errorf("%s lies within %s, which is uncertain; list the uncertain paths one by one", st.path, earlier.path)
			}
		}
	}
	for _, r := range c.Responses {
		if err := c.refuseDrawn(r.Expression, true); err != nil {
			return err
		}
	}
	return nil
}

// refuseDrawn allows at most the name of a column of drawn values.
func (s *Study) refuseDrawn(e *Expression, perReplication bool) error {
	for _, v := range e.expr.Variables() {
		for _, st := range s.uncertain {
			switch at := e.node.At(v.Offset); {
			case !st.path.overlaps(splitPath(v.Name)), perReplication && s.IsUncertain(v.Name):
			case perReplication:
				return at.Errorf("%s is drawn for each replication, so %s has no one value; write the drawn value as `%[1]s`", st.path, v.Name)
			default:
				return at.Errorf("%s is drawn for each replication, so it is not known here; only the model and responses can use it", st.path)
			}
		}
	}
	return nil
}

// noteDraw records an uncertain parameter's distribution, and returns its median.
func (v values) noteDraw(st *step, value any) (float64, error) {
	spec, _ := value.(map[string]any)
	draw, err := params.NewDraw(st.path.String(), spec)
	if err != nil {
		return 0, st.node.Errorf("the distribution of %s is not valid: %v", st.path, err)
	}
	v.draws[st] = params.Entry(draw.Path, spec)
	return draw.At(0.5), nil
}

// attachDraws lists the draws among the parameters, general paths before specific ones.
func (v values) attachDraws() {
	if len(v.draws) == 0 {
		return
	}
	var entries []any
	for _, st := range v.study.uncertain {
		entries = append(entries, v.draws[st])
	}
	v.params[params.Uncertain] = entries
}

// checkDraws tries the extremes of each draw, with the others at their medians.
func (s *Study) checkDraws(setting []float64, p Prepared) error {
	own, draws, err := params.Draws(p.Params)
	if err != nil {
		return err
	}
	for i, draw := range draws {
		for _, x := range draw.Extremes() {
			if err := s.tryDraw(own, draw, x); err != nil {
				return s.atPoint(s.uncertain[i].node.Errorf("%s can be drawn as %.6g, but %v; %s", draw.Path, x, err, drawAdvice(err)), setting)
			}
		}
	}
	return nil
}

func (s *Study) tryDraw(own map[string]any, draw params.Draw, x float64) error {
	if math.IsInf(x, 0) || math.IsNaN(x) {
		return errors.New("a drawn value must be finite")
	}
	resolved, err := s.Descriptor.Resolve(draw.With(own, x))
	if err != nil {
		return err
	}
	return s.consultModel(&Prepared{Params: resolved})
}

func drawAdvice(err error) string {
	if invalid, ok := errors.AsType[*sim.ParameterError](err); ok && mustBeWhole(invalid.Problem) {
		return "add integer: true"
	}
	return "bound it, as truncated-normal, triangular and uniform do with low and high"
}

func (s *Study) checkDrawnNames(responses []sim.Response, draws []params.Draw) error {
	for _, draw := range draws {
		if responseKind(responses, draw.Path) != "" {
			return fmt.Errorf("%s is a response of %s, so it cannot also name a column of drawn values; make it a factor with a distribution",
				draw.Path, s.Descriptor.Name)
		}
	}
	return nil
}

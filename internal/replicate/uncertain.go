package replicate

import (
	"fmt"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/replicate/params"
	"github.com/expgrid/expgrid/sim"
)

// prepare returns the simulation of a point, and the responses that it declares.
func prepare(point *Point) (sim.Simulation, []sim.Response, error) {
	own, draws, err := params.Draws(point.Params)
	if err != nil {
		return nil, nil, err
	}
	simulation, err := point.Model.Prepare(own)
	if err != nil {
		return nil, nil, err
	}
	responses := Responses(point.Descriptor, simulation)
	if draws == nil {
		return simulation, responses, nil
	}
	return &uncertain{point: point, own: own, draws: draws}, WithDrawn(responses, draws), nil
}

// WithDrawn adds to a model's responses the columns of drawn values.
func WithDrawn(responses []sim.Response, draws []params.Draw) []sim.Response {
	responses = slices.Clip(responses)
	for _, draw := range draws {
		responses = append(responses, sim.Response{Name: draw.Path, Kind: sim.Scalar})
	}
	return responses
}

// uncertain prepares the model anew for each replication, with drawn parameters.
type uncertain struct {
	point *Point
	own   map[string]any
	draws []params.Draw
}

func (u *uncertain) Replicate(r sim.Replication) error {
	given, drawn := u.own, make([]float64, len(u.draws))
	for i, draw := range u.draws {
		drawn[i] = draw.Sample(u.point.Key, r.Number())
		given = draw.With(given, drawn[i])
	}
	if err := protect(func() error { return u.run(given, r) }); err != nil {
		// A failed replication keeps no columns, so only its message can tell.
		parts := make([]string, len(drawn))
		for i, x := range drawn {
			parts[i] = fmt.Sprintf("%s = %v", u.draws[i].Path, x)
		}
		return fmt.Errorf("%w (with %s)", err, strings.Join(parts, ", "))
	}
	for i, x := range drawn {
		r.Set(u.draws[i].Path, x)
	}
	return nil
}

func (u *uncertain) run(given map[string]any, r sim.Replication) error {
	resolved, err := u.point.Descriptor.Resolve(given)
	if err != nil {
		return err
	}
	simulation, err := u.point.Model.Prepare(resolved)
	if err != nil {
		return err
	}
	return simulation.Replicate(r)
}

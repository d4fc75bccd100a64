package overnight

import (
	"errors"

	"github.com/expgrid/expgrid/sim"
)

// ramp is a model whose series can be worked out by hand. Replication r gives
// level + r*offset + slope*t for t from 1 to length + r*longer, after a start of
// so many zeros.
type ramp struct{}

func (ramp) Describe() sim.Descriptor {
	return sim.Descriptor{
		Name: "ramp", Version: "1",
		Parameters: []sim.Parameter{
			{Name: "level", Default: 0}, {Name: "offset", Default: 0}, {Name: "slope", Default: 0}, {Name: "zeros", Default: 0},
			{Name: "length", Kind: sim.Integer, Default: 10, Range: sim.AtLeast(1)}, {Name: "longer", Default: 0},
			{Name: "fail_every", Default: 0}, {Name: "fail_above", Default: 1e9}, {Name: "exact", Kind: sim.Boolean, Default: false},
		},
		Responses: []sim.Response{
			{Name: "y", Main: true}, {Name: "number"}, {Name: "odd", Optional: true}, {Name: "curve", Kind: sim.Series, SteadyState: "limit"},
		},
	}
}

func (ramp) Prepare(p sim.Params) (sim.Simulation, error) { return rampRun{p}, nil }

type rampRun struct{ sim.Params }

func (p rampRun) Deterministic() bool { return p.Bool("exact") }

func (p rampRun) Replicate(r sim.Replication) error {
	n, stream, y := r.Number(), r.Stream(0), p.Float("level")
	if every := int64(p.Int("fail_every")); every > 0 && n%every == every-1 || y > p.Float("fail_above") {
		return errors.New("out of luck")
	}
	if !p.Deterministic() {
		y += stream.Normal()
	}
	r.Set("y", y)
	r.Set("number", float64(n))
	if n%2 == 1 {
		r.Set("odd", float64(n))
	}
	curve := make([]float64, p.Int("length")+int(n)*p.Int("longer"))
	for i := p.Int("zeros"); i < len(curve); i++ {
		curve[i] = p.Float("level") + float64(n)*p.Float("offset") + p.Float("slope")*float64(i+1)
	}
	r.SetSeries("curve", curve)
	return nil
}

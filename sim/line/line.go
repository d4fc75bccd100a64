// Package line simulates flowlines of unreliable stages with buffers, repair
// teams and periodic service, whose items are joined into one product. See
// docs/models/line.md.
package line

import "github.com/expgrid/expgrid/sim"

// New returns the model named "line".
func New() sim.Model { return model{} }

type model struct{}

func (model) Prepare(params sim.Params) (sim.Simulation, error) {
	c, err := readConfig(params)
	if err != nil {
		return nil, err
	}
	if c.method == methodSimulate {
		return newSimulation(c)
	}
	return newAnalysis(c)
}

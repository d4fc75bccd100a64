package external

import (
	"slices"

	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/internal/wire/descriptor"
)

// Demands say how a program is to be run. They cannot change a result, so they are
// no part of the model's identity or of a study's id.
type Demands struct {
	// Attempts is how often a replication is run that fails for a passing cause.
	Attempts int
	// Protocol is the least that a worker must speak to read the model.
	Protocol int
}

const usualAttempts, mostAttempts = 3, 1000

func readDemands(node *yamlnode.Node, f *yamlnode.Fields) Demands {
	d := Demands{Attempts: f.Int("attempts", usualAttempts, 1, mostAttempts)}
	if slices.ContainsFunc(study.DemandKeys, func(key string) bool { return node.Key(key) != nil }) {
		d.Protocol = descriptor.ProtocolDemands
	}
	return d
}

// Demands returns how the program is to be run.
func (m *Model) Demands() Demands { return m.spec.demands }

// Package builtin lists the models that ship with expgrid. It is the only place
// that imports them.
package builtin

import (
	"github.com/expgrid/expgrid/internal/study/expression"
	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/dynamics"
	"github.com/expgrid/expgrid/sim/float"
	"github.com/expgrid/expgrid/sim/floatfactor"
	"github.com/expgrid/expgrid/sim/line"
	"github.com/expgrid/expgrid/sim/repairable"
	"github.com/expgrid/expgrid/sim/schedule"
	"github.com/expgrid/expgrid/sim/spares"
)

// Models returns the built-in models.
func Models() []sim.Model {
	return []sim.Model{repairable.New(), schedule.New(), spares.New(), float.New(), floatfactor.New(), line.New(), dynamics.New()}
}

// A functionSource is a model that adds functions to a study's expressions.
type functionSource interface {
	Functions() map[string]func(args ...any) (any, error)
}

// Functions returns what those models add to a study's expressions.
func Functions() map[string]expression.Function {
	functions := map[string]expression.Function{}
	for _, model := range Models() {
		if source, ok := model.(functionSource); ok {
			for name, function := range source.Functions() {
				functions[name] = function
			}
		}
	}
	return functions
}

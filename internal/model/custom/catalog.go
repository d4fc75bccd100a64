package custom

import (
	"fmt"
	"slices"

	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/internal/study/expression"
	"github.com/expgrid/expgrid/internal/wire/descriptor"
	"github.com/expgrid/expgrid/sim"
)

// Catalog checks a program's linked models, and returns a catalog of them and of
// the models that study files define.
func Catalog(models []sim.Model, functions map[string]expression.Function) (study.Catalog, error) {
	var names []string
	for _, model := range models {
		d := model.Describe()
		if err := descriptor.Check(d); err != nil {
			return study.Catalog{}, fmt.Errorf("the descriptor of the model %T: %w", model, err)
		}
		if slices.Contains(names, d.Name) {
			return study.Catalog{}, fmt.Errorf("two models are named %q", d.Name)
		}
		names = append(names, d.Name)
	}
	return With(study.Catalog{Names: names, Functions: functions, Model: func(name string) (sim.Model, bool) {
		if i := slices.Index(names, name); i >= 0 {
			return models[i], true
		}
		return nil, false
	}}, nil), nil
}

package cli

import (
	"fmt"
	"io/fs"
	"slices"

	"github.com/expgrid/expgrid/internal/model/custom"
	"github.com/expgrid/expgrid/internal/model/shipping"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/internal/study/expression"
	"github.com/expgrid/expgrid/internal/wire/descriptor"
	"github.com/expgrid/expgrid/sim"
)

// An environment is what all commands share.
type environment struct {
	location
	models   []sim.Model
	catalog  study.Catalog
	examples fs.FS
	// parsed is set once the command line has passed cobra's checks.
	parsed bool
}

func newEnvironment(models []sim.Model, functions map[string]expression.Function, examples fs.FS) (*environment, error) {
	env := &environment{models: models, examples: examples, catalog: study.Catalog{Functions: functions}}
	for _, model := range models {
		d := model.Describe()
		if err := descriptor.Check(d); err != nil {
			return nil, fmt.Errorf("the descriptor of the model %T: %w", model, err)
		}
		if slices.Contains(env.catalog.Names, d.Name) {
			return nil, fmt.Errorf("two models are named %q", d.Name)
		}
		env.catalog.Names = append(env.catalog.Names, d.Name)
	}
	env.catalog.Model = func(name string) (sim.Model, bool) {
		if i := slices.Index(env.catalog.Names, name); i >= 0 {
			return models[i], true
		}
		return nil, false
	}
	env.catalog = custom.With(env.catalog, nil)
	return env, nil
}

// loadStudy reads and compiles a study file with this binary's models.
func (env *environment) loadStudy(path string) (*study.Study, error) {
	source, err := study.Load(path)
	if err != nil {
		return nil, badInput(err)
	}
	compiled, err := study.Compile(source, env.catalog)
	return compiled, badInput(err)
}

// loadWithFiles reads a study file, and finds the files of its model if that is a program.
func loadWithFiles(path string) (study.Source, *shipping.Parcel, error) {
	source, err := study.Load(path)
	if err != nil {
		return source, nil, badInput(err)
	}
	parcel, err := custom.Gather(source)
	return source, parcel, badInput(err)
}

package cli

import (
	"io/fs"

	"github.com/expgrid/expgrid/internal/model/builtin"
	"github.com/expgrid/expgrid/internal/model/custom"
	"github.com/expgrid/expgrid/internal/model/shipping"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/sim"
)

// An environment is what all commands share.
type environment struct {
	location
	models   []sim.Model
	catalog  study.Catalog
	examples fs.FS
	offer    offer
	// parsed is set once the command line has passed cobra's checks.
	parsed bool
}

func newEnvironment(models []sim.Model, examples fs.FS) (*environment, error) {
	catalog, err := custom.Catalog(models, builtin.Functions())
	return &environment{models: models, catalog: catalog, examples: examples}, err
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

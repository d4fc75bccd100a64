package service

import (
	"errors"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
	"github.com/expgrid/expgrid/internal/model/custom"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/internal/wire/descriptor"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/sim"
)

// A catalog holds the models that studies may name: those built in, and those
// that workers have described. Of the latter, the version seen last stands.
type catalog struct {
	builtIn study.Catalog
	learned store.Table
	awaited awaited // the files of models that studies define
}

// learn keeps the descriptors of a worker's own models.
func (c *catalog) learn(models []*pb.Model) error {
	for _, model := range models {
		if _, builtIn := c.builtIn.Model(model.Name); builtIn || proto.Equal(c.learnedModel(model.Name), model) {
			continue
		}
		data, err := proto.Marshal(model)
		if err == nil {
			err = c.learned.Put(model.Name, data)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *catalog) learnedModel(name string) *pb.Model {
	model := &pb.Model{}
	if data, err := c.learned.Get(name); err != nil || proto.Unmarshal(data, model) != nil {
		return nil
	}
	return model
}

// current returns the catalog for a new study.
func (c *catalog) current() study.Catalog {
	all := c.builtIn
	learned, _ := c.learned.Keys() // only suggestions are lost
	all.Names = slices.Compact(slices.Sorted(slices.Values(slices.Concat(all.Names, learned))))
	all.Model = func(name string) (sim.Model, bool) {
		if model, ok := c.builtIn.Model(name); ok {
			return model, true
		}
		if model := c.learnedModel(name); model != nil {
			return described{descriptor.FromProto(model)}, true
		}
		return nil, false
	}
	return all
}

// compile reads a stored study against the version of the model that it was
// submitted for, even if this binary has moved on.
func (c *catalog) compile(definition *storepb.Definition) (*study.Study, error) {
	pinned := c.builtIn
	pinned.Model = func(name string) (sim.Model, bool) {
		if model, ok := c.builtIn.Model(name); ok && model.Describe().Version == definition.Model.Version {
			return model, true
		}
		return described{descriptor.FromProto(definition.Model)}, true
	}
	return study.CompileStored(sourceOf(definition.Source), custom.With(pinned, definition.Source.GetFiles()), study.DrawsVersion(definition.Draws))
}

func sourceOf(source *pb.Source) study.Source {
	return study.Source{Name: source.GetName(), Text: source.GetText(), Includes: source.GetIncludes()}
}

// A described model is one whose code is only on workers. The rules between its
// parameters are checked there.
type described struct{ descriptor sim.Descriptor }

func (d described) Describe() sim.Descriptor                   { return d.descriptor }
func (d described) Prepare(sim.Params) (sim.Simulation, error) { return d, nil }

func (d described) Replicate(sim.Replication) error {
	return errors.New("only workers have this model")
}

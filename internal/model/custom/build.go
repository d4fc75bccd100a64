package custom

import (
	"context"
	"errors"
	"path/filepath"

	"github.com/expgrid/expgrid/internal/machine"
	"github.com/expgrid/expgrid/internal/model/exprmodel"
	"github.com/expgrid/expgrid/internal/model/external"
	"github.com/expgrid/expgrid/internal/model/shipping"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/internal/study/expression"
	"github.com/expgrid/expgrid/internal/wire/descriptor"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/sim"
)

// ErrPrograms is the refusal of a [Builder] that may run none.
var ErrPrograms = errors.New("the model is a program, which is run only with --allow-exec")

// Gather finds the files of a study on its author's machine. It returns nil
// unless the model is a program.
func Gather(source study.Source) (*shipping.Parcel, error) {
	node, err := study.ModelNode(source)
	if err != nil || Capability(node) != descriptor.Programs {
		return nil, err
	}
	spec, err := external.Parse(node)
	if err != nil {
		return nil, err
	}
	return spec.Gather(filepath.Dir(source.Name))
}

// A Builder makes models that can run.
type Builder struct {
	Functions map[string]expression.Function
	AllowExec bool
	Cache     shipping.Cache
	// Berths, if set, bound the processes of all its models together.
	Berths *external.Berths
}

// Build returns the model that a source defines. If it is an io.Closer, it must be closed.
func (b Builder) Build(ctx context.Context, source *pb.Source, fetch shipping.Fetcher) (sim.Model, error) {
	node, err := study.ModelNode(study.Source{Name: source.Name, Text: source.Text})
	if err != nil {
		return nil, err
	}
	version := Version(node, source.Files)
	if Capability(node) == descriptor.Expressions {
		return exprmodel.New(node, version, b.Functions)
	}
	if !b.AllowExec {
		return nil, ErrPrograms
	}
	spec, err := external.Parse(node)
	if err != nil {
		return nil, err
	}
	model := external.New(spec, version)
	if b.Berths != nil {
		model.Share(b.Berths)
	}
	if err := model.Install(func(dir string) error { return b.Cache.Unpack(ctx, source.Files, dir, fetch) }); err != nil {
		return nil, err
	}
	return model, nil
}

// Asks returns what each replication of a study's own program holds. It is nothing
// for any other model, and for a faulty file.
func Asks(source study.Source) (asks machine.Resources) {
	if node, err := study.ModelNode(source); err == nil && Capability(node) == descriptor.Programs {
		if spec, err := external.Parse(node); err == nil {
			asks = spec.Demands().Resources
		}
	}
	return asks
}

// Package custom builds the models that study files define themselves.
package custom

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/model/exprmodel"
	"github.com/expgrid/expgrid/internal/model/external"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/internal/wire/descriptor"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/sim"
)

// With returns a catalog that also reads a study's own model, whose files are
// given. Such a model can be checked, but runs no program and reads no file.
func With(catalog study.Catalog, files []*pb.File) study.Catalog {
	catalog.Custom = func(spec *study.Node, inputs []string) (sim.Model, error) {
		if Capability(spec) == descriptor.Programs {
			program, err := external.Parse(spec)
			if err != nil {
				return nil, err
			}
			return external.New(program, Version(spec, files)), program.CheckNames(inputs)
		}
		model, err := exprmodel.New(spec, Version(spec, files), catalog.Functions)
		if err != nil {
			return nil, err
		}
		return model, model.CheckNames(inputs)
	}
	return catalog
}

// Capability returns what a worker needs for the value of the key "model", or ""
// if that names a model and does not define one.
func Capability(spec *study.Node) string {
	switch {
	case spec.Kind != yamlnode.Map:
		return ""
	case spec.Key("expressions") != nil && spec.Key("command") == nil:
		return descriptor.Expressions
	}
	return descriptor.Programs
}

// Version is the identity of a study's own model. It leaves out the time-out and the
// demands, which cannot change a result, so that raising them keeps what has been computed.
func Version(spec *study.Node, files []*pb.File) string {
	h := sha256.New()
	byKey := func(a, b yamlnode.Entry) int { return strings.Compare(a.Key.Raw, b.Key.Raw) }
	for _, entry := range slices.SortedFunc(slices.Values(spec.Entries), byKey) {
		if entry.Key.Raw != "timeout" && !slices.Contains(study.DemandKeys, entry.Key.Raw) && entry.Value.Kind != yamlnode.Null {
			hashNode(h, entry.Key)
			hashNode(h, entry.Value)
		}
	}
	for _, file := range files {
		fmt.Fprintf(h, "%q %q %t\n", file.Path, file.Hash, file.Executable)
	}
	return hex.EncodeToString(h.Sum(nil))[:16]
}

func hashNode(h io.Writer, node *study.Node) {
	fmt.Fprintf(h, "%q %d %d\n", node.Raw, len(node.Items), len(node.Entries))
	for _, item := range node.Items {
		hashNode(h, item)
	}
	for _, entry := range node.Entries {
		hashNode(h, entry.Key)
		hashNode(h, entry.Value)
	}
}

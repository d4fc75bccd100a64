package service

import (
	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
	"github.com/expgrid/expgrid/internal/model/custom"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/internal/wire/descriptor"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// ownCapability returns what the study's own model needs, or "" if it names another.
func ownCapability(definition *storepb.Definition) string {
	spec, err := study.ModelNode(sourceOf(definition.Source))
	if err != nil {
		return ""
	}
	return custom.Capability(spec)
}

// capabilityFor returns what a worker must have to run a study.
func capabilityFor(definition *storepb.Definition) string {
	if own := ownCapability(definition); own != "" {
		return own
	}
	return descriptor.Capability(definition.Model.Name, definition.Model.Version)
}

// modelSource returns the study file if it defines the model, for workers to build it from.
func modelSource(definition *storepb.Definition) *pb.Source {
	if ownCapability(definition) == "" {
		return nil
	}
	source := definition.Source
	return &pb.Source{Name: source.Name, Text: source.Text, Files: source.Files}
}

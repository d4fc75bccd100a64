// Package descriptor converts model descriptors to and from their wire form.
package descriptor

import (
	"google.golang.org/protobuf/types/known/structpb"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/sim"
)

// Capability names one version of a model among a worker's abilities.
func Capability(name, version string) string { return name + "@" + version }

// The capabilities for models that a study file itself defines.
const (
	Expressions = "expressions"
	Programs    = "programs"
)

// The protocols that workers speak. Each includes those before it, and release
// 1.0.0 speaks 0. A study names the least that it needs.
const (
	// ProtocolDemands knows the keys of a model that say how it is run, such as "attempts".
	ProtocolDemands = 1
	// Protocol is that of this release.
	Protocol = ProtocolDemands
)

// ToProto returns the wire form of a descriptor.
func ToProto(d sim.Descriptor) *pb.Model {
	return &pb.Model{
		Name: d.Name, Version: d.Version, Summary: d.Summary, Doc: d.Doc,
		Parameters: convert(d.Parameters, parameterToProto), Responses: convert(d.Responses, responseToProto),
		AnyParameters: d.AnyParameters, AnyResponses: d.AnyResponses,
	}
}

// FromProto reverses ToProto.
func FromProto(m *pb.Model) sim.Descriptor {
	return sim.Descriptor{
		Name: m.Name, Version: m.Version, Summary: m.Summary, Doc: m.Doc,
		Parameters: convert(m.Parameters, parameterFromProto), Responses: convert(m.Responses, responseFromProto),
		AnyParameters: m.AnyParameters, AnyResponses: m.AnyResponses,
	}
}

func convert[A, B any](list []A, one func(A) B) (converted []B) {
	for _, element := range list {
		converted = append(converted, one(element))
	}
	return converted
}

func parameterToProto(p sim.Parameter) *pb.Parameter {
	wire := &pb.Parameter{
		Name: p.Name, Kind: string(p.Kind), Doc: p.Doc, Optional: p.Optional, Words: p.Words,
		Fields: convert(p.Fields, parameterToProto),
	}
	if p.Default != nil {
		// Resolve brings a default to the few types that structpb takes.
		plain, _ := sim.Descriptor{AnyParameters: true}.Resolve(map[string]any{"": p.Default})
		wire.DefaultValue, _ = structpb.NewValue(plain[""])
	}
	if r := p.Range; r != nil {
		wire.Range = &pb.Range{Min: r.Min, Max: r.Max, OpenMin: r.OpenMin, OpenMax: r.OpenMax}
	}
	if p.Element != nil {
		wire.Element = parameterToProto(*p.Element)
	}
	return wire
}

func parameterFromProto(wire *pb.Parameter) sim.Parameter {
	p := sim.Parameter{
		Name: wire.Name, Kind: sim.ParameterKind(wire.Kind), Doc: wire.Doc, Optional: wire.Optional, Words: wire.Words,
		Default: plainValue(wire.DefaultValue), Fields: convert(wire.Fields, parameterFromProto),
	}
	if r := wire.Range; r != nil {
		p.Range = &sim.Range{Min: r.Min, Max: r.Max, OpenMin: r.OpenMin, OpenMax: r.OpenMax}
	}
	if wire.Element != nil {
		p.Element = new(parameterFromProto(wire.Element))
	}
	return p
}

// plainValue is Value.AsInterface, except that infinity stays a number.
func plainValue(value *structpb.Value) any {
	switch kind := value.GetKind().(type) {
	case *structpb.Value_NumberValue:
		return kind.NumberValue
	case *structpb.Value_ListValue:
		return append([]any{}, convert(kind.ListValue.GetValues(), plainValue)...)
	case *structpb.Value_StructValue:
		fields := map[string]any{}
		for name, field := range kind.StructValue.GetFields() {
			fields[name] = plainValue(field)
		}
		return fields
	}
	return value.AsInterface()
}

func responseToProto(r sim.Response) *pb.Response {
	return &pb.Response{
		Name: r.Name, Kind: string(r.Kind), Doc: r.Doc, Main: r.Main, Optional: r.Optional,
		Start: r.Start, Step: r.Step, SteadyState: r.SteadyState,
	}
}

func responseFromProto(r *pb.Response) sim.Response {
	return sim.Response{
		Name: r.Name, Kind: sim.ResponseKind(r.Kind), Doc: r.Doc, Main: r.Main, Optional: r.Optional,
		Start: r.Start, Step: r.Step, SteadyState: r.SteadyState,
	}
}

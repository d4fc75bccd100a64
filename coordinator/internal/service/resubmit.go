package service

import (
	"bytes"
	"reflect"

	"github.com/expgrid/expgrid/internal/model/external"
	"github.com/expgrid/expgrid/internal/study"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// renewDemands replaces a study's file by an equal one that makes other demands.
// They are no part of its id, so this is how they are changed.
func (c *Coordinator) renewDemands(e *entry, source *pb.Source) error {
	definition, err := c.store.Definition(e.serial)
	if err != nil || bytes.Equal(definition.Source.Text, source.Text) || reflect.DeepEqual(demandsOf(definition.Source), demandsOf(source)) {
		return err
	}
	return c.control(e, func(*pb.Study) error {
		c.halt(e)
		defer c.startIfRunning(e)
		definition.Source = source
		return c.store.Redefine(e.serial, definition)
	})
}

// demandsOf returns none unless the model is a program.
func demandsOf(source *pb.Source) external.Demands {
	node, err := study.ModelNode(sourceOf(source))
	if err != nil {
		return external.Demands{}
	}
	spec, err := external.Parse(node)
	if err != nil {
		return external.Demands{}
	}
	return external.New(spec, "").Demands()
}

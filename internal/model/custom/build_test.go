package custom_test

import (
	"errors"
	"testing"

	"github.com/expgrid/expgrid/internal/model/custom"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func TestBuilderRefusesProgramsUnlessAllowed(t *testing.T) {
	for text, want := range map[string]error{
		"model: {command: [a]}":                      custom.ErrPrograms,
		"model: {command: [a], expressions: {y: 1}}": custom.ErrPrograms,
		"model: {expressions: {y: 1}}":               nil,
	} {
		if _, err := (custom.Builder{}).Build(t.Context(), &pb.Source{Text: []byte(text)}, nil); !errors.Is(err, want) {
			t.Errorf("%s gives %v, want %v", text, err, want)
		}
	}
}

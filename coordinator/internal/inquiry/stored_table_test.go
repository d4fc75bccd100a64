package inquiry

import (
	"errors"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/model/custom"
	"github.com/expgrid/expgrid/internal/study"
)

func TestStoredPointsMustFitTheFactors(t *testing.T) {
	s := newStoredStudy(t)
	s.must(s.CheckStoredPoints())
	for _, factors := range []string{"z: [1, 2]", "z: {levels: [1, 2, 3, 4], categorical: true}", "x: [1, 2], z: [1, 2]"} {
		name, _, _ := strings.Cut(factors, ":")
		text := "model: {expressions: {y: '" + name + " + z'}}\nfactors: {" + factors + "}"
		var err error
		s.Study, err = study.Compile(study.Source{Name: "s.yaml", Text: []byte(text)}, custom.With(study.Catalog{}, nil))
		s.must(err)
		if err := s.CheckStoredPoints(); !errors.Is(err, ErrTableMisread) {
			t.Errorf("with the factors %s: %v", factors, err)
		}
	}
}

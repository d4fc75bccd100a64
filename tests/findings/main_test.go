// Package findings checks, through the command, that what expgrid concludes is true.
package findings

import (
	"testing"

	"github.com/expgrid/expgrid/tests/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

package dispatch

import (
	"testing"

	"github.com/expgrid/expgrid/internal/testenv"
)

func TestMain(m *testing.M) {
	testenv.SeedRapid()
	m.Run()
}

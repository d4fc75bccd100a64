package store

import (
	"os"
	"testing"

	"github.com/expgrid/expgrid/internal/testenv"
)

func TestMain(m *testing.M) {
	testenv.SeedRapid()
	os.Exit(m.Run())
}

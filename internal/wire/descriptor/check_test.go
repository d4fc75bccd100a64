package descriptor

import (
	"fmt"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/sim"
)

func TestCheck(t *testing.T) {
	for _, c := range []struct{ version, second, want string }{
		{"1", "z", "<nil>"},
		{"", "z", "a name and a version"},
		{"1", "y", `"y" is declared twice`},
		{"1", "replication", "already a column"},
		{"1", "", "cannot name a response"},
	} {
		err := Check(sim.Descriptor{Name: "m", Version: c.version, Responses: []sim.Response{{Name: "y"}, {Name: c.second}}})
		if !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%v gave %v", c, err)
		}
	}
}

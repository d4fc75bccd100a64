package inquiry

import (
	"errors"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/text/table"
)

func TestExportOfARunningStudyOutlivesItsFirstFailure(t *testing.T) {
	f := &frame{replications: []int64{0, 1, 2}, failures: map[int]string{1: "late"}}
	copy(f.addColumn("y", f.rows()).values, []float64{5, 0, 7})
	var text strings.Builder
	out := table.NewCSVWriter(&text, []string{"replication", "y"})
	if err := errors.Join(exportFrame(out, nil, []string{"y"}, false, nil, f), out.Flush()); err != nil || text.String() != "replication,y\n0,5\n2,7\n" {
		t.Errorf("got %q, %v", text.String(), err)
	}
}

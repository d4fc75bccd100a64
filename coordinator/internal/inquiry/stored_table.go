package inquiry

import (
	"errors"
	"math"

	"github.com/expgrid/expgrid/coordinator/internal/stage"
	"github.com/expgrid/expgrid/internal/replicate/params"
)

// ErrTableMisread means that a study's stored points do not fit today's reading of its table.
var ErrTableMisread = errors.New("the study was stored by a release that misread its table of points, so its points are not those of the table. " +
	"Run its file again, which makes a new study; what it concluded is still in \"results\" if it had ended")

// CheckStoredPoints makes sure that each stored setting still gives the parameters that
// were run. Factors are worked out anew from the study's files whenever it is opened.
func (q Inquiry) CheckStoredPoints() error {
	for i := range q.Data.Len() {
		point, err := q.Data.At(i)
		if err != nil {
			return err
		}
		if !q.explains(point) {
			return ErrTableMisread
		}
	}
	return nil
}

func (q Inquiry) explains(point stage.Point) bool {
	if len(point.Setting) != len(q.Study.Factors) {
		return false
	}
	for j, x := range point.Setting {
		if f := &q.Study.Factors[j]; f.Categorical && (x != math.Trunc(x) || x < 0 || x >= float64(len(f.Levels))) {
			return false
		}
	}
	prepared, err := q.Study.Prepare(point.Setting)
	return err == nil && params.IdentityOf(params.HashOf(prepared.Params), point.Key) == point.Identity
}

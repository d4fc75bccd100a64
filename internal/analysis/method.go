package analysis

import (
	"fmt"
	"math"

	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/doe/stats"
	"github.com/expgrid/expgrid/internal/text/prose"
	"gonum.org/v1/gonum/stat"
)

// unequalBelow is the p-value under which variances are taken to differ. A
// false alarm costs only a little power, while a miss makes the tests invalid.
const unequalBelow = 0.05

func (r *run) chooseMethod() error {
	if r.options.Method != "" && !r.model.Summary().Constant {
		return r.useMethod(r.options.Method, "as asked")
	}
	return r.useMethod(r.suitableMethod())
}

func (r *run) commonNoise() bool {
	if r.study == nil || !r.study.Common {
		return false
	}
	for _, ss := range r.sums.SS {
		if ss > 0 {
			return true
		}
	}
	return false
}

func (r *run) suitableMethod() (method Method, reason string) {
	s := r.model.Summary()
	switch {
	case s.Constant:
		return MethodNone, "the response is constant"
	case r.commonNoise():
		return MethodReplications, "the points share their random streams"
	case s.ResidualDF == 0:
		return MethodNone, "the model has as many coefficients as there are values"
	case s.Exact:
		return MethodNone, "the model fits exactly"
	case r.onMeans() || !r.replicated() && r.study != nil:
		reason = "with one value a point, the error includes any lack of fit"
	default:
		reason = "nothing shows that the variances differ"
	}
	if r.mostlyReplicated() {
		if p, ratio := r.model.EqualVariances(); p < unequalBelow {
			return MethodWelch, describeRatio(ratio)
		}
	} else if s.N >= float64(3*s.Rank+20) && finite(s.PRESS) && r.varianceTrend() < unequalBelow {
		return MethodHC3, "the residuals are larger at some settings than at others"
	}
	return MethodClassical, reason
}

func describeRatio(ratio float64) string {
	if math.IsInf(ratio, 1) {
		return "some points vary and others do not"
	}
	return fmt.Sprintf("the variances of the points differ up to %s-fold", prose.Digits(ratio, 2))
}

func (r *run) mostlyReplicated() bool {
	replicated := 0
	for _, n := range r.data.Count {
		if n > 1 {
			replicated++
		}
	}
	return 4*replicated >= 3*len(r.data.Mean)
}

// varianceTrend is the p-value for squared residuals that follow the formula's
// own terms (Breusch and Pagan 1979, studentised by Koenker 1981).
func (r *run) varianceTrend() float64 {
	squares := linear.Data{Columns: r.data.Columns, Mean: make([]float64, len(r.data.Mean))}
	for i, e := range r.model.Residuals() {
		squares.Mean[i] = e * e
		if r.data.Count != nil {
			squares.Mean[i] += r.data.SS[i] / r.data.Count[i]
		}
	}
	auxiliary, err := linear.Fit(r.ctx, r.formula, squares)
	if err != nil {
		return math.NaN()
	}
	s := auxiliary.Summary()
	n := float64(len(squares.Mean))
	total := stat.PopVariance(squares.Mean, nil) * n // about the mean, with an intercept or without
	return stats.ChiSquaredTail(n*max(0, 1-s.ResidualSS/total), float64(max(1, s.Rank-1)))
}

func (r *run) useMethod(method Method, reason string) (err error) {
	r.result.Inference = Inference{method, reason}
	switch method {
	case MethodWelch:
		r.chosen, err = r.model.Welch(r.ctx)
	case MethodHC3:
		r.chosen, err = r.model.HC3(r.ctx)
	case MethodReplications:
		if r.study == nil || r.study.Replications == nil {
			return inputError("testing across replications needs the replications of a study")
		}
		var failure error
		if r.chosen, err = r.model.AcrossReplications(r.ctx, r.sums.Count, r.replications(&failure)); failure != nil {
			return failure
		}
	default:
		r.chosen = r.model.Classical()
	}
	if r.reported = r.chosen; r.study == nil && r.options.Method == "" {
		r.reported = r.model.Classical()
	}
	return asInput(err)
}

func (r *run) robust() bool {
	method := r.result.Inference.Method
	return method != MethodClassical && method != MethodNone
}

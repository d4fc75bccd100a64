package analysis

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/doe/stats"
	"github.com/expgrid/expgrid/internal/text/prose"
)

// unequalBelow is the p-value under which variances are taken to differ. A
// false alarm costs only a little power, while a miss makes the tests invalid.
const unequalBelow = 0.05

func chooseMethod(ctx context.Context, p *prepared, model *linear.Model) Inference {
	s, reason := model.Summary(), "nothing shows that the variances differ"
	switch {
	case s.Constant:
		return Inference{MethodNone, "the response is constant"}
	case p.options.Method != "":
		return Inference{p.options.Method, "as asked"}
	case p.commonNoise() && !p.stratified():
		return Inference{MethodReplications, "the points share their random streams"}
	case s.ResidualDF == 0:
		return Inference{MethodNone, "the model has as many coefficients as there are values"}
	case s.Exact:
		return Inference{MethodNone, "the model fits exactly"}
	case p.onMeans() || !p.replicated() && p.study != nil:
		reason = "with one value a point, the error includes any lack of fit"
	}
	if mostlyReplicated(p.data) {
		if chance, ratio := model.EqualVariances(); chance < unequalBelow {
			return Inference{MethodWelch, describeRatio(ratio)}
		}
	} else if s.N >= float64(3*s.Rank+20) && finite(s.PRESS) && varianceTrend(ctx, p, model) < unequalBelow {
		return Inference{MethodHC3, "the residuals are larger at some settings than at others"}
	}
	return Inference{MethodClassical, reason}
}

func describeRatio(ratio float64) string {
	if math.IsInf(ratio, 1) {
		return "some points vary and others do not"
	}
	return fmt.Sprintf("the variances of the points differ up to %s-fold", prose.Digits(ratio, 2))
}

func mostlyReplicated(data linear.Data) bool {
	replicated := 0
	for _, n := range data.Count {
		if n > 1 {
			replicated++
		}
	}
	return 4*replicated >= 3*len(data.Mean)
}

// varianceTrend is the p-value for squared residuals that follow the formula's
// own terms (Breusch and Pagan 1979, studentised by Koenker 1981).
func varianceTrend(ctx context.Context, p *prepared, model *linear.Model) float64 {
	squares := linear.Data{Columns: p.data.Columns, Mean: make([]float64, len(p.data.Mean))}
	for i, e := range model.Residuals() {
		squares.Mean[i] = p.weightOf(i) * e * e
		if p.data.Count != nil {
			squares.Mean[i] += p.data.SS[i] / p.data.Count[i]
		}
	}
	auxiliary, err := linear.Fit(ctx, p.formula, squares)
	if err != nil {
		return math.NaN()
	}
	s := auxiliary.Summary()
	n := float64(len(squares.Mean))
	total := stat.PopVariance(squares.Mean, nil) * n // about the mean, with an intercept or without
	return stats.ChiSquaredTail(n*max(0, 1-s.ResidualSS/total), float64(max(1, s.Rank-1)))
}

func errorsBy(ctx context.Context, method Method, p *prepared, model *linear.Model) (errs *linear.Inference, err error) {
	switch method {
	case MethodWelch:
		errs, err = model.Welch(ctx)
	case MethodHC3:
		errs, err = model.HC3(ctx)
	case MethodReplications:
		if p.study == nil || p.study.Replications == nil {
			return nil, inputError("testing across replications needs the replications of a study")
		}
		if p.pairing != nil {
			return model.AcrossPairing(ctx, p.pairing)
		}
		var failure error
		if errs, err = model.AcrossReplications(ctx, p.sums.Count, p.replications(&failure)); failure != nil {
			return nil, failure
		}
	}
	return errs, asInput(err)
}

package inquiry

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/expgrid/expgrid/coordinator/internal/search"
	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/internal/replicate/params"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/internal/text/prose"
	"github.com/expgrid/expgrid/sim/random"
)

// drawsPerPoint bounds the search for settings that the model takes.
const drawsPerPoint = 20

// validate tries every metamodel on the same fresh points.
func (l *laterStages) validate(ctx context.Context, targets []int64, findings *results.Findings) error {
	region, replications := l.Study.Validation.Region, l.Study.Validation.Replications
	if replications == 0 {
		replications = l.Study.Replications
		for _, n := range targets {
			replications = max(replications, n)
		}
	}
	var validations []results.Validation
	var predictors []search.Predictor
	var sides []quantity
	for _, a := range findings.Analyses {
		parsed, err := formula.Parse(a.Formula)
		if err != nil || a.Metamodel == nil {
			continue
		}
		region = search.Restrict(region, a.Metamodel, l.Study.Factors)
		validations = append(validations, results.Validation{Citation: results.Citation{Analysis: a}, Formula: a.Formula, Response: a.Response, Points: []results.ValidationPoint{}})
		predictors = append(predictors, search.NewPredictor(a.Metamodel, l.Study.Factors))
		sides = append(sides, func(p *pointResults, f *frame) ([]float64, bool) {
			return f.side(parsed.Response()), onlyFigures(parsed.Response(), p.figures)
		})
	}
	skip := func(why string) error {
		findings.Notes = append(findings.Notes, "Nothing was validated, since "+why+".")
		return nil
	}
	if validations == nil {
		return skip("there is no metamodel")
	}
	settings, refused := l.drawSettings(region)
	if settings == nil {
		return skip("the model refuses settings between those of the design; mark whole-numbered factors with integer: true")
	}
	r, err := l.simulate(ctx, "validate", false, replications, settings)
	if errors.Is(err, ErrBudget) {
		return skip("the budget ran out")
	}
	if err == nil {
		err = r.survey(ctx, sides, func(p *pointSummary) error {
			for i := range validations {
				l.addPair(&validations[i], p, predictors[i](p.Setting), p.extras[i].summary())
			}
			return nil
		})
	}
	if err != nil {
		return err
	}
	for i := range validations {
		concludeValidation(&validations[i], r.points.Len(), refused)
	}
	findings.Validation = validations
	return nil
}

// drawSettings samples the region evenly, or each factor by its distribution.
func (q Inquiry) drawSettings(region []study.Range) (settings [][]float64, refused int64) {
	key := params.Streams{Seed: int64(q.Study.Seed), Purpose: "validation points"}.Key(params.Hash{}, 0)
	wanted := q.Study.Validation.Points
	for draw := 0; len(settings) < wanted && draw < drawsPerPoint*wanted; draw++ {
		stream := random.New(key.Random(), int64(draw), 0)
		setting := make([]float64, len(region))
		for j, r := range region {
			setting[j] = q.Study.Factors[j].Draw(r, stream.Uniform())
		}
		if _, err := q.vet(setting); err != nil {
			refused++
		} else {
			settings = append(settings, setting)
		}
	}
	return settings, refused
}

func (q Inquiry) addPair(v *results.Validation, p *pointSummary, predicted float64, simulated results.Summary) {
	v.Replications, v.Failed = max(v.Replications, p.done), v.Failed+p.failed
	if math.IsNaN(predicted) || !simulated.Mean.Defined() {
		return
	}
	pair := results.ValidationPoint{Factors: map[string]any{}, Predicted: results.Number(predicted), Simulated: simulated.Mean, SE: simulated.SE}
	if p.Deterministic {
		pair.SE = 0
	}
	for j, x := range p.Setting {
		pair.Factors[q.Study.Factors[j].Name] = q.Study.Factors[j].Value(x)
	}
	v.Points = append(v.Points, pair)
}

func measureErrors(v *results.Validation) {
	var absolute, relative, signed, squares, noise, worst, worstRelative float64
	for _, p := range v.Points {
		miss := float64(p.Predicted - p.Simulated)
		size, share := math.Abs(miss), math.Abs(miss/float64(p.Simulated))
		absolute, relative, signed = absolute+size, relative+share, signed+miss
		squares, noise = squares+miss*miss, noise+float64(p.SE*p.SE)
		worst, worstRelative = max(worst, size), max(worstRelative, share)
	}
	n := float64(len(v.Points))
	if n == 0 {
		worst, worstRelative = math.NaN(), math.NaN()
	}
	v.MeanMiss, v.MeanRelativeMiss, v.Bias = results.Number(absolute/n), results.Number(relative/n), results.Number(signed/n)
	v.MaxMiss, v.MaxRelativeMiss = results.Number(worst), results.Number(worstRelative)
	v.RMSMiss, v.Noise = results.Number(math.Sqrt(squares/n)), results.Number(math.Sqrt(noise/n))
}

func concludeValidation(v *results.Validation, points, refused int64) {
	measureErrors(v)
	say := func(format string, args ...any) { v.Findings = append(v.Findings, fmt.Sprintf(format, args...)) }
	digits := func(x results.Number) string { return prose.Digits(float64(x), 3) }
	if len(v.Points) > 0 {
		say("The metamodel misses the simulated %s by %s on average, and by %s at worst.", v.Response, digits(v.MeanMiss), digits(v.MaxMiss))
		largest := slices.MaxFunc(v.Points, func(a, b results.ValidationPoint) int {
			return cmp.Compare(math.Abs(float64(a.Simulated)), math.Abs(float64(b.Simulated)))
		})
		switch ratio := v.RMSMiss / v.Noise; {
		case float64(v.MaxMiss) <= 1e-9*math.Abs(float64(largest.Simulated)):
			say("That is only rounding: the metamodel is exact.")
		case !v.Noise.Defined():
			say("With one value at a point, the part of that which is simulation noise is not known.")
		case v.Noise == 0:
			say("The simulation shows no noise, so all of that is the metamodel's own error.")
		case ratio <= 1.5:
			say("That is about what the simulation noise of %s would give alone, so no lack of fit shows.", digits(v.Noise))
		default:
			say("Its root mean square is %s times the simulation noise of %s, so most of it is the metamodel's own error.",
				prose.Digits(float64(ratio), 2), digits(v.Noise))
		}
	}
	if left := points - int64(len(v.Points)); left > 0 {
		say("No pair of values was had at %s.", prose.Counted(left, "point"))
	}
	if v.Failed > 0 {
		say("No figure includes the %s that failed.", prose.Counted(v.Failed, "replication"))
	}
	if refused > 0 {
		say("The model refused %s, and others were drawn instead.", prose.Counted(refused, "setting"))
	}
}

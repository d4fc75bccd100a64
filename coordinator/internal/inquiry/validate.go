package inquiry

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/expgrid/expgrid/coordinator/internal/search"
	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/replicate/params"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/sim/random"
)

// drawsPerPoint bounds the search for settings that the model takes.
const drawsPerPoint = 20

// validate tries every metamodel on the same fresh points.
func validate(ctx context.Context, w *workbench) error {
	if w.Study.Validation == nil {
		return nil
	}
	region, replications := w.Study.Validation.Region, w.Study.Validation.Replications
	if replications == 0 {
		replications = max(w.Study.Replications, slices.Max(w.data.targets))
	}
	var validations []results.Validation
	var predictors []search.Predictor
	var sides []quantity
	for _, a := range w.Analyses {
		parsed, err := formula.Parse(a.Formula)
		if err != nil || a.Metamodel == nil {
			continue
		}
		region = search.Restrict(region, a.Metamodel, w.Study.Factors)
		validations = append(validations, results.Validation{Citation: results.Citation{Analysis: a}, Formula: a.Formula, Response: a.Response, Points: []results.ValidationPoint{}})
		predictors = append(predictors, search.NewPredictor(a.Metamodel, w.Study.Factors))
		sides = append(sides, func(p *pointResults, f *frame) ([]float64, bool) {
			return f.side(parsed.Response()), p.perPoint(parsed.Response())
		})
	}
	skip := func(why string) error {
		w.notes = append(w.notes, "Nothing was validated, since "+why+".")
		return nil
	}
	if validations == nil {
		return skip("there is no metamodel")
	}
	r, refused, err := w.play(ctx, round{streams: w.streams("validate", false), replications: replications,
		choose: func() ([][]float64, int64) { return w.drawSettings(region) }})
	if errors.Is(err, search.ErrNotStored) {
		return skip("the points that it needs are not stored")
	}
	if errors.Is(err, ErrBudget) {
		return skip("the budget ran out")
	}
	if err == nil && r == nil {
		return skip("the model refuses settings between those of the design; mark whole-numbered factors with integer: true")
	}
	if err == nil {
		err = r.survey(ctx, sides, func(p *pointSummary) error {
			for i := range validations {
				w.addPair(&validations[i], p, predictors[i](p.Setting), p.extras[i].summary())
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
	w.Validation = validations
	return nil
}

// drawSettings samples the region evenly, or each factor by its distribution.
func (q Inquiry) drawSettings(region []study.Range) (settings [][]float64, refused int64) {
	key := q.streams("validation points", false).Key(params.Hash{}, 0)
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
	pair := results.ValidationPoint{Factors: q.Study.Named(p.Setting), Predicted: results.Number(predicted), Simulated: simulated.Mean, SE: simulated.SE}
	if p.Deterministic {
		pair.SE = 0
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
	var found finding.List
	if len(v.Points) > 0 {
		found.Add(finding.Validated, finding.Figures{"response": v.Response, "mean_miss": v.MeanMiss, "max_miss": v.MaxMiss})
		largest, constant := 0.0, len(v.Points) > 1
		for _, p := range v.Points {
			largest, constant = max(largest, math.Abs(float64(p.Simulated))), constant && p.Simulated == v.Points[0].Simulated
		}
		switch ratio, exact := v.RMSMiss/v.Noise, float64(v.MaxMiss) <= 1e-9*largest; {
		case exact && constant:
			found.Add(finding.NothingToMiss, finding.Figures{"response": v.Response, "value": v.Points[0].Simulated})
		case exact:
			found.Add(finding.MissIsRounding, nil)
		case !v.Noise.Defined():
			found.Add(finding.MissOfUnknownNoise, nil)
		case v.Noise == 0:
			found.Add(finding.MissWithoutNoise, nil)
		case ratio <= 1.5:
			found.Add(finding.MissIsNoise, finding.Figures{"noise": v.Noise})
		default:
			found.Add(finding.MissBeyondNoise, finding.Figures{"ratio": ratio, "noise": v.Noise})
		}
	}
	if left := points - int64(len(v.Points)); left > 0 {
		found.Add(finding.UnpairedPoints, finding.Figures{"count": left})
	}
	if v.Failed > 0 {
		found.Add(finding.ValidationFailures, finding.Figures{"failed": v.Failed})
	}
	if refused > 0 {
		found.Add(finding.SettingsRedrawn, finding.Figures{"count": refused})
	}
	v.Findings, v.FindingDetails = found.Sentences(), found
}

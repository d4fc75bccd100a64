package inquiry

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/replicate/block"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/study"
)

// windowValues bounds the memory of a pass that goes replication by replication.
const windowValues = 2 << 20

// analyse adds the planned analyses to the outcome, or else the default ones.
// One that cannot be made
// leaves a note, and does not cost the others.
func (q Inquiry) analyse(ctx context.Context, r *reader, t *tally, outcome *results.Outcome) error {
	outcome.Analyses = []*analysis.Analysis{}
	if len(t.planned) == 0 && (q.Study.NoAnalysis || r.points.Len() == 1 || q.Study.RanksFactors()) {
		return nil
	}
	factors, err := q.factors(r)
	if err != nil {
		return err
	}
	planned, measures := t.planned, t.sides
	if len(planned) == 0 {
		names := slices.DeleteFunc(t.shown(), func(name string) bool { return t.byName[name] == nil })
		if planned, err = q.defaultAnalyses(names, factors); err != nil {
			return err
		}
		for _, name := range names {
			measures = append(measures, t.byName[name])
		}
	}
	for i, plan := range planned {
		data := rawData{ctx: ctx, reader: r, tally: t, side: plan.Response}
		plan.OnMeans = plan.OnMeans || data.perPoint()
		known := data.study(factors, measures[i])
		known.Validated = q.Study.Validation != nil
		known.Deterministic, known.Redesigns = !t.random, q.Study.Redesigns()
		known.Settled = q.settled(plan.Response, outcome)
		fitted, err := analysis.OfStudy(ctx, known, plan.Options)
		_, badFormula := errors.AsType[*formula.Error](err)
		_, badData := errors.AsType[*analysis.InputError](err)
		switch {
		case badFormula || badData:
			outcome.Notes = append(outcome.Notes, fmt.Sprintf("%s could not be fitted: %v.", plan.Formula, err))
		case err != nil:
			return err
		default:
			outcome.Analyses = append(outcome.Analyses, fitted)
			if plan.Sensitivity {
				if err := q.rankByMetamodel(ctx, fitted, outcome); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (q Inquiry) defaultAnalyses(responses []string, factors []analysis.Factor) (planned []study.Analysis, err error) {
	for _, name := range responses {
		text := analysis.DefaultFormula(name, q.Study.DesignType.Analysis, factors)
		parsed, err := formula.Parse(text)
		if err != nil {
			return nil, fmt.Errorf("the default formula %s: %w", text, err)
		}
		planned = append(planned, study.Analysis{Options: analysis.Options{Formula: text, Extend: true}, Response: parsed.Response()})
	}
	return planned, nil
}

// fit makes the default analyses of some responses, leaving out any that cannot be made.
func (q Inquiry) fit(ctx context.Context, r *reader, responses []string) ([]*analysis.Analysis, error) {
	if responses == nil {
		return nil, nil
	}
	factors, err := q.factors(r)
	if err != nil {
		return nil, err
	}
	planned, err := q.defaultAnalyses(responses, factors)
	if err != nil {
		return nil, err
	}
	t, err := q.newTally(r, planned)
	if err == nil {
		err = r.survey(ctx, t.extras(), func(p *pointSummary) error { t.add(p); return nil })
	}
	var outcome results.Outcome
	if err == nil {
		err = q.analyse(ctx, r, t, &outcome)
	}
	return outcome.Analyses, err
}

// factors returns the stage's settings as an analysis takes them.
func (q Inquiry) factors(r *reader) ([]analysis.Factor, error) {
	var err error
	design := q.Study.StoredDesign(int(r.points.Len()), q.BlockNames, func(i int) ([]float64, int) {
		point, pointErr := r.points.At(int64(i))
		if pointErr != nil {
			err = pointErr
		}
		return point.Setting, point.Block
	})
	columns := q.Study.Columns(design)
	return columns, err
}

// rawData reads the single values of a formula's left side.
type rawData struct {
	ctx    context.Context
	reader *reader
	tally  *tally
	side   *formula.Expr
}

// anyPoint reports whether the left side meets a condition on the figures of some point.
func (d rawData) anyPoint(meets func(pointFigures, *formula.Expr) bool) bool {
	for _, figures := range d.tally.figures {
		if meets(figures, d.side) {
			return true
		}
	}
	return false
}

func (d rawData) perPoint() bool { return d.anyPoint(pointFigures.perPoint) }

func (d rawData) study(factors []analysis.Factor, m *measure) analysis.Study {
	s := analysis.Study{Factors: factors, Count: m.count, Mean: m.mean, SS: m.ss}
	if d.perPoint() {
		s.Summary, s.Count, s.SS = d.tally.longest > 1, make([]float64, len(m.count)), make([]float64, len(m.count))
		for i, n := range m.count { // noise that is known at some points only is left out at all
			s.Count[i] = min(n, 1)
		}
		return s
	}
	s.Missing = d.tally.done
	for _, n := range m.count {
		s.Missing -= int64(n)
	}
	s.Dropped = d.dropped(s.Missing, factors)
	s.Common, s.Replications = d.reader.study.Common, d.replications
	if !d.anyPoint(pointFigures.areLinear) { // checks of single values mean nothing on linearised ones
		s.Sample = d.sample
	}
	return s
}

// dropped returns how many of the left side's missing values, at least, are not due to a missing response.
func (d rawData) dropped(missing int64, factors []analysis.Factor) int64 {
	responses := 0
	for _, name := range d.side.Names() {
		if valued, known := d.tally.valued[name]; known {
			missing, responses = missing-(d.tally.done-valued), responses+1
		} else if !slices.ContainsFunc(factors, func(f analysis.Factor) bool { return f.Name == name }) {
			return 0
		}
	}
	if responses == 0 {
		return 0
	}
	return max(0, missing)
}

func (d rawData) read(w store.Window, visit func(point, replication int64, value float64)) error {
	figures := func(point int64) pointFigures { return d.tally.figures[point] }
	return d.reader.window(w, figures, func(point int64, f *frame) error {
		for row, value := range f.side(d.side) {
			visit(point, f.replications[row], value)
		}
		return d.ctx.Err()
	})
}

func (d rawData) sample(point, limit int) (values []float64, err error) {
	if limit < 1 {
		return nil, nil
	}
	window := store.Window{FirstPoint: int64(point), EndPoint: int64(point) + 1, End: int64(limit)}
	err = d.read(window, func(_, _ int64, value float64) { values = append(values, value) })
	return values, err
}

func (d rawData) replications(visit func([]float64) error) error {
	points := d.tally.points
	width := max(1, min(windowValues/points, d.tally.longest))
	values := make([]float64, width*points)
	exact := make([]float64, len(d.tally.exact))
	for first := int64(0); first < d.tally.longest; first += width {
		block.Fill(values, block.Missing)
		window := store.Window{EndPoint: points, First: first, End: first + width}
		err := d.read(window, func(point, replication int64, value float64) {
			values[(replication-first)*points+point] = value
		})
		for i := int64(0); err == nil && i < min(width, d.tally.longest-first); i++ {
			row := values[i*points : (i+1)*points]
			// A deterministic point is run once, and that run stands for all its replications.
			for j, point := range d.tally.exact {
				if first+i == 0 {
					exact[j] = row[point]
				}
				row[point] = exact[j]
			}
			err = visit(row)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/text/prose"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// mostPlotted is how many analyses, rankings or series get plots.
const mostPlotted = 24

func (s *study) report(source *pb.Source) *Report {
	r := newReport(s.Name)
	r.question = openingComment(source.GetText())
	r.summary = fmt.Sprintf("Model: %s. A design of %s, with %s in all. A figure after ± is half of a 95%% interval.",
		s.Model, prose.Counted(s.PointCount, "point"), s.Replications)
	var design []map[string]any
	for _, p := range s.Points {
		if p.Failed < p.Replications {
			design = append(design, p.Factors)
		}
	}
	var models []*model
	for _, a := range s.Analyses {
		models = append(models, newModel(a, design))
	}
	s.addAlerts(r)
	s.addFindings(r)
	s.addFailures(r)
	s.addPlots(r, models)
	s.addTables(r)
	s.addOrigin(r, source)
	r.profiler = newProfiler(models, s.Optima)
	return r
}

func (s *study) addAlerts(r *Report) {
	reason := ""
	if s.Reason != "" {
		reason = ": " + strings.TrimSuffix(prose.Clip(s.Reason, 2000), ".")
	}
	switch {
	case s.State == "failed":
		r.alerts = append(r.alerts, "The study failed"+reason+". These figures are of the replications that it stored.")
	case s.Interim:
		r.alerts = append(r.alerts, "Interim: the study is "+s.State+reason+". These figures are of the replications stored so far.")
	case reason != "":
		r.alerts = append(r.alerts, "The study stopped early"+reason+".")
	}
	if failed := s.Replications.Failed; failed > 0 {
		r.alerts = append(r.alerts, results.FailureWarning(failed, s.Replications.Done))
	}
	if s.Nondeterminism != "" {
		r.alerts = append(r.alerts, "The model is not deterministic: "+s.Nondeterminism+".")
	}
}

func (s *study) addFailures(r *Report) {
	const longest = 4000
	for _, g := range s.Failures {
		r.failures = append(r.failures, failure{
			Summary: g.Summary(),
			Message: prose.Clip(g.Message, longest), Log: strings.ToValidUTF8(g.Log[max(0, len(g.Log)-longest):], ""),
		})
	}
}

func first[T any](list []T, most int) []T { return list[:min(len(list), most)] }

func (s *study) addPlots(r *Report, models []*model) {
	r.addPlots(s.OptimaTitle(), s.casesContours(models))
	if s.ManyOptima() {
		r.addPlots(s.OptimaTitle(), lossFigure(s.Optima))
	} else {
		for _, o := range s.Optima {
			r.addPlots(s.TitleOf(o), s.optimumPlot(o, models).contours(), optimumPath(o))
		}
	}
	var sensitivities, series []*figure
	for _, ranking := range first(s.Rankings(), mostPlotted) {
		sensitivities = append(sensitivities, rankingFigure(ranking))
	}
	r.addPlots("Sensitivity", sensitivities...)
	for _, group := range first(s.SeriesGroups(), mostPlotted) {
		series = append(series, seriesFigure(group))
	}
	r.addPlots("Series", series...)
	r.addPlots("Maintenance plans", s.planFigures()...)
	for _, m := range first(models, mostPlotted) {
		figures := m.figures(s.Points)
		for j := range s.Validation {
			if v := &s.Validation[j]; v.Citation.Analysis == m.Analysis {
				figures = append(figures, validationFigure(v))
			}
		}
		r.addPlots(m.Formula, figures...)
	}
	var means []*figure
	for _, name := range first(s.Shown, mostPlotted) {
		if !slices.ContainsFunc(s.Analyses, func(a *analysis.Analysis) bool { return a.Response == name && len(a.Effects) > 0 }) {
			means = append(means, s.meansFigure(name))
		}
	}
	r.addPlots("Means by point", means...)
}

package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/text/prose"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// wholeStudy heads the findings that belong to no response.
const wholeStudy = "The study as a whole"

func (s *Study) report(source *pb.Source) *Report {
	r := newReport(s.Name)
	r.Question = openingComment(source.GetText())
	r.Summary = fmt.Sprintf("Model: %s. A design of %s, with %s in all. A figure after ± is half of a 95%% interval.",
		s.Model, prose.Counted(s.PointCount, "point"), s.Replications)
	var design []map[string]any
	for _, p := range s.Points {
		if p.Failed < p.Replications {
			design = append(design, p.Factors)
		}
	}
	s.form, s.models = webPage, nil
	for _, a := range s.Analyses {
		s.models = append(s.models, newModel(a, design))
	}
	losses := s.Losses().Sentences() // which stand with the optima
	notes := slices.DeleteFunc(slices.Clone(s.Notes), func(note string) bool { return slices.Contains(losses, note) })
	r.arrange(append(s.sections(), Section{Title: wholeStudy, Group: wholeStudy, Notes: sentences(notes...)}))
	s.addAlerts(r)
	s.addFailures(r)
	s.addOrigin(r, source)
	r.Profiler = newProfiler(s.models, s.Optima)
	return r
}

func (s *Study) addAlerts(r *Report) {
	reason := ""
	if s.Reason != "" {
		reason = ": " + strings.TrimSuffix(prose.Clip(s.Reason, 2000), ".")
	}
	switch {
	case s.State == "failed":
		r.Alerts = append(r.Alerts, "The study failed"+reason+". These figures are of the replications that it stored.")
	case s.Interim:
		r.Alerts = append(r.Alerts, "Interim: the study is "+s.State+reason+". These figures are of the replications stored so far.")
	case reason != "":
		r.Alerts = append(r.Alerts, "The study stopped early"+reason+".")
	}
	if failed := s.Replications.Failed; failed > 0 {
		r.Alerts = append(r.Alerts, results.FailureWarning(failed, s.Replications.Done))
	}
	if s.Nondeterminism != "" {
		r.Alerts = append(r.Alerts, strings.ToUpper(s.Doubt()[:1])+s.Doubt()[1:]+".")
	}
}

func (s *Study) addFailures(r *Report) {
	const longest = 4000
	for _, g := range s.Failures {
		r.Failures = append(r.Failures, failure{
			Summary: g.Summary(),
			Message: prose.Clip(g.Message, longest), Log: strings.ToValidUTF8(g.Log[max(0, len(g.Log)-longest):], ""),
		})
	}
}

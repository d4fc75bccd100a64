package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/prose"
	"github.com/expgrid/expgrid/internal/results"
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

func (s *study) addFindings(r *Report) {
	losses := s.MeanLosses()
	if s.ManyOptima() {
		r.addFindings(s.OptimaTitle(), append(s.OptimaSentences(), "The table of optima has a row for each."), nil)
	} else {
		for _, o := range s.Optima {
			r.addFindings(s.TitleOf(o), o.Findings, nil)
		}
		r.addFindings("The methods compared", losses, nil)
	}
	for _, ranking := range s.Rankings() {
		r.addFindings(ranking.Table().Title, ranking.Sentences(), nil)
	}
	described := map[string]bool{}
	for i, a := range s.Analyses {
		sentences := append(describeComparisons(a), a.Findings...)
		if !described[a.Response] && len(a.Effects) > 0 {
			sentences = append(sentences, s.describeRange(a.Response)...)
		}
		described[a.Response] = true
		for _, v := range s.Validation {
			if v.Analysis == i {
				sentences = append(sentences, "Checked at "+prose.Counted(int64(len(v.Points)), "fresh random point")+". "+strings.Join(v.Findings, " "))
			}
		}
		r.addFindings(a.Formula, sentences, a.Notes)
	}
	var others []string
	for _, name := range s.Shown {
		if !described[name] {
			others = append(others, s.describeMeans(name)...)
		}
	}
	r.addFindings("Simulated means", others, nil)
	for _, group := range s.SeriesGroups() {
		r.addFindings("Series "+group[0].Response, describeSeries(group), nil)
	}
	var precision []string
	if s.Precision != nil {
		precision = s.Precision.Sentences()
	}
	r.addFindings("The study as a whole", precision, slices.DeleteFunc(slices.Clone(s.Notes), func(note string) bool { return slices.Contains(losses, note) }))
}

// describeComparisons gives the first few differences that the study asks for, each by the test that assumes least.
func describeComparisons(a *analysis.Analysis) (sentences []string) {
	const most = 6
	for _, c := range first(a.Comparisons, most) {
		test, name := c.Paired, "paired t test"
		if test == nil {
			test, name = c.Welch, "Welch's t test"
		}
		if test == nil || !test.P.Defined() {
			continue
		}
		text := fmt.Sprintf("On average, %s at %s = %s ", a.Response, c.By, c.Level)
		switch size := results.WithMargin(max(test.Diff, -test.Diff), test.Lower, test.Upper); {
		case test.P >= 0.05:
			text += "cannot be told from that at " + c.Versus + ": they differ by " + size
		case test.Diff > 0:
			text += "is " + size + " higher than at " + c.Versus
		default:
			text += "is " + size + " lower than at " + c.Versus
		}
		sentences = append(sentences, text+" ("+name+").")
	}
	return sentences
}

// isSensitivityDesign tells that the points mean nothing one by one.
func (s *study) isSensitivityDesign() bool {
	return slices.ContainsFunc(s.Sensitivity, func(s results.Sensitivity) bool { return s.Method != results.MethodMetamodel })
}

// describeMeans gives every point of a very small study, and otherwise the extremes.
func (s *study) describeMeans(response string) []string {
	const most = 4
	if r := s.ranges[response]; r == nil || s.PointCount > most || r.lowest.mean == r.highest.mean {
		return s.describeRange(response)
	}
	var parts []string
	for i, p := range s.Points {
		if summary, present := p.Responses[response]; present && summary.Mean.Defined() {
			parts = append(parts, results.WithMargin(summary.Mean, summary.Lower95, summary.Upper95)+" at "+s.pointName(s.numbers[i], p.Factors))
		}
	}
	return []string{response + " is " + strings.Join(parts, "; ") + "."}
}

func (s *study) describeRange(response string) []string {
	r := s.ranges[response]
	if r == nil || s.isSensitivityDesign() {
		return nil
	}
	highest, atHighest := s.describeExtreme(response, r.highest)
	lowest, atLowest := s.describeExtreme(response, r.lowest)
	switch {
	case s.PointCount == 1:
		return []string{fmt.Sprintf("%s is %s.", response, highest)}
	case r.lowest.mean == r.highest.mean:
		return []string{fmt.Sprintf("%s is %s at every point that has a value.", response, highest)}
	}
	return []string{fmt.Sprintf("Of the simulated points, %s is highest (%s) at %s, and lowest (%s) at %s.",
		response, highest, atHighest, lowest, atLowest)}
}

func (s *study) describeExtreme(response string, e extreme) (value, setting string) {
	var point results.Point
	if err := json.Unmarshal(e.point, &point); err != nil {
		return prose.Digits(e.mean, 6), s.pointName(e.number, nil)
	}
	summary := point.Responses[response]
	if r := s.ranges[response]; math.Abs(e.mean) < 1e-13*(r.highest.mean-r.lowest.mean) && summary.SE > 0 { // only rounding is left
		return "about 0", s.pointName(e.number, point.Factors)
	}
	if r := s.ranges[response]; !summary.SE.Defined() && prose.Digits(r.lowest.mean, 2) != prose.Digits(r.highest.mean, 2) {
		return prose.Digits(e.mean, 4), s.pointName(e.number, point.Factors)
	}
	return results.WithMargin(summary.Mean, summary.Lower95, summary.Upper95), s.pointName(e.number, point.Factors)
}

// pointName gives a point's settings if they are few, and otherwise its number.
func (s *study) pointName(number int64, factors map[string]any) string {
	if len(factors) == 0 || len(s.Factors) > 6 {
		return "point " + strconv.FormatInt(number, 10)
	}
	return results.SettingsText(s.Factors, factors)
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
	for i, m := range first(models, mostPlotted) {
		figures := m.figures(s.Points)
		for j := range s.Validation {
			if v := &s.Validation[j]; v.Analysis == i {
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

func (s *study) addOrigin(r *Report, source *pb.Source) {
	o := &r.origin
	o.add("Study", s.Name+" ("+s.ID+")")
	o.add("Owner", s.Owner)
	o.add("Model", s.Model+", version "+s.ModelVersion)
	if len(s.Factors) > 0 {
		o.add("Design", s.Design)
	}
	o.add("Seed", fmt.Sprintf("%d, with %s streams", s.Seed, s.Streams))
	o.add("Digest", s.Digest)
	if !s.Finished.IsZero() {
		o.add("Finished", s.Finished.UTC().Format("2006-01-02 15:04 MST"))
	}
	if s.SlotSeconds > 0 {
		o.add("Slot time", prose.Duration(time.Duration(s.SlotSeconds*float64(time.Second))))
	}
	for _, file := range first(source.GetFiles(), 20) {
		o.add("Model file", file.Path+", SHA-256 "+file.Hash)
	}
	o.Remark = "With this file and this version of the model, expgrid run gives the same digest on any machine."
	if s.Digest == "" || s.Nondeterminism != "" || s.Reason != "" || len(source.GetFiles())+len(source.GetIncludes()) > 0 {
		o.Remark = "To repeat the study, save the study file beside any that it names, and give it to expgrid run."
	}
	o.addFiles(source)
}

// addFiles shows the study file, and then those that it extends or takes points from, as far as there is room.
func (o *origin) addFiles(source *pb.Source) {
	left, leftOut := 128<<10, []string(nil)
	add := func(name string, content []byte) {
		switch isWorkbook := bytes.HasPrefix(content, []byte("PK\x03\x04")); {
		case len(content) > left || isWorkbook:
			leftOut = append(leftOut, name)
		case len(content) > 0:
			o.Files, left = append(o.Files, [2]string{name, sourceText(content)}), left-len(content)
		}
	}
	add(baseName(source.GetName()), source.GetText())
	for _, name := range slices.Sorted(maps.Keys(source.GetIncludes())) {
		add(name, source.GetIncludes()[name])
	}
	if o.add("Files not shown", prose.List(leftOut, 20)); o.Files == nil {
		o.Remark = ""
	}
}

// baseName keeps the author's folders, on any system, out of a page that is handed on.
func baseName(path string) string { return path[strings.LastIndexAny(path, `/\`)+1:] }

// sourceText reads a file that may start with the byte order mark of UTF-8 or UTF-16.
func sourceText(file []byte) string {
	text, _, err := transform.Bytes(unicode.BOMOverride(unicode.UTF8.NewDecoder()), file)
	if err != nil {
		text = file
	}
	return strings.ToValidUTF8(string(text), "\uFFFD")
}

package report

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/text/prose"
)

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
	for _, a := range s.Analyses {
		sentences := append(describeComparisons(a), a.Findings...)
		if !described[a.Response] && len(a.Effects) > 0 {
			sentences = append(sentences, s.describeRange(a.Response)...)
		}
		described[a.Response] = true
		for _, v := range s.Validation {
			if v.Citation.Analysis == a {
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
	if r == nil || s.IsSensitivityDesign() {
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

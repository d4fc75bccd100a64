package report

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/text/prose"
)

// describeMeans gives every point of a very small study, and otherwise the extremes.
func (s *Study) describeMeans(response string) []string {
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

func (s *Study) describeRange(response string) []string {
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

func (s *Study) describeExtreme(response string, e extreme) (value, setting string) {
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
func (s *Study) pointName(number int64, factors map[string]any) string {
	if len(factors) == 0 || len(s.Factors) > 6 {
		return "point " + strconv.FormatInt(number, 10)
	}
	return results.SettingsText(s.Factors, factors)
}

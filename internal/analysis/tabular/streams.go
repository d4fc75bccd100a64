package tabular

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/internal/analysis"
)

// rebuiltStudy rebuilds the study behind a table whose rows share random
// numbers, so that effects can be found per replication and tested across them.
type rebuiltStudy struct {
	analysis.Study
	settings     []analysis.Column
	pointsAt     map[string]*alikePoints // by setting
	replications [][]pointValue
}

// alikePoints are the points that look alike to the formula: repeated
// centres, or points that differ in a factor which it leaves out. Within a
// replication, the nth row with that setting belongs to the nth of them.
type alikePoints struct {
	points            []int
	replication, seen int
}

type pointValue struct {
	point int
	value float64
}

func (d *Data) asStudy(response *formula.Expr, ranges map[string][2]float64) (analysis.Study, error) {
	s := &rebuiltStudy{pointsAt: map[string]*alikePoints{}}
	for _, c := range d.columns {
		if !slices.Contains(response.Names(), c.Name) {
			s.settings = append(s.settings, c)
			s.Factors = append(s.Factors, analysis.Factor{Name: c.Name, Levels: c.Levels, Block: c.IsBlock(),
				Low: ranges[c.Name][0], High: ranges[c.Name][1]})
		} else if c.Levels != nil {
			return s.Study, inputError("the response %q must be numeric, but it is categorical", c.Name)
		}
	}
	s.gather(d.replication.Values, responseByRow(response, d.columns))
	if n := len(s.replications); n < 2 || n*len(s.Count) > 100*d.Rows.Used+1_000_000 || n == d.Rows.Used && len(s.Count) > 1 {
		return s.Study, inputError(
			"--common-streams needs two or more replications that each span the points, but column %q has %d distinct values in %d rows",
			d.replication.Name, n, d.Rows.Used)
	}
	s.Common, s.Missing, s.Replications = true, int64(d.Rows.LeftOut), s.visit
	s.Sample, s.FromTable = s.sampler(), true
	return s.Study, nil
}

func (s *rebuiltStudy) gather(numbers []float64, valueAt func(row int) float64) {
	var rows []int
	for row, number := range numbers {
		missing := func(c analysis.Column) bool { return math.IsNaN(c.At(row)) }
		if !math.IsNaN(number) && !slices.ContainsFunc(s.settings, missing) {
			rows = append(rows, row)
		}
	}
	slices.SortFunc(rows, func(a, b int) int { return cmp.Or(cmp.Compare(numbers[a], numbers[b]), a-b) })
	for i, row := range rows {
		if i == 0 || numbers[row] != numbers[rows[i-1]] {
			s.replications = append(s.replications, nil)
		}
		point, value := s.pointOf(row), valueAt(row)
		if math.IsNaN(value) {
			continue
		}
		last := &s.replications[len(s.replications)-1]
		*last = append(*last, pointValue{point, value})
		step := value - s.Mean[point]
		s.Count[point]++
		s.Mean[point] += step / s.Count[point]
		s.SS[point] += step * (value - s.Mean[point])
	}
}

// pointOf places a row of the latest replication, adding a point if need be.
func (s *rebuiltStudy) pointOf(row int) int {
	key := make([]byte, 0, 128)
	for _, c := range s.settings {
		key = binary.LittleEndian.AppendUint64(key, math.Float64bits(c.At(row)+0))
	}
	alike := s.pointsAt[string(key)]
	if alike == nil {
		alike = &alikePoints{}
		s.pointsAt[string(key)] = alike
	}
	if alike.replication != len(s.replications) {
		alike.replication, alike.seen = len(s.replications), 0
	}
	if alike.seen == len(alike.points) {
		alike.points = append(alike.points, len(s.Count))
		s.Count, s.Mean, s.SS = append(s.Count, 0), append(s.Mean, 0), append(s.SS, 0)
		for i, c := range s.settings {
			s.Factors[i].Values = append(s.Factors[i].Values, c.At(row))
		}
	}
	alike.seen++
	return alike.points[alike.seen-1]
}

func (s *rebuiltStudy) visit(visit func(values []float64) error) error {
	values := make([]float64, len(s.Count))
	for _, replication := range s.replications {
		for point := range values {
			values[point] = math.NaN()
		}
		for _, v := range replication {
			values[v.point] = v.value
		}
		if err := visit(values); err != nil {
			return err
		}
	}
	return nil
}

func (s *rebuiltStudy) sampler() func(point, limit int) ([]float64, error) {
	byPoint := make([][]float64, len(s.Count))
	for point, n := range s.Count {
		byPoint[point] = make([]float64, 0, int(n))
	}
	for _, replication := range s.replications {
		for _, v := range replication {
			byPoint[v.point] = append(byPoint[v.point], v.value)
		}
	}
	return func(point, limit int) ([]float64, error) {
		return byPoint[point][:min(limit, len(byPoint[point]))], nil
	}
}

package analysis

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/doe/stats"
	"github.com/expgrid/expgrid/internal/text/prose"
	"github.com/expgrid/expgrid/internal/text/suggest"
)

// Tukey's comparisons are made unasked within the first two bounds.
const (
	usualCells = 12
	usualPairs = 200
	mostCells  = 100
)

func (r *run) checkTukeyTerms() error {
	var categorical []string
	for _, t := range r.model.Basis().Terms() {
		if isCategorical(t) {
			categorical = append(categorical, t.Name)
		}
	}
	for _, name := range r.options.Tukey {
		eliminated := slices.ContainsFunc(r.result.Eliminated, func(e Eliminated) bool { return e.Term == name })
		if !eliminated && !slices.Contains(categorical, name) {
			return inputError("Tukey's comparisons need a categorical term of the formula, and %q is not one%s",
				name, suggest.Hint(name, categorical))
		}
	}
	return nil
}

func (r *run) compareLevels() error {
	if err := r.checkTukeyTerms(); err != nil || r.result.Inference.Method == MethodNone {
		return err
	}
	pairs := 0
	for i, t := range r.model.Basis().Terms() {
		asked := slices.Contains(r.options.Tukey, t.Name)
		if !isCategorical(t) || !asked && (t.Width >= usualCells || pairs >= usualPairs || r.study != nil && len(t.Categorical) > 1) {
			continue
		}
		cells, err := r.model.Cells(i)
		if asked && (err != nil || len(cells) > mostCells) {
			return inputError("%s has more than the limit of %d levels for Tukey's comparisons", t.Name, mostCells)
		}
		if len(cells) < 2 || !asked && (len(cells) > usualCells || slices.Contains(r.result.InestimableTerms, t.Name)) {
			continue
		}
		if r.result.TukeyHSD == nil {
			r.result.TukeyHSD = map[string][]Difference{}
		}
		r.result.TukeyHSD[t.Name] = r.tukey(cells)
		if pairs += len(r.result.TukeyHSD[t.Name]); asked {
			r.result.TukeyAsked = append(r.result.TukeyAsked, t.Name)
		}
	}
	return nil
}

// tukey refers each difference, over its own standard error, to the studentised
// range. That is Tukey-Kramer with classical errors and Games-Howell with Welch's.
func (r *run) tukey(cells []linear.Cell) []Difference {
	var differences []Difference
	weights, critical := make([]float64, len(cells[0].Weights)), map[float64]float64{}
	for i, versus := range cells {
		for _, level := range cells[i+1:] {
			if r.ctx.Err() != nil {
				return nil
			}
			e := r.reported.Estimate(floats.SubTo(weights, level.Weights, versus.Weights))
			if _, known := critical[e.DF]; !known {
				critical[e.DF] = stats.RangeQuantile(0.95, len(cells), e.DF) / math.Sqrt2
			}
			half, p := critical[e.DF]*e.SE, e.P
			if e.SE > 0 && len(cells) > 2 {
				p = stats.RangeTail(math.Abs(e.T)*math.Sqrt2, len(cells), e.DF)
			}
			differences = append(differences,
				Difference{level.Name, versus.Name, Number(e.Value), Number(e.Value - half), Number(e.Value + half), Number(p)})
		}
	}
	return differences
}

// twoGroups finds the two values of a column that a comparison is about.
func twoGroups(c Compare, values []float64, levels []string) (groups [2]float64, result Comparison, err error) {
	present := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	slices.Sort(present)
	present = slices.Compact(present)
	names := make([]string, len(present))
	for i, v := range present {
		if names[i] = levelName(v); v >= 0 && v < float64(len(levels)) {
			names[i] = levels[int(v)]
		}
	}
	wanted := slices.Clone(c.Levels)
	if len(wanted) == 0 {
		wanted = names
	}
	if len(wanted) != 2 || wanted[0] == wanted[1] {
		return groups, result, inputError("a comparison by %q needs two different levels, out of %s", c.By, prose.List(names, 12))
	}
	for g, name := range wanted {
		i := slices.Index(names, name)
		if number, err := strconv.ParseFloat(name, 64); err == nil && levels == nil {
			i = slices.Index(present, number)
		}
		if i < 0 {
			return groups, result, inputError("%q has no level %q%s", c.By, name, suggest.Hint(name, names))
		}
		groups[g] = present[i]
	}
	return groups, Comparison{By: c.By, Level: wanted[0], Versus: wanted[1]}, nil
}

// tTest converts a test, or notes why there is none.
func (r *run) tTest(t stats.TTest, err error) *TTest {
	if err != nil {
		if text := "A t test was left out: " + err.Error() + "."; !slices.Contains(r.result.Notes, text) {
			r.note("%s", text)
		}
		return nil
	}
	return &TTest{Number(t.Difference), Number(t.SE), Number(t.T), Number(t.DF), Number(t.P), Number(t.Lower95), Number(t.Upper95)}
}

func (r *run) compareUnpaired(c *Comparison, a, b stats.Sample) {
	c.Pooled, c.Welch = r.tTest(stats.PooledT(a, b)), r.tTest(stats.WelchT(a, b))
	if v, err := stats.VarianceRatio(a, b); err == nil {
		c.VarianceRatio = &VarianceRatio{FTest{Number(v.Ratio), Number(v.DF1), Number(v.DF2), Number(v.P)}, Number(v.Lower95), Number(v.Upper95)}
	}
}

// moments gathers a mean and variance from parts (Chan, Golub and LeVeque 1983).
type moments struct{ count, mean, ss float64 }

func (m *moments) add(count, mean, ss float64) {
	gap, total := mean-m.mean, m.count+count
	m.ss += ss + gap*gap*m.count*count/total
	m.mean += gap * count / total
	m.count = total
}

func (m moments) sample() stats.Sample {
	return stats.Sample{N: int(m.count), Mean: m.mean, Variance: m.ss / (m.count - 1)}
}

func (r *run) compareInStudy() error {
	for _, c := range r.options.Compare {
		i := slices.Index(r.columnNames(), c.By)
		if i < 0 {
			return inputError("there is no factor %q to compare by%s", c.By, suggest.Hint(c.By, r.columnNames()))
		}
		groups, result, err := twoGroups(c, r.study.Factors[i].Values, r.study.Factors[i].Levels)
		if err != nil {
			return err
		}
		var rows [2][]int
		var sums [2]moments
		for row, v := range pick(r.study.Factors[i].Values, r.given) {
			g := slices.Index(groups[:], v)
			if g < 0 {
				continue
			}
			if rows[g] = append(rows[g], row); r.onMeans() {
				sums[g].add(1, r.sums.Mean[row], 0)
			} else {
				sums[g].add(r.sums.Count[row], r.sums.Mean[row], r.sums.SS[row])
			}
		}
		if !r.study.Common { // or else the two samples are not independent
			r.compareUnpaired(&result, sums[0].sample(), sums[1].sample())
		}
		if (c.Paired || r.study.Common) && r.study.Replications != nil {
			differences, err := r.pairReplications(rows)
			if err != nil {
				return err
			}
			result.Paired = r.tTest(stats.PairedT(differences.sample()))
		}
		r.result.Comparisons = append(r.result.Comparisons, result)
	}
	return nil
}

// pairReplications takes the difference of the two groups' means in each
// replication that has all their values.
func (r *run) pairReplications(rows [2][]int) (differences moments, err error) {
	err = r.replications(new(error))(func(values []float64) error {
		var means [2]float64
		for g, group := range rows {
			for _, row := range group {
				means[g] += values[row]
			}
			means[g] /= float64(len(group))
		}
		if d := means[0] - means[1]; finite(d) {
			differences.add(1, d, 0)
		}
		return r.ctx.Err()
	})
	return differences, err
}

func (r *run) compareInTable(t *table) error {
	for _, c := range r.options.Compare {
		by, err := t.column(c.By)
		if err != nil {
			return err
		}
		groups, result, err := twoGroups(c, by.Values, by.Levels)
		if err != nil {
			return err
		}
		var rows [2][]int
		var sums [2]moments
		origin := slices.IndexFunc(t.y, finite)
		for row, v := range by.Values {
			if g := slices.Index(groups[:], v); g >= 0 {
				if rows[g] = append(rows[g], row); finite(t.y[row]) {
					sums[g].add(1, t.difference(row, origin), 0)
				}
			}
		}
		r.compareUnpaired(&result, sums[0].sample(), sums[1].sample())
		if c.Paired || c.PairBy != "" {
			differences, err := t.pair(rows, c.PairBy)
			if err != nil {
				return err
			}
			result.Paired = r.tTest(stats.PairedT(differences.sample()))
		}
		r.result.Comparisons = append(r.result.Comparisons, result)
	}
	return nil
}

func (t *table) difference(a, b int) float64 {
	return (t.y[a] - t.y[b]) + (orZero(t.yLow, a) - orZero(t.yLow, b))
}

func (t *table) pair(rows [2][]int, by string) (differences moments, err error) {
	if by != "" {
		if rows, err = t.matchPairs(rows, by); err != nil {
			return differences, err
		}
	} else if len(rows[0]) != len(rows[1]) {
		return differences, inputError("groups of %d and %d rows cannot be paired in order; name the column that marks the pairs",
			len(rows[0]), len(rows[1]))
	}
	for i, a := range rows[0] {
		if d := t.difference(a, rows[1][i]); finite(d) {
			differences.add(1, d, 0)
		}
	}
	return differences, nil
}

func (t *table) matchPairs(rows [2][]int, by string) (matched [2][]int, err error) {
	key, err := t.column(by)
	if err != nil {
		return matched, err
	}
	rowOf := [2]map[float64]int{{}, {}}
	for g, group := range rows {
		for _, row := range group {
			if earlier, repeated := rowOf[g][key.Values[row]]; repeated {
				return matched, inputError("%q does not mark pairs: data rows %d and %d have the same value and group", by, earlier+1, row+1)
			}
			rowOf[g][key.Values[row]] = row
		}
	}
	for _, a := range rows[0] {
		if b, ok := rowOf[1][key.Values[a]]; ok {
			matched[0], matched[1] = append(matched[0], a), append(matched[1], b)
		}
	}
	return matched, nil
}

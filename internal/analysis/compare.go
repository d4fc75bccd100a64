package analysis

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/doe/stats"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/analysis/verdict"
	"github.com/expgrid/expgrid/internal/text/prose"
	"github.com/expgrid/expgrid/internal/text/suggest"
)

// compareGroups withholds t tests that would take every row for an independent value of equal weight.
func compareGroups(f *fitted, compare comparer, notes *finding.List) ([]Comparison, error) {
	if f.plainRows() || f.options.Compare == nil {
		return compare(tTests{notes})
	}
	ignored := "weights"
	if f.stratified() {
		ignored = "strata"
	}
	notes.Add(finding.NoTTests, finding.Figures{"ignored": ignored}, f.comparedBy()...)
	_, err := compare(tTests{&finding.List{}}) // a request that names no groups is still an error
	return nil, err
}

// notesOnComparisons says why a table's tests of two groups and its findings may disagree.
func notesOnComparisons(f *fitted, a *Analysis) (notes finding.List) {
	if f.study != nil {
		return nil
	}
	var matter []string
	for _, v := range a.Verdicts {
		if v.Verdict == verdict.Matters {
			matter = append(matter, v.Factor)
		}
	}
	isFitted := func(name string) bool {
		return slices.ContainsFunc(f.model.Basis().Used(), func(c int) bool { return f.data.Columns[c].Name == name })
	}
	for i, c := range a.Comparisons {
		pairs := f.options.Compare[i].PairBy
		others := slices.DeleteFunc(slices.Clone(matter), func(name string) bool { return name == c.By })
		switch {
		case !isFitted(c.By), isFitted(pairs):
		case c.Paired == nil && len(others) > 0:
			notes.Add(finding.UnadjustedTests, finding.Figures{"others": others}, c.By)
		case c.Paired != nil && c.Paired.P < significant && len(others) == len(matter):
			notes.Add(finding.PairsIgnored, finding.Figures{"pairs": formula.Quote(cmp.Or(pairs, "COLUMN"))}, c.By)
		}
	}
	return notes
}

func (p *prepared) plainRows() bool { return p.weights == nil && !p.stratified() }

func (p *prepared) comparedBy() (names []string) {
	for _, c := range p.options.Compare {
		names = append(names, c.By)
	}
	return names
}

// twoGroups finds the two values of a column that a comparison is about.
func twoGroups(c Compare, values []float64, levels []string) (groups [2]float64, result Comparison, err error) {
	present := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	slices.Sort(present)
	present = slices.Compact(present)
	names := make([]string, len(present))
	for i, v := range present {
		if names[i] = linear.LevelName(v); v >= 0 && v < float64(len(levels)) {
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

// tTests converts tests, or notes why there are none.
type tTests struct{ notes *finding.List }

func (tests tTests) convert(t stats.TTest, err error) *TTest {
	if err != nil {
		if !slices.ContainsFunc(*tests.notes, func(n finding.Finding) bool { return n.Kind == finding.NoTTest && n.Figures["cause"] == err.Error() }) {
			tests.notes.Add(finding.NoTTest, finding.Figures{"cause": err.Error()})
		}
		return nil
	}
	return &TTest{Number(t.Difference), Number(t.SE), Number(t.T), Number(t.DF), Number(t.P), Number(t.Lower95), Number(t.Upper95)}
}

func (tests tTests) unpaired(c *Comparison, a, b stats.Sample) {
	c.Pooled, c.Welch = tests.convert(stats.PooledT(a, b)), tests.convert(stats.WelchT(a, b))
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

func compareInStudy(ctx context.Context, p *prepared, tests tTests) (all []Comparison, err error) {
	for _, c := range p.options.Compare {
		i := slices.Index(p.columnNames(), c.By)
		if i < 0 {
			return nil, inputError("there is no factor %q to compare by%s", c.By, suggest.Hint(c.By, p.columnNames()))
		}
		groups, result, err := twoGroups(c, p.study.Factors[i].Values, p.study.Factors[i].Levels)
		if err != nil {
			return nil, err
		}
		var rows [2][]int
		var sums, values [2]moments
		for row, v := range pick(p.study.Factors[i].Values, p.given) {
			g := slices.Index(groups[:], v)
			if g < 0 {
				continue
			}
			values[g].add(p.sums.Count[row], p.sums.Mean[row], p.sums.SS[row])
			if rows[g] = append(rows[g], row); p.onMeans() {
				sums[g].add(1, p.sums.Mean[row], 0)
			} else {
				sums[g].add(p.sums.Count[row], p.sums.Mean[row], p.sums.SS[row])
			}
		}
		binary := areProportions(values) && !p.options.OnMeans && !p.study.Deterministic
		singlePoints := len(rows[0]) == 1 && len(rows[1]) == 1
		tests := tests.quietIf(binary && (singlePoints || !p.study.Common))
		if !p.study.Common { // or else the two samples are not independent
			if binary {
				result.Proportions = unpairedProportions(values)
			}
			tests.unpaired(&result, sums[0].sample(), sums[1].sample())
		}
		if (c.Paired || p.study.Common) && p.study.Replications != nil {
			differences, err := pairReplications(ctx, p, rows)
			if err != nil {
				return nil, err
			}
			if result.Paired = tests.convert(stats.PairedT(differences.sample())); binary && singlePoints {
				result.Proportions = pairedProportions(differences)
			}
		}
		all = append(all, result)
	}
	return all, nil
}

// pairReplications takes the difference of the two groups' means in each
// replication that has all their values.
func pairReplications(ctx context.Context, p *prepared, rows [2][]int) (differences moments, err error) {
	err = p.replications(new(error))(func(values []float64) error {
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
		return ctx.Err()
	})
	return differences, err
}

func compareInTable(t *table, asked []Compare, tests tTests) (all []Comparison, err error) {
	for _, c := range asked {
		by, err := t.column(c.By)
		if err != nil {
			return nil, err
		}
		groups, result, err := twoGroups(c, by.Values, by.Levels)
		if err != nil {
			return nil, err
		}
		var rows [2][]int
		var sums, values [2]moments
		origin := slices.IndexFunc(t.y, finite)
		for row, v := range by.Values {
			if g := slices.Index(groups[:], v); g >= 0 {
				if rows[g] = append(rows[g], row); finite(t.y[row]) {
					sums[g].add(1, t.difference(row, origin), 0)
					values[g].add(1, t.y[row], 0)
				}
			}
		}
		result.Proportions = unpairedProportions(values)
		tests := tests.quietIf(result.Proportions != nil)
		tests.unpaired(&result, sums[0].sample(), sums[1].sample())
		if c.Paired || c.PairBy != "" {
			differences, err := t.pair(rows, c.PairBy)
			if err != nil {
				return nil, err
			}
			if result.Paired = tests.convert(stats.PairedT(differences.sample())); result.Proportions != nil {
				result.Proportions = pairedProportions(differences)
			}
		}
		all = append(all, result)
	}
	return all, nil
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

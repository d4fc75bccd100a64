package tabular

import (
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/analysis/metamodel"
	"github.com/expgrid/expgrid/internal/text/prose"
)

// levelKey matches the names of things that are numbered rather than measured.
var levelKey = anyOf("(block|variety|cultivar|treatment|trt|machine|operator|subject|group|batch|lot|site|plot|supplier|type|kind|category|"+
	"policy|strategy|method|algorithm|model|scenario|config|configuration|layout|variant)(id|no|nr|number)?", "blocks")

// numberedLevels notices numeric columns whose whole numbers may only name levels: by their
// name, or because they count up from 0 or 1 and the fit misses the mean at some of them.
func (d *Data) numberedLevels(m *metamodel.Metamodel) (doubts, remarks finding.List) {
	const mostLevels, grave = 100, 0.1
	var misses *missesOfFit
	for _, c := range d.columns {
		if m == nil || !slices.Contains(d.mayBeLevels, c.Name) {
			continue
		}
		levels := fewValues(c.Values, mostLevels)
		if len(levels) < 3 || slices.ContainsFunc(levels, func(v float64) bool { return v != math.Trunc(v) }) {
			continue
		}
		counts := (levels[0] == 0 || levels[0] == 1) && levels[len(levels)-1]-levels[0] == float64(len(levels)-1)
		named := levelKey.MatchString(keyOf(c.Name))
		if !counts && !named {
			continue
		}
		if misses == nil {
			misses = d.missesOf(m)
		}
		share := misses.shareBetween(c, levels)
		remark := finding.NumberedLevels.With(finding.Figures{"levels": len(levels), "share": share, "flag": "--categorical " + prose.ShellWord(c.Name)}, c.Name)
		if counts && named || share > grave {
			doubts = append(doubts, remark)
		} else if share > grave/10 {
			remarks = append(remarks, remark)
		}
	}
	return doubts, remarks
}

// missesOfFit holds the residuals of rows that are spread over the table.
type missesOfFit struct {
	rows      []int
	residuals []float64
	total     float64 // the sum of squares of their response
}

func (d *Data) missesOf(m *metamodel.Metamodel) *missesOfFit {
	const mostRows = 5000
	inputs := make([]func(row int) float64, len(m.Inputs))
	for i := range inputs {
		inputs[i] = d.inputByRow(&m.Inputs[i])
	}
	misses, response, setting := &missesOfFit{}, responseByRow(d.response, d.columns), make([]float64, len(inputs))
	var all groupSums
	rows := rowCount(d.columns[0])
	for i := range min(rows, mostRows) {
		row := i
		if rows > mostRows { // multiples of the golden ratio fall in step with no design
			row = int(float64(rows) * math.Mod(float64(i)*math.Phi, 1))
		}
		for j, input := range inputs {
			setting[j] = input(row)
		}
		if y := response(row); !math.IsNaN(y) && !slices.ContainsFunc(setting, math.IsNaN) {
			misses.rows, misses.residuals = append(misses.rows, row), append(misses.residuals, y-m.Value(setting))
			all.add(0, y)
		}
	}
	misses.total = all.within
	return misses
}

// inputByRow gives a row's setting of an input, whose levels are only those that have rows.
func (d *Data) inputByRow(in *metamodel.Input) func(row int) float64 {
	i := slices.IndexFunc(d.columns, func(c analysis.Column) bool { return c.Name == in.Name })
	if i < 0 || !in.Used {
		return func(int) float64 { return in.Low }
	}
	c := d.columns[i]
	return func(row int) float64 {
		v := c.At(row)
		if c.Levels == nil || math.IsNaN(v) {
			return v
		}
		if level := slices.Index(in.Levels, c.Levels[int(v)]); level >= 0 {
			return float64(level)
		}
		return math.NaN()
	}
}

// shareBetween is the share of the variation that the residuals have between a column's values, or 0 if noise may explain it.
func (m *missesOfFit) shareBetween(c analysis.Column, levels []float64) float64 {
	var all, byLevel groupSums
	for i, row := range m.rows {
		level, _ := slices.BinarySearch(levels, c.At(row))
		all.add(0, m.residuals[i])
		byLevel.add(level, m.residuals[i])
	}
	if between := all.within - byLevel.within; differ(between, byLevel.groups-2, byLevel.within, byLevel.values-byLevel.groups) {
		return between / m.total
	}
	return 0
}

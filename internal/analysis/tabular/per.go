package tabular

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/text/table"
)

// reduceToRuns leaves one row of each run: its last, or the mean of those that are complete.
func (d *Data) reduceToRuns(rows *ledger, cs *columns, r Request, fitted []analysis.Column) error {
	t := rows.table
	runOf, _, err := t.Groups(r.Per...)
	if err != nil {
		return err
	}
	for _, name := range r.Per {
		if fitted, err = withPresence(t, name, fitted); err != nil {
			return err
		}
	}
	columns := []*analysis.Column{}
	for i := range d.columns {
		columns = append(columns, &d.columns[i])
	}
	if d.replication.Values != nil {
		columns = append(columns, &d.replication)
	}
	runOf, within, varying := splitRuns(runOf, columns, d.response.Names())
	take, order := "mean", ""
	if r.TakeLast {
		take = "last"
		if order, err = keepLast(rows, runOf, cs.keyed(stepNames), &d.remarks); err != nil {
			return err
		}
	}
	if err := rows.leaveOutIncomplete(fitted, d.response, &d.remarks); err != nil {
		return err
	}
	members := make([][]int32, slices.Max(runOf)+1)
	for row, run := range runOf {
		if !rows.isOut(row) {
			members[run] = append(members[run], int32(row))
		}
	}
	members = slices.DeleteFunc(members, func(rows []int32) bool { return rows == nil })
	for _, rows := range members {
		d.firstOfRun = append(d.firstOfRun, rows[0])
	}
	for _, c := range columns {
		*c = meansOf(*c, members)
	}
	d.remarks.Add(finding.OneValuePerRun, finding.Figures{"runs": len(members), "take": take, "order": order, "within": within, "varying": varying}, r.Per...)
	return checkResponse(t, d.response, d.columns, func(int) bool { return false }, func(run int) int { return t.Line(int(members[run][0])) })
}

// withPresence adds a column that is NaN where a row lacks the named one, since such a row belongs to no run.
func withPresence(t *table.Table, name string, fitted []analysis.Column) ([]analysis.Column, error) {
	texts, err := t.Texts(name)
	if err != nil || !slices.Contains(texts, "") {
		return fitted, err
	}
	presence := analysis.Column{Name: name, Values: make([]float64, len(texts))}
	for row, text := range texts {
		if text == "" {
			presence.Values[row] = math.NaN()
		}
	}
	return append(fitted, presence), nil
}

// splitRuns keeps apart runs that have one number but different settings, as when each setting
// has its runs 1, 2 and 3. It names the columns that split runs, and those that just vary in them.
func splitRuns(runOf []int32, columns []*analysis.Column, responses []string) (split []int32, within, varying []string) {
	for _, c := range columns {
		if slices.Contains(responses, c.Name) {
			continue
		}
		switch parts, varies, isSetting := partsOfRuns(runOf, *c); {
		case !varies:
		case isSetting:
			runOf, within = parts, append(within, c.Name)
		default:
			varying = append(varying, c.Name)
		}
	}
	return runOf, within, varying
}

// partsOfRuns divides runs by the values of a column, and tells a setting from a measurement.
// Nearly every run has all values of a setting, or each lasts for some rows and never comes back.
func partsOfRuns(runOf []int32, c analysis.Column) (partOf []int32, varies, isSetting bool) {
	type part struct {
		run   int32
		value float64
	}
	numbers, values, latest := map[part]int32{}, map[float64]bool{}, map[int32]int32{}
	partOf, comesBack := make([]int32, len(runOf)), false
	var sizes []int
	for row, v := range c.Values {
		if math.IsNaN(v) { // the row will be left out, and stays with the part before it until then
			partOf[row] = latest[runOf[row]]
			continue
		}
		number, seen := numbers[part{runOf[row], v}]
		if !seen {
			number, sizes = int32(len(sizes)+1), append(sizes, 0)
			numbers[part{runOf[row], v}], values[v] = number, true
		}
		comesBack = comesBack || seen && number != latest[runOf[row]]
		partOf[row], latest[runOf[row]] = number, number
		sizes[number-1]++
	}
	parts, runs := len(sizes), len(latest)
	lasting := len(slices.DeleteFunc(sizes, func(size int) bool { return size == 1 }))
	crossed := runs > 1 && 10*parts >= 9*runs*len(values) && !slices.Contains(withinRunKeys, keyOf(c.Name))
	return partOf, parts > runs, c.Levels != nil || crossed || !comesBack && 4*lasting >= 3*parts
}

// keepLast leaves out all rows of a run but the one with the highest step, or else
// the last in the file. It returns the name of the column of steps, if there is one.
func keepLast(rows *ledger, runOf []int32, step *column, remarks *finding.List) (order string, err error) {
	steps := make([]float64, len(runOf))
	if step != nil {
		read, err := rows.table.Column(step.inFile, table.Numeric)
		if err != nil {
			return "", err
		}
		steps, order = read.Values, step.inFile
	}
	last, tied := map[int32]int{}, map[int32]bool{}
	for row, run := range runOf {
		if before, seen := last[run]; !seen || cmp.Compare(steps[row], steps[before]) >= 0 {
			last[run], tied[run] = row, seen && steps[row] == steps[before]
		}
	}
	rows.leaveOut("not the last of its run", order, func(row int) bool { return last[runOf[row]] != row })
	if step != nil && slices.Contains(slices.Collect(maps.Values(tied)), true) {
		remarks.Add(finding.SeveralLastRows, nil, order)
	}
	earliest, latest := math.Inf(1), math.Inf(-1)
	for _, row := range last {
		if !math.IsNaN(steps[row]) {
			earliest, latest = min(earliest, steps[row]), max(latest, steps[row])
		}
	}
	if earliest < latest {
		remarks.Add(finding.UnequalRuns, finding.Figures{"earliest": earliest, "latest": latest}, order)
	}
	return order, nil
}

// meansOf averages a column over the rows of each run. It sums the differences from
// the first row, so that a setting or a level stays exactly as it is.
func meansOf(c analysis.Column, members [][]int32) analysis.Column {
	means := analysis.Column{Name: c.Name, Levels: c.Levels, Values: make([]float64, len(members)), Low: make([]float64, len(members))}
	low := func(row int32) float64 {
		if c.Low == nil {
			return 0
		}
		return c.Low[row]
	}
	for run, rows := range members {
		first, sum := c.Values[rows[0]], 0.0
		for _, row := range rows {
			sum += (c.Values[row] - first) + (low(row) - low(rows[0]))
		}
		shift := sum / float64(len(rows))
		means.Values[run] = first + shift
		means.Low[run] = (first - means.Values[run]) + shift + low(rows[0])
	}
	return means
}

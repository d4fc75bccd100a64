package linear

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// maxUnitWork bounds rows times units squared, summed over the sets of rows in which units cross.
const maxUnitWork = 1e10

// A partition puts each row in a unit.
type partition struct {
	unitOf []int32
	first  []int32 // each unit's first row
}

func partitionBy(data *Data, names []string) (partition, error) {
	var columns []Column
	for _, name := range names {
		c := slices.IndexFunc(data.Columns, func(c Column) bool { return c.Name == name })
		if c < 0 {
			return partition{}, fmt.Errorf("there is no column %q", name)
		}
		columns = append(columns, data.Columns[c])
	}
	unitOf, first := equalRows(columns, len(data.Mean))
	return partition{unitOf, first}, nil
}

// refines reports whether each of p's units lies within one of the other's.
func (p partition) refines(other partition) bool {
	for row, unit := range p.unitOf {
		if other.unitOf[row] != other.unitOf[p.first[unit]] {
			return false
		}
	}
	return true
}

// withPartition adds a partition to a list in which none refines another.
func withPartition(finest []partition, p partition) []partition {
	if slices.ContainsFunc(finest, func(other partition) bool { return other.refines(p) }) {
		return finest
	}
	return append(slices.DeleteFunc(finest, p.refines), p)
}

// linkedRows divides the rows into the smallest sets that cut no unit.
func linkedRows(partitions []partition) (sets [][]int) {
	rows := len(partitions[0].unitOf)
	linked, setOf := newLinks(rows), map[int]int{}
	for _, p := range partitions {
		for row, unit := range p.unitOf {
			linked.join(int(p.first[unit]), row)
		}
	}
	for row := range rows {
		set, known := setOf[linked.root(row)]
		if !known {
			set, setOf[linked.root(row)], sets = len(sets), len(sets), append(sets, nil)
		}
		sets[set] = append(sets[set], row)
	}
	return sets
}

// eachUnitAxis visits an orthonormal basis of the units' indicators, with rows weighted by the roots of their
// counts. An axis is 0 but at the given rows. Nested units never cross, so their number is not limited.
func eachUnitAxis(ctx context.Context, data *Data, partitions []partition, visit func(rows []int, axis []float64)) error {
	work := 0.0
	for _, rows := range linkedRows(partitions) {
		var axes [][]float64
		indicator := make([]float64, len(rows))
		for _, p := range partitions {
			for _, first := range rows {
				if int(p.first[p.unitOf[first]]) != first {
					continue
				}
				if work += 2 * float64(len(rows)*len(axes)); work > maxUnitWork {
					return errors.New("the strata have too many units that cross each other; nest them, or average each unit's rows first")
				}
				for i, row := range rows {
					if indicator[i] = 0; p.unitOf[row] == p.unitOf[first] {
						indicator[i] = math.Sqrt(data.count(row))
					}
				}
				if axes = extend(axes, indicator, newAxis); ctx.Err() != nil {
					return ctx.Err()
				}
			}
		}
		for _, axis := range axes {
			visit(rows, axis)
		}
	}
	return nil
}

// takeAlong removes from each column of a matrix, given by row, its part along an axis. It puts the sizes of those parts in along.
func takeAlong(along []float64, byRow [][]float64, rows []int, axis []float64) {
	clear(along)
	for i, row := range rows {
		floats.AddScaled(along, axis[i], byRow[row])
	}
	for i, row := range rows {
		floats.AddScaled(byRow[row], -axis[i], along)
	}
}

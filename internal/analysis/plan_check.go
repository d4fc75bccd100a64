package analysis

import (
	"cmp"
	"context"
	"encoding/binary"
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/linear"
)

// CheckPlan returns the error that an analysis of a design would end in, whatever
// the results. Terms that the design cannot estimate are no such error.
// Replicated tells that some point can have more than one replication.
func CheckPlan(options Options, factors []Factor, replicated bool) error {
	f, err := options.parse()
	switch {
	case err != nil:
		return err
	case options.Method == MethodWelch && options.OnMeans:
		return inputError("Welch's method needs the single replications; remove either method or on")
	case !replicated && (options.Method == MethodWelch || options.Method == MethodReplications):
		return inputError("the method %s needs two or more replications of a random model; add replications, or remove method", options.Method)
	case len(factors) == 0:
		return nil
	}
	factors = infiniteAsLevels(factors)
	columns, _, err := designColumns(factors, len(factors[0].Values), nil)
	if err != nil {
		return err
	}
	basis, err := linear.NewBasis(f, columns)
	if err != nil {
		return err
	}
	if options.Method == MethodHC3 && (!replicated || options.OnMeans) && len(basis.Names()) == len(factors[0].Values) {
		if aliased, err := aliasedTerms(context.Background(), f, columns); err == nil && aliased == nil {
			return inputError("HC3 errors need more values than the formula has coefficients; use fewer terms, or remove method")
		}
	}
	return cmp.Or(checkComparisons(options, basis, factors, columns), checkDefined(basis, columns))
}

func checkComparisons(options Options, basis *linear.Basis, factors []Factor, columns []linear.Column) error {
	for _, t := range basis.Terms() {
		if slices.Contains(options.Tukey, t.Name) && cellsOf(t, columns) > mostCells {
			return inputError("%s has more than the limit of %d levels for Tukey's comparisons; remove it from tukey, or name pairs under compare", t.Name, mostCells)
		}
	}
	for _, c := range options.Compare {
		if i := slices.IndexFunc(factors, func(f Factor) bool { return f.Name == c.By }); i >= 0 {
			if _, _, err := twoGroups(c, factors[i].Values, factors[i].Levels); err != nil {
				return err
			}
		}
	}
	return nil
}

// cellsOf counts the combinations of a term's categorical variables that the design has.
func cellsOf(t linear.Term, columns []linear.Column) int {
	seen := map[string]bool{}
	var key []byte
	for point := 0; point < len(columns[0].Values) && len(seen) <= mostCells; point++ {
		key = key[:0]
		for _, c := range t.Categorical {
			key = binary.LittleEndian.AppendUint64(key, math.Float64bits(columns[c].Values[point]))
		}
		if !seen[string(key)] {
			seen[string(key)] = true
		}
	}
	return len(seen)
}

// checkDefined finds a point at which a function in the formula, such as log(x), has no value.
func checkDefined(basis *linear.Basis, columns []linear.Column) error {
	if !slices.ContainsFunc(basis.Terms(), func(t linear.Term) bool { return len(t.Functions) > 0 }) {
		return nil
	}
	setting := make([]float64, len(columns))
	for point := range columns[0].Values {
		for j := range columns {
			setting[j] = columns[j].Values[point]
		}
		if _, err := basis.Row(setting); err != nil {
			return inputError("%v; change the formula, or keep the design away from that setting", err)
		}
	}
	return nil
}

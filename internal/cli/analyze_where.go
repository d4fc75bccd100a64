package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/analysis/tabular"
	"github.com/expgrid/expgrid/internal/study/expression"
)

func (r *analyzeRequest) parseWhere() error {
	if len(r.where) == 0 {
		return nil
	}
	text := r.where[0]
	if len(r.where) > 1 {
		text = "(" + strings.Join(r.where, ") and (") + ")"
	}
	parsed, err := expression.Parse(text, expression.Options{})
	if fault, ok := errors.AsType[*expression.Error](err); ok {
		return fmt.Errorf("--where %q: character %d: %w", text, fault.Offset+1, err)
	} else if err != nil {
		return err
	}
	where := &tabular.Condition{Text: text, Levels: map[string][]string{}}
	for _, variable := range parsed.Variables() {
		where.Columns = append(where.Columns, variable.Name)
	}
	for _, comparison := range parsed.Comparisons() {
		where.Levels[comparison.Variable] = append(where.Levels[comparison.Variable], comparison.Text)
	}
	where.Holds = func(cells []any) (bool, error) {
		value, err := parsed.Eval(func(name string) (any, error) { return cells[slices.Index(where.Columns, name)], nil })
		holds, isTruth := value.(bool)
		if x, ok := value.(float64); ok && (x == 0 || x == 1 || math.IsNaN(x)) {
			holds, isTruth = x == 1, true
		}
		if err == nil && !isTruth {
			err = fmt.Errorf("the condition must be true or false, not %s; compare it with ==", expression.Describe(value))
		}
		return holds, err
	}
	r.asked.Where = where
	return nil
}

func (r *analyzeRequest) parseReshaping() error {
	if r.take != "" && len(r.asked.Per) == 0 {
		return errors.New("--take needs the column that tells the runs apart, as in --per run")
	}
	if r.asked.TakeLast = r.take == "last"; r.take != "" && r.take != "mean" && r.take != "last" {
		return fmt.Errorf("--take must be mean or last, not %q", r.take)
	}
	if r.pivot == nil {
		return nil
	}
	if len(r.pivot) != 2 || r.pivot[0] == "" {
		return fmt.Errorf("--pivot %q must name two columns, as in --pivot name,value", strings.Join(r.pivot, ","))
	}
	r.asked.Pivot = tabular.Pivot{Name: r.pivot[0], Value: r.pivot[1]}
	return nil
}

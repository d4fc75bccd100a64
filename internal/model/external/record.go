package external

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/sim"
)

// errorKey lets a program fail one replication and carry on.
const errorKey = "error"

// extract finds the responses in the output of a run in once mode.
func (s *Spec) extract(output []byte) (r reply, err error) {
	r = reply{}
	if len(s.declared) == 0 || slices.ContainsFunc(s.declared, func(d declaration) bool { return d.pattern == nil }) {
		if r, err = parseOutput(output); err != nil {
			return nil, err
		}
	}
	for _, d := range s.declared {
		if d.pattern == nil {
			continue
		}
		output = bytes.ReplaceAll(output, []byte("\r\n"), []byte("\n"))
		matches := d.pattern.FindAllSubmatch(output, -1)
		if len(matches) == 0 && !slices.Contains(s.optional, d.name) {
			return nil, fmt.Errorf("nothing in the output matches the pattern of the response %q", d.name)
		}
		if r[d.name], err = d.fromMatches(matches); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// fromMatches takes every match for a series, and otherwise the last.
func (d declaration) fromMatches(matches [][][]byte) (any, error) {
	switch {
	case len(matches) == 0:
		return nil, nil
	case d.kind == sim.Text:
		return string(matches[len(matches)-1][1]), nil
	case d.kind == sim.Scalar:
		matches = matches[len(matches)-1:]
	}
	values := make([]float64, len(matches))
	for i, match := range matches {
		var ok bool
		if values[i], ok = parseNumber(string(match[1])); !ok {
			return nil, fmt.Errorf("the pattern of the response %q matched %s, which is not a number", d.name, excerpt(match[1]))
		}
	}
	return values, nil
}

// record hands a reply to the grid.
func (s *Spec) record(r reply, to sim.Replication) error {
	if message, ok := r[errorKey].(string); ok && message != "" {
		return errors.New("the program reported: " + message)
	} else if ok || r[errorKey] == nil {
		delete(r, errorKey)
	}
	delete(r, replicationName) // an echo of the request, and already a column
	if len(s.declared) > 0 {
		return s.recordDeclared(r, to)
	}
	if len(r) == 0 && len(s.optional) == 0 {
		return errors.New("the program's reply holds no responses")
	}
	var err error
	for name, value := range r {
		err = firstInOrder(err, s.set(to, name, value))
	}
	return err
}

func (s *Spec) recordDeclared(r reply, to sim.Replication) error {
	for _, d := range s.declared {
		value, given := r[d.name]
		if !given && !slices.Contains(s.optional, d.name) {
			return fmt.Errorf("the reply lacks the response %q; it has: %.200s", d.name, strings.Join(slices.Sorted(maps.Keys(r)), ", "))
		}
		value, err := d.convert(value)
		if err == nil {
			err = s.set(to, d.name, value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// convert allows for R, to which a number and a list of one are the same.
func (d declaration) convert(value any) (any, error) {
	kind := d.kind
	switch v := value.(type) {
	case float64:
		if kind = sim.Scalar; d.kind == sim.Series {
			return []float64{v}, nil
		}
	case []float64:
		if kind = sim.Series; d.kind == sim.Scalar && len(v) == 1 {
			return v[0], nil
		}
	case string:
		kind = sim.Text
	}
	if kind != d.kind {
		return nil, fmt.Errorf("the response %q is a %s, not a %s; if that is meant, declare it as %[1]q: {kind: %[2]s}", d.name, kind, d.kind)
	}
	return value, nil
}

func (s *Spec) set(to sim.Replication, name string, value any) error {
	switch v := value.(type) {
	case []float64:
		to.SetSeries(name, v)
		return nil
	case string:
		to.SetText(name, v)
		return nil
	case float64:
		if math.IsInf(v, 0) {
			return fmt.Errorf("the response %q is %v, not a finite number", name, v)
		}
		if !math.IsNaN(v) {
			to.Set(name, v)
			return nil
		}
	}
	if slices.Contains(s.optional, name) {
		return nil
	}
	return fmt.Errorf("the response %q is NaN or null, not a finite number; if it may be undefined, list it under optional", name)
}

package study

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/expgrid/expgrid/internal/study/expression"
)

// cachedPrograms bounds the memory of a quantity that is bound anew for each setting.
const cachedPrograms = 4096

// A Quantity is an expression of a setting and of the means of responses there.
type Quantity struct {
	Text string
	// Reads holds indices into Measured. Without any, the quantity is exact.
	Reads []int

	resolver *Resolver
	source   *Expression
	inputs   []quantityInput
	// rebinds lists the factors that reach it as other than a plain number.
	rebinds []int
}

// A quantityInput is a measured response, a numeric factor, or else a computed
// response that is exact.
type quantityInput struct {
	name             string
	response, factor int
	exact            *Quantity
}

func (q *Quantity) constant() bool {
	return q.rebinds == nil && !slices.ContainsFunc(q.inputs, func(in quantityInput) bool { return in.exact == nil || !in.exact.constant() })
}

// quantities turns expressions into quantities, and numbers the responses that they read.
type quantities struct {
	probe    probe
	names    *responseScope
	measured []string
}

func (qs *quantities) of(e *Expression, text string) (*Quantity, error) {
	q := &Quantity{Text: text, resolver: qs.probe.Resolver, source: e}
	for _, v := range e.expr.Variables() {
		in := quantityInput{name: v.Name, response: -1, factor: -1}
		computed := slices.IndexFunc(qs.names.computed, func(r Response) bool { return r.Name == v.Name })
		switch {
		case computed >= 0 && qs.isExact(computed):
			var err error
			if in.exact, err = qs.of(qs.names.computed[computed].Expression, v.Name); err != nil {
				return nil, err
			}
		case computed >= 0 || qs.isResponse(v.Name):
			qs.names.expect(mention{name: v.Name, at: e.node.At(v.Offset), number: true, input: true})
			if !slices.Contains(qs.measured, v.Name) {
				qs.measured = append(qs.measured, v.Name)
			}
			in.response = slices.Index(qs.measured, v.Name)
			q.Reads = append(q.Reads, in.response)
		default:
			if in.factor = q.noteInput(v.Name); in.factor < 0 {
				continue
			}
		}
		q.inputs = append(q.inputs, in)
	}
	if qs.probe.setting != nil {
		if _, err := q.bind(qs.probe.setting); err != nil {
			return nil, err
		}
	}
	return q, nil
}

func (qs *quantities) isResponse(name string) bool {
	return responseKind(qs.probe.responses, name) != "" || !qs.names.defined[splitPath(name)[0]]
}

// isExact reports whether computed response i follows from the setting alone.
// One that builds on a long chain of others is measured instead, which is as
// right and keeps the work bounded.
func (qs *quantities) isExact(i int) bool {
	budget := 100
	var exact func(i int) bool
	exact = func(i int) bool {
		budget--
		return budget > 0 && !slices.ContainsFunc(qs.names.computed[i].Expression.expr.Variables(), func(v expression.Variable) bool {
			if k := slices.IndexFunc(qs.names.computed, func(r Response) bool { return r.Name == v.Name }); k >= 0 {
				return k >= i || !exact(k)
			}
			return qs.isResponse(v.Name)
		})
	}
	return exact(i)
}

// noteInput returns the numeric factor that a name stands for, or else -1.
func (q *Quantity) noteInput(name string) int {
	r, top := q.resolver, splitPath(name)[0]
	varies := func(a *assignment) bool { return a.varies && a.path[0] == top }
	indirect := slices.ContainsFunc(r.assignments, func(a *assignment) bool {
		return varies(a) && (a.origin != fromFactor || !slices.Equal(a.path, r.factors[a.factor].path))
	})
	switch j := slices.Index(r.factors.Names(), name); {
	case j >= 0 && !indirect && !r.factors[j].Categorical:
		return j
	case j >= 0 && !indirect:
		q.rebinds = append(q.rebinds, j)
	case slices.ContainsFunc(r.assignments, varies):
		q.rebinds = r.factors.indices(anyFactor)
	}
	return -1
}

func (q *Quantity) bind(setting []float64) (program expression.Program, err error) {
	v := q.resolver.base
	if q.rebinds != nil {
		if v, err = q.resolver.resolve(setting); err != nil {
			return program, err
		}
	}
	program, err = q.source.expr.Bind(func(name string) (any, error) {
		if i := slices.IndexFunc(q.inputs, func(in quantityInput) bool { return in.name == name }); i >= 0 {
			return expression.Input(i), nil
		}
		return v.get(name)
	})
	return program, q.source.positioned(err)
}

// Func returns the quantity as a function of a setting and of the means of
// Measured. It gives NaN where the quantity is undefined. It is quick enough for
// a search, since it asks the model nothing, but it is not safe for concurrent use.
func (q *Quantity) Func() func(setting, means []float64) float64 {
	frame := &expression.Frame{Inputs: make([]float64, len(q.inputs))}
	exact := make([]func(setting, means []float64) float64, len(q.inputs))
	for i, in := range q.inputs {
		if in.exact != nil {
			exact[i] = in.exact.Func()
		}
	}
	programAt := q.programs()
	return func(setting, means []float64) float64 {
		program, err := programAt(setting)
		if err != nil {
			return math.NaN()
		}
		for i, in := range q.inputs {
			switch {
			case in.exact != nil:
				frame.Inputs[i] = exact[i](setting, means)
			case in.factor >= 0:
				frame.Inputs[i] = setting[in.factor]
			default:
				frame.Inputs[i] = means[in.response]
			}
		}
		x, err := program.Run(frame)
		if err != nil || math.IsInf(x, 0) {
			return math.NaN()
		}
		return x
	}
}

// programs is bind with a memory.
func (q *Quantity) programs() func(setting []float64) (expression.Program, error) {
	var key []byte
	known := map[string]expression.Program{}
	return func(setting []float64) (expression.Program, error) {
		key = key[:0]
		for _, j := range q.rebinds {
			key = binary.LittleEndian.AppendUint64(key, math.Float64bits(setting[j]))
		}
		if program, ok := known[string(key)]; ok {
			return program, nil
		}
		program, err := q.bind(setting)
		if err == nil {
			if len(known) == cachedPrograms {
				clear(known)
			}
			known[string(key)] = program
		}
		return program, err
	}
}

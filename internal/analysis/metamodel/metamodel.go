// Package metamodel predicts a response from settings of the factors. What differs
// between kinds of metamodel is an [Estimator]; all that they share is a [Metamodel].
package metamodel

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"sync"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/internal/analysis/number"
)

// Kinds holds every kind of metamodel by its name. Least squares has the empty name.
var Kinds = map[string]Kind{
	"": {fitLeastSquares, func() Estimator { return &leastSquares{} }, leastSquaresScript},
}

// A Kind is a way to fit a metamodel.
type Kind struct {
	Fit func(context.Context, Training) (Estimator, Misses, error)
	New func() Estimator // for JSON to fill

	// Script is a JavaScript function. It takes the metamodel's Profile, and returns the twins of Value and
	// Predict: {value(setting), predict(setting)}. The latter gives {value, lower, upper}. Null stands for NaN.
	Script string
}

// An Estimator is the fitted part of a metamodel, and is stored as a JSON object. Once prepared,
// it is safe for concurrent use. It takes settings as [Metamodel.Setting] returns them.
type Estimator interface {
	// Prepare is called once, before the other methods.
	Prepare(inputs []Input, basis *linear.Basis) error
	// Predict gives the value with its errors and limits.
	Predict(setting []float64) (Prediction, error)
	// Value is the predicted value alone, or NaN where there is none.
	Value(setting []float64) float64
	// Work is roughly how many products a Value takes.
	Work() int
	// Linear reports whether Value is linear in the formula's terms.
	Linear() bool
	// Profile is an object with what the kind's Script needs besides the stored fields.
	Profile() any
}

// Training is what a kind is fitted to. Every analysis makes the least-squares fit for its ANOVA.
type Training struct {
	Formula      *formula.Formula
	Inputs       []Input
	Data         linear.Data
	LeastSquares *linear.Model
	Errors       *linear.Inference
}

// Misses gives a row's mean less the metamodel's value, and the square of that for a fit that leaves the row out.
// The latter is NaN if the other rows cannot tell.
type Misses func(row int) (miss, leftOutSquare float64)

// A Metamodel predicts the left side of its formula, also after a round trip
// through JSON. It is safe for concurrent use, and must not be changed once it is used.
type Metamodel struct {
	Form
	Limits
	estimator Estimator // nil if the kind is not known

	prepareOnce sync.Once
	prepareErr  error
	response    *formula.Expr
	basis       *linear.Basis
}

// Form says what a metamodel predicts, and from what.
type Form struct {
	Kind    string  `json:"kind,omitempty"`
	Formula string  `json:"formula"` // less any eliminated terms
	Inputs  []Input `json:"inputs"`
}

// Limits say how far a metamodel can be trusted.
type Limits struct {
	Miss    number.Number `json:"miss"`              // root mean square, at the design's points
	Radius  number.Number `json:"radius"`            // of the design, with each input's low and high at -1 and +1
	Aliased []string      `json:"aliased,omitempty"` // terms that are not fully estimated
	Misfit  bool          `json:"misfit,omitempty"`  // Miss is more than noise
	Bounds  *Bounds       `json:"bounds,omitempty"`
	Mixture *Mixture      `json:"mixture,omitempty"`
}

// Fit fits a metamodel of the named kind. It leaves Miss, Misfit, Bounds and Mixture to the caller.
func Fit(ctx context.Context, kind string, t Training) (*Metamodel, Misses, error) {
	if Kinds[kind].Fit == nil {
		return nil, nil, fmt.Errorf("there is no kind of metamodel named %q", kind)
	}
	estimator, misses, err := Kinds[kind].Fit(ctx, t)
	wholly, partly := t.LeastSquares.Aliased()
	return &Metamodel{Form: Form{kind, t.Formula.String(), t.Inputs}, estimator: estimator,
		Limits: Limits{Miss: number.Undefined, Radius: radius(t.Inputs, t.Data), Aliased: slices.Concat(wholly, partly)}}, misses, err
}

// prepare waits for the first use, since most readers of a result predict nothing.
func (m *Metamodel) prepare() error {
	m.prepareOnce.Do(func() {
		f, err := formula.Parse(m.Formula)
		if err == nil && f.Response() == nil {
			err = fmt.Errorf("the stored formula %q has no response", m.Formula)
		} else if err == nil {
			m.response = f.Response()
			m.basis, err = linear.NewBasis(f, columns(m.Inputs))
		}
		if m.prepareErr = err; m.estimator == nil {
			m.prepareErr = fmt.Errorf("this version of expgrid cannot use a metamodel of the kind %q; upgrade it", m.Kind)
		} else if err == nil {
			m.prepareErr = m.estimator.Prepare(m.Inputs, m.basis)
		}
	})
	return m.prepareErr
}

// Terms returns the terms of the formula, whose columns are the inputs.
func (m *Metamodel) Terms() []linear.Term {
	if m.prepare() != nil {
		return nil
	}
	return m.basis.Terms()
}

// Work is roughly how many products a Value takes, and at least 1.
func (m *Metamodel) Work() int {
	if m.prepare() != nil {
		return 1
	}
	return max(1, m.estimator.Work())
}

// Linear reports whether the metamodel is a sum of a multiple of each numeric
// input, in natural units, and a constant for each level of the categorical ones.
func (m *Metamodel) Linear() bool {
	return m.prepare() == nil && m.estimator.Linear() && !slices.ContainsFunc(m.Terms(), func(t linear.Term) bool {
		return len(t.Functions) > 0 || t.Degree()+len(t.Categorical) > 1 || t.Degree() == 1 && m.Inputs[t.Columns[0]].Log
	})
}

// Profile returns the JSON that the kind's Script takes. It has no <, > or &.
func (m *Metamodel) Profile() ([]byte, error) {
	if err := m.prepare(); err != nil {
		return nil, err
	}
	return mergeObjects(m, m.estimator.Profile())
}

// IsZero makes omitzero leave out all kinds but least squares. Clients of
// 1.0.0 evaluate whatever stands under the key "metamodel" as that.
func (m *Metamodel) IsZero() bool { return m == nil || m.Kind != "" }

// MarshalJSON writes the shared fields and the estimator's as one object.
func (m *Metamodel) MarshalJSON() ([]byte, error) { return mergeObjects(m.Form, m.estimator, m.Limits) }

// UnmarshalJSON takes a kind that it does not know, so that the rest of a newer result can be read.
func (m *Metamodel) UnmarshalJSON(data []byte) error {
	err := cmp.Or(json.Unmarshal(data, &m.Form), json.Unmarshal(data, &m.Limits))
	if kind, known := Kinds[m.Kind]; known && err == nil {
		m.estimator = kind.New()
		err = json.Unmarshal(data, m.estimator)
	}
	return err
}

func mergeObjects(objects ...any) ([]byte, error) {
	var members []byte
	for _, object := range objects {
		text, err := json.Marshal(object)
		if err != nil {
			return nil, err
		}
		if text[0] == '{' && text[1] != '}' {
			members = append(append(members, ','), text[1:len(text)-1]...)
		}
	}
	return fmt.Appendf(nil, "{%s}", members[1:]), nil
}

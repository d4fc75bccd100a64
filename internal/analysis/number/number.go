// Package number holds the type of every figure in a result.
package number

import (
	"encoding/json"
	"math"
)

// Number is a float64 that is NaN in Go and null in JSON when undefined.
type Number float64

// Undefined stands for a figure that the data do not give.
var Undefined = Number(math.NaN())

// Defined reports whether the number is finite.
func (n Number) Defined() bool { return !math.IsNaN(float64(n)) && !math.IsInf(float64(n), 0) }

// MarshalJSON writes null for an undefined number.
func (n Number) MarshalJSON() ([]byte, error) {
	if !n.Defined() {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// UnmarshalJSON reads null as NaN.
func (n *Number) UnmarshalJSON(data []byte) error {
	*n = Undefined
	return json.Unmarshal(data, (*float64)(n))
}

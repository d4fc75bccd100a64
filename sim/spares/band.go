package spares

import (
	"context"

	"github.com/expgrid/expgrid/sim/internal/markov"
)

// A band holds the transition rates of a Markov chain whose every move is to a
// state at most width away. Each state but the first must have a move to a lower one.
type band struct {
	states, width int
	rates         []float64 // 2*width+1 for each state, centred on the diagonal
}

func newBand(states, width int) *band {
	return &band{states, width, make([]float64, states*(2*width+1))}
}

func (b *band) offset(from, to int) int  { return from*(2*b.width+1) + b.width + to - from }
func (b *band) at(from, to int) *float64 { return &b.rates[b.offset(from, to)] }

// row returns the rates from a state to the states from low up to, but not including, high.
func (b *band) row(from, low, high int) []float64 {
	return b.rates[b.offset(from, low):b.offset(from, high)]
}

// steadyState returns the long-run probabilities, and uses up the rates. The
// method never subtracts, so tiny probabilities keep their relative accuracy
// (Grassmann, Taksar and Heyman 1985, "Regenerative analysis and steady state
// distributions for Markov chains").
func (b *band) steadyState(ctx context.Context) ([]float64, error) {
	for n := b.states - 1; n > 0; n-- {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		b.eliminate(n)
	}
	return b.substitute(), nil
}

// eliminate reroutes every move into the highest remaining state to where the
// chain goes next. It leaves in their place the factors for substitute.
func (b *band) eliminate(n int) {
	low := max(0, n-b.width)
	exits := b.row(n, low, n)
	var exitRate float64
	for _, rate := range exits {
		exitRate += rate
	}
	for from := low; from < n; from++ {
		factor := *b.at(from, n) / exitRate
		if factor == 0 {
			continue
		}
		*b.at(from, n) = factor
		row := b.row(from, low, n)[:len(exits)]
		for to, rate := range exits {
			row[to] += float64(factor * rate)
		}
	}
}

func (b *band) substitute() []float64 {
	const rescaleAbove = 1e100
	weights := make([]float64, b.states)
	weights[0] = 1
	first := 0 // earlier weights have underflowed to 0
	for n := 1; n < b.states; n++ {
		for from := max(0, n-b.width); from < n; from++ {
			weights[n] += float64(weights[from] * *b.at(from, n))
		}
		if weights[n] > rescaleAbove {
			markov.Normalize(weights[first : n+1])
			for weights[first] == 0 {
				first++
			}
		}
	}
	return markov.Normalize(weights)
}

package design

import (
	"math/big"
	"slices"
)

// A Description says what a design can estimate. All but its first three fields
// are zero unless the design has two levels a factor, centre and axial points aside.
type Description struct {
	Points, Factors, Blocks int
	// Cube, Center and Axial count the points of each kind.
	Cube, Center, Axial int
	// Regular tells that any two effects are, over the cube points, either
	// orthogonal or wholly aliased. Otherwise some are partly aliased, which
	// Aliases does not show.
	Regular bool
	// Resolution is the length of the shortest defining word. It is 0 if there
	// is none, as in a full factorial, or if Words is nil.
	Resolution int
	// Words[n] is the number of defining words of n factors over the cube
	// points; Words[0] is 1. If the design is not regular it is the generalised
	// pattern of Tang and Deng (1999), and is nil above 16,384 cube points.
	Words []float64
	// Aliases lists the chains of main effects and two-factor interactions that
	// share one column. Main effects come first, in the order of the factors.
	Aliases [][]Effect
	// Confounded lists those effects that differ only between blocks over the cube points.
	Confounded []Effect
}

// An Effect is a main effect or an interaction.
type Effect struct {
	Factors []int // counted from 0, ascending
	Negated bool  // its column is minus that of the first effect in its chain
}

// Describe works out a design's properties from its points alone.
func Describe(d *Design) Description {
	desc := Description{Points: d.points, Factors: d.factors, Blocks: d.Blocks()}
	c := scanCube(d, false)
	if c == nil && d.units == Coded {
		c = scanCube(d, true)
	}
	if c == nil {
		return desc
	}
	desc.Cube, desc.Center, desc.Axial = c.points, c.center, c.axial
	desc.Regular = c.regular()
	if pairs := c.distances(desc.Regular); pairs != nil {
		desc.Words = wordLengths(pairs)
		desc.Resolution = slices.IndexFunc(desc.Words[1:], func(a float64) bool { return a > 0 }) + 1
	}
	desc.Aliases, desc.Confounded = c.aliases()
	return desc
}

// wordLengths is the MacWilliams transform of the number of pairs of points at
// each Hamming distance (Xu and Wu, 2001). Its terms cancel heavily, so it is
// done in exact integers.
func wordLengths(pairs []int64) []float64 {
	factors := len(pairs) - 1
	sums := make([]big.Int, factors+1)
	for distance, n := range pairs {
		// n times the Krawtchouk polynomials, by their three-term recurrence.
		previous, current := new(big.Int), big.NewInt(n)
		for length := 0; n != 0 && length <= factors; length++ {
			sums[length].Add(&sums[length], current)
			next := new(big.Int).Mul(current, big.NewInt(int64(factors-2*distance)))
			next.Sub(next, previous.Mul(previous, big.NewInt(int64(factors-length+1))))
			previous, current = current, next.Quo(next, big.NewInt(int64(length+1)))
		}
	}
	words := make([]float64, factors+1)
	for length := range words {
		words[length], _ = new(big.Rat).SetFrac(&sums[length], &sums[0]).Float64()
	}
	return words
}

func lowOrderEffects(factors int) (effects []Effect) {
	for a := range factors {
		effects = append(effects, Effect{Factors: []int{a}})
	}
	for a := range factors {
		for b := a + 1; b < factors; b++ {
			effects = append(effects, Effect{Factors: []int{a, b}})
		}
	}
	return effects
}

func (c *cube) aliases() (aliases [][]Effect, confounded []Effect) {
	var chains [][]Effect
	overall, within := c.overall.signatures(len(c.first)), c.withinBlocks.signatures(len(c.first))
	chainOf := map[bitset]int{}
	for _, e := range lowOrderEffects(len(c.first)) {
		var column, inBlocks bitset
		for _, j := range e.Factors {
			column, inBlocks = column.xor(overall[j]), inBlocks.xor(within[j])
			e.Negated = e.Negated != (c.first[j] < c.other[j])
		}
		if len(c.blockStarts) > 1 && inBlocks == (bitset{}) && column != (bitset{}) {
			confounded = append(confounded, Effect{Factors: e.Factors})
		}
		if len(e.Factors) == 1 && c.onAxis.has(e.Factors[0]) {
			continue // every other effect is 0 at its axial points
		}
		if _, ok := chainOf[column]; !ok {
			chainOf[column] = len(chains)
			chains = append(chains, nil)
		}
		chains[chainOf[column]] = append(chains[chainOf[column]], e)
	}
	for _, chain := range chains {
		lead := chain[0].Negated
		for i := range chain {
			chain[i].Negated = chain[i].Negated != lead
		}
		if len(chain) > 1 {
			aliases = append(aliases, chain)
		}
	}
	return aliases, confounded
}

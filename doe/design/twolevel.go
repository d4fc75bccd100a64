package design

import (
	"errors"
	"fmt"
	"math/bits"
)

//go:generate go run ./internal/aberration

// maxBase is the most base factors whose factorial is within MaxPoints.
const maxBase = 23

// Fraction holds the options of [TwoLevel]. The zero value is the full
// factorial. When several of Runs, Resolution and Generators are set, they must
// agree.
type Fraction struct {
	// Runs is a power of 2 above the number of factors. Fractions smaller than
	// a half are tabulated up to 128 runs, and at 256 runs for up to 17
	// factors; beyond that, give Generators.
	Runs int
	// Resolution, 3 or more, asks for the smallest design that has at least it.
	Resolution int
	// Generators define factors as products of others: "E=ABCD", "E = -ABC",
	// "e=a*b*c", "6=12", "14=1*2*13", "speed=feed:depth", a defining word
	// "I=ABCDE", or a bare "ABC". Bare ones define the last factors in turn.
	// Letters skip I, unless a generator uses it for the ninth factor.
	Generators []string
	// Names, if given, are the factors' names, for Generators and for errors.
	Names []string
	// Blocks is a power of 2, at most 128. Blocks are confounded with no main
	// effect and with as few low-order interactions as can be found. They do
	// not change the order of the points. Zero means 1.
	Blocks int
}

// regular is a regular fraction: each factor is a signed product of base factors.
type regular struct {
	base    int
	columns []column
	proven  bool // to have minimum aberration
}

type column struct {
	mask    uint32 // bit b stands for base factor b
	negated bool
}

// TwoLevel returns a two-level full factorial or regular fraction in standard
// order: the base factors start at -1, and the first changes fastest.
func TwoLevel(factors int, f Fraction) (*Design, error) {
	if err := checkFactors(factors); err != nil {
		return nil, err
	}
	r, err := f.choose(factors)
	if err != nil {
		return nil, err
	}
	d := &Design{points: 1 << r.base, factors: factors, blocks: f.Blocks, minimumAberration: r.proven, point: r.point}
	if f.Blocks != 0 && f.Blocks != 1 {
		if d.block, err = r.split(f.Blocks); err != nil {
			return nil, err
		}
	}
	return d, nil
}

func (r regular) point(i int, dst []float64) {
	for j, c := range r.columns {
		dst[j] = 1
		if lows := bits.OnesCount32(c.mask &^ uint32(i)); (lows%2 == 1) != c.negated {
			dst[j] = -1
		}
	}
}

func (f Fraction) choose(factors int) (r regular, err error) {
	switch {
	case f.Resolution != 0 && f.Resolution < 3:
		return r, fmt.Errorf("resolution must be 3 or more, not %d", f.Resolution)
	case len(f.Names) != 0 && len(f.Names) != factors:
		return r, fmt.Errorf("there are %d names for %d factors", len(f.Names), factors)
	case len(f.Generators) > 0:
		r, err = fromGenerators(factors, f.Generators, f.Names)
	case f.Runs != 0:
		r, err = byRuns(factors, f.Runs)
	case f.Resolution != 0:
		return byResolution(factors, f.Resolution)
	case factors > maxBase:
		return r, fmt.Errorf("%w; choose a fraction by runs, resolution or generators", errTooManyPoints)
	default:
		return withAdded(factors, nil), nil
	}
	if err != nil {
		return r, err
	}
	if f.Runs != 0 && f.Runs != 1<<r.base {
		return r, fmt.Errorf("the generators give %d runs, not %d; each generator halves the full factorial", 1<<r.base, f.Runs)
	}
	if got := r.resolutionUpTo(f.Resolution); got < f.Resolution {
		return r, fmt.Errorf("these %d runs have resolution %d, not %d; give the resolution alone to get the smallest design that has it",
			1<<r.base, got, f.Resolution)
	}
	return r, nil
}

// withAdded returns the base factors followed by the given products of them.
func withAdded(base int, added []uint32) regular {
	r := regular{base: base}
	for b := range base {
		r.columns = append(r.columns, column{mask: 1 << b})
	}
	for _, mask := range added {
		r.columns = append(r.columns, column{mask: mask})
	}
	return r
}

func byRuns(factors, runs int) (regular, error) {
	base := bits.Len(uint(runs)) - 1
	switch {
	case runs < 2 || runs != 1<<base:
		return regular{}, fmt.Errorf("runs must be a power of 2, such as 8, 16 or 32, not %d; Plackett-Burman designs come in multiples of 4", runs)
	case runs <= factors:
		return regular{}, fmt.Errorf("%d runs hold at most %d factors; %d factors need %d runs or more",
			runs, runs-1, factors, 1<<bits.Len(uint(factors)))
	case base > factors:
		return regular{}, fmt.Errorf("the full factorial has only %d runs, not %d; add replications instead", 1<<factors, runs)
	case base > maxBase:
		return regular{}, errTooManyPoints
	case base == factors:
		return withAdded(base, nil), nil
	case base == factors-1:
		r := withAdded(base, []uint32{1<<base - 1})
		r.proven = true
		return r, nil
	}
	entry, ok := catalogue[[2]int{runs, factors}]
	if runs == 256 {
		entry.added, ok = resolutionV[factors]
	}
	if !ok {
		return regular{}, errUntabulated
	}
	added := make([]uint32, len(entry.added))
	for i, mask := range entry.added {
		added[i] = uint32(mask)
	}
	r := withAdded(base, added)
	r.proven = entry.proven
	return r, nil
}

// resolutionV holds, by factors, the masks of fractions of 256 runs. They have
// resolution V, or VI up to 12 factors. A beam search found them, so they are not
// proven to have minimum aberration.
var resolutionV = map[int][]uint8{
	10: {31, 235},
	11: {31, 107, 247},
	12: {31, 122, 171, 236},
	13: {27, 124, 175, 222, 233},
	14: {15, 107, 124, 154, 191, 205},
	15: {29, 39, 105, 115, 142, 197, 214},
	16: {15, 55, 85, 105, 171, 211, 231, 253},
	17: {15, 123, 154, 171, 183, 197, 211, 230, 253},
}

var errUntabulated = errors.New("fractions are tabulated up to the limit of 128 runs, and at 256 runs for up to 17 factors; give generators for a larger one")

func byResolution(factors, resolution int) (regular, error) {
	for base := bits.Len(uint(factors)); ; base++ {
		// No quarter or smaller fraction has a resolution above 2/3 of its factors.
		if base < factors-1 && resolution > 2*factors/3 {
			continue
		}
		if base > maxBase {
			return regular{}, fmt.Errorf("for resolution %d %w", resolution, errTooManyPoints)
		}
		r, err := byRuns(factors, 1<<base)
		if err != nil {
			return r, fmt.Errorf("resolution %d for %d factors needs more than %d runs: %w", resolution, factors, 1<<(base-1), err)
		}
		if r.resolutionUpTo(resolution) == resolution {
			return r, nil
		}
	}
}

// resolutionUpTo returns the length of the shortest defining word, or limit if
// that is smaller.
func (r regular) resolutionUpTo(limit int) int {
	if limit == 0 || len(r.columns) == r.base {
		return limit
	}
	// shortest[m] is the fewest of the columns so far whose product is m.
	const none = 254
	shortest := make([]uint8, 1<<r.base)
	for m := 1; m < len(shortest); m++ {
		shortest[m] = none
	}
	for _, c := range r.columns {
		if n := shortest[c.mask]; n != none {
			limit = min(limit, int(n)+1)
		}
		for m, n := range shortest {
			other := uint32(m) ^ c.mask
			shortest[other] = min(shortest[other], n+1)
		}
	}
	return limit
}

// A catalogueEntry is the best fraction that the search found for a size.
type catalogueEntry struct {
	proven bool    // to have minimum aberration
	added  []uint8 // masks of the factors after the base ones
}

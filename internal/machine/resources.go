package machine

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Resources are what a replication asks for, or what a worker offers.
type Resources struct {
	// Cores are slots of a worker.
	Cores int
	// Memory is in bytes. 0 asks for none, or offers an unknown amount.
	Memory int64
	// Counted are things such as GPUs and licences, by name.
	Counted map[string]int64
}

// MostCounted bounds cores and counted things, so that no sum of them overflows.
const MostCounted = 1 << 16

var thingName = regexp.MustCompile(`^[\pL][\pL\pN._-]{0,63}$`)

// CheckCounted refuses a name or a count that no counted thing can have.
func CheckCounted(name string, count int64) error {
	switch {
	case !thingName.MatchString(name):
		return fmt.Errorf("%.80q cannot name a counted thing: use up to 64 letters, digits and . _ -, beginning with a letter", name)
	case name == "cores" || name == "memory":
		return fmt.Errorf("%s is no counted thing; it has a setting of its own", name)
	case count < 1 || count > MostCounted:
		return fmt.Errorf("the count of %s must be from 1 to %d, not %d", name, MostCounted, count)
	}
	return nil
}

// Beyond returns those of the resources that exceed an offer.
func (r Resources) Beyond(offer Resources) (beyond Resources) {
	if r.Cores > offer.Cores {
		beyond.Cores = r.Cores
	}
	if r.Memory > offer.Memory && offer.Memory > 0 {
		beyond.Memory = r.Memory
	}
	for name, count := range r.Counted {
		if count > offer.Counted[name] {
			if beyond.Counted == nil {
				beyond.Counted = map[string]int64{}
			}
			beyond.Counted[name] = count
		}
	}
	return beyond
}

// None reports whether there are no resources at all.
func (r Resources) None() bool { return r.Cores == 0 && r.Memory == 0 && len(r.Counted) == 0 }

// Unmet returns what a replication asks for and no single worker offers. If each
// part is on offer, but never all on one worker, that is the whole of it.
func (r Resources) Unmet(offers []Resources) Resources {
	everywhere := r
	for _, offer := range offers {
		if r.Beyond(offer).None() {
			return Resources{}
		}
		everywhere = everywhere.Beyond(offer)
	}
	if everywhere.None() {
		return r
	}
	return everywhere
}

// String is such as "4 slots, 8 GiB of memory, gpu=1". One slot goes without saying.
func (r Resources) String() string {
	var parts []string
	if r.Cores > 1 {
		parts = append(parts, fmt.Sprint(r.Cores, " slots"))
	}
	if r.Memory > 0 {
		parts = append(parts, FormatBytes(r.Memory)+" of memory")
	}
	for _, name := range slices.Sorted(maps.Keys(r.Counted)) {
		parts = append(parts, fmt.Sprintf("%s=%d", name, r.Counted[name]))
	}
	return strings.Join(parts, ", ")
}

// FormatBytes gives a size to about three digits.
func FormatBytes(bytes int64) string {
	switch {
	case bytes >= 1<<30:
		return fmt.Sprintf("%.1f GiB", float64(bytes)/(1<<30))
	case bytes >= 1<<20:
		return fmt.Sprintf("%.1f MiB", float64(bytes)/(1<<20))
	}
	return fmt.Sprintf("%d KiB", bytes>>10)
}

var sizeForm = regexp.MustCompile(`^([0-9]*\.?[0-9]+) ?([KMGT])(I?B?)$`)

// ParseBytes reads a size such as 8GiB or 500MB. A unit is required. G alone is GiB, as in Slurm.
func ParseBytes(text string) (bytes int64, ok bool) {
	parts := sizeForm.FindStringSubmatch(strings.ToUpper(strings.TrimSpace(text)))
	if parts == nil {
		return 0, false
	}
	base := 1024.0
	if parts[3] == "B" {
		base = 1000
	}
	number, _ := strconv.ParseFloat(parts[1], 64)
	size := number * math.Pow(base, float64(1+strings.Index("KMGT", parts[2])))
	return int64(min(size, 1<<50)), size >= 1 && size <= 1<<50
}

// Package suggest ends an error about an unknown name with the likely fix.
package suggest

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

const (
	longestCompared = 128 // edit distance is quadratic, and nobody mistypes an essay
	mostListed      = 12
)

// Closest returns the known name that name is most likely a slip for.
func Closest(name string, known []string) (closest string, ok bool) {
	if len(name) > longestCompared {
		return "", false
	}
	limit := min(max(1, (len(name)+1)/3), len(name)-1)
	for _, candidate := range known {
		if len(candidate) > longestCompared {
			continue
		}
		if d := distance(strings.ToLower(name), strings.ToLower(candidate)); d <= limit {
			closest, ok, limit = candidate, true, d-1
		}
	}
	return closest, ok
}

// distance counts two swapped letters as one slip.
func distance(a, b string) int {
	d := levenshtein.ComputeDistance(a, b)
	for i := 0; d == 2 && i+1 < len(a); i++ {
		if a[:i]+a[i+1:i+2]+a[i:i+1]+a[i+2:] == b {
			return 1
		}
	}
	return d
}

// Hint returns `; did you mean "x"?`, or else a list of the known names, or ""
// if there are none.
func Hint(name string, known []string) string {
	if closest, ok := Closest(name, known); ok {
		return fmt.Sprintf("; did you mean %q?", closest)
	}
	switch {
	case len(known) == 0:
		return ""
	case len(known) > mostListed:
		return fmt.Sprintf("; choose from %s and %d more", strings.Join(known[:mostListed], ", "), len(known)-mostListed)
	}
	return "; choose from " + strings.Join(known, ", ")
}

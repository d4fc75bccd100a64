package analysis

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/expgrid/expgrid/internal/text/prose"
)

func (n Number) digits(count int) string { return prose.Digits(float64(n), count) }

// percent never rounds a part up to the whole.
func percent(share Number) string {
	switch {
	case !share.Defined():
		return ""
	case share > 0.9999 && share < 1-1e-12:
		return ">99.99%"
	case share > 0.999 && share < 1-1e-12:
		return fmt.Sprintf("%.2f%%", 100*share)
	}
	return fmt.Sprintf("%.1f%%", 100*share)
}

func pValue(p Number) string {
	switch {
	case !p.Defined():
		return ""
	case p < 1e-300:
		return "<1e-300"
	case p < 1e-4:
		return fmt.Sprintf("%.1e", p)
	}
	return fmt.Sprintf("%.4f", p)
}

func pEquals(p Number) string {
	if text, bound := strings.CutPrefix(pValue(p), "<"); bound {
		return "p < " + text
	}
	return "p = " + p.digits(2)
}

func whole(n int64) string { return strconv.FormatInt(n, 10) }

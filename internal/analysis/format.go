package analysis

import (
	"github.com/expgrid/expgrid/internal/text/prose"
)

func (n Number) digits(count int) string { return prose.Digits(float64(n), count) }

func percent(share Number) string { return prose.Percent(float64(share)) }

func pEquals(p Number) string { return prose.PEquals(float64(p)) }

package results

import (
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/text/prose"
)

// Precision says how far a study that replicates to a precision has met it.
type Precision struct {
	Min     int64             `json:"min"`
	Max     int64             `json:"max"`
	Targets []PrecisionTarget `json:"targets"`
	// Imprecise counts the points that miss a target, and HitMax those of them
	// that have had all the replications allowed.
	Imprecise int64 `json:"imprecise"`
	HitMax    int64 `json:"hit_max"`
	// Unvaried counts those where a response has shown one value only.
	Unvaried int64 `json:"unvaried"`
}

// A PrecisionTarget bounds the half-width of a response's 95% interval.
type PrecisionTarget struct {
	Response  string  `json:"response"`
	HalfWidth float64 `json:"half_width"`
	Relative  bool    `json:"relative"` // to the size of the mean
}

// Findings say whether the precision was reached.
func (p *Precision) Findings() (found finding.List) {
	var asked []string
	for _, target := range p.Targets {
		width := prose.Digits(target.HalfWidth, 6)
		if target.Relative {
			width = prose.Digits(100*target.HalfWidth, 6) + "%"
		}
		asked = append(asked, target.Response+" ± "+width)
	}
	if p.Imprecise == 0 {
		return finding.List{finding.Precise.With(finding.Figures{"asked": asked})}
	}
	found.Add(finding.Imprecise, finding.Figures{"asked": asked, "points": p.Imprecise})
	if p.HitMax > 0 {
		found.Add(finding.HitMax, finding.Figures{"points": p.HitMax, "max": p.Max})
	}
	if p.Unvaried > 0 {
		found.Add(finding.Unvaried, finding.Figures{"points": p.Unvaried})
	}
	return found
}

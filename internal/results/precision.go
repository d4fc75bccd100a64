package results

import (
	"fmt"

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

// Sentences say whether the precision was reached.
func (p *Precision) Sentences() []string {
	var asked []string
	for _, target := range p.Targets {
		width := prose.Digits(target.HalfWidth, 6)
		if target.Relative {
			width = prose.Digits(100*target.HalfWidth, 6) + "%"
		}
		asked = append(asked, target.Response+" ± "+width)
	}
	if p.Imprecise == 0 {
		return []string{"Every point has the precision asked for: " + prose.List(asked, 6) + "."}
	}
	sentences := []string{fmt.Sprintf("The precision asked for (%s) is not reached at %s.", prose.List(asked, 6), prose.Counted(p.Imprecise, "point"))}
	if p.HitMax > 0 {
		sentences = append(sentences, fmt.Sprintf("%s hit the max of %s; raise it, and what is stored is reused.",
			prose.Counted(p.HitMax, "point"), prose.Counted(p.Max, "replication")))
	}
	if p.Unvaried > 0 {
		sentences = append(sentences, fmt.Sprintf("At %s a response has shown one value only, as a rare event would, so its interval means nothing.",
			prose.Counted(p.Unvaried, "point")))
	}
	return sentences
}

package failures

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/expgrid/expgrid/internal/study"
)

const (
	// bandsPerUnit divides the coded range from -1 to 1, so that up to five even levels stay apart.
	bandsPerUnit = 2
	falseAlarms  = 0.05 // for a group, over all factors
	mostClusters = 3
)

// A Cluster is a factor on which the rate of a group's failures depends.
type Cluster struct {
	Factor string `json:"factor"`
	Bands  []Band `json:"bands"`

	p float64
}

// A Band is a level of a factor, or a stretch of its range.
type Band struct {
	Values       string `json:"values"`
	Failed       int64  `json:"failed"`
	Replications int64  `json:"replications"`
}

type axis struct {
	factor *study.Factor
	bands  map[int]*band
}

type band struct {
	low, high    float64
	replications int64
}

func (a *axis) add(x float64, replications int64) (index int) {
	const furthest = 2 // coded; axial points and the tails of distributions lie beyond 1
	if a.factor.Categorical {
		index = int(x)
	} else if coded := a.factor.Code(x); !math.IsNaN(coded) {
		index = int(math.Round(bandsPerUnit * max(-furthest, min(coded, furthest))))
	}
	b := a.bands[index]
	if b == nil {
		b = &band{low: x, high: x}
		a.bands[index] = b
	}
	b.low, b.high, b.replications = min(b.low, x), max(b.high, x), b.replications+replications
	return index
}

// clusters tests each factor by Pearson's chi-squared, with Bonferroni's correction.
func (c *Collector) clusters(t *tally) []Cluster {
	clusters := []Cluster{}
	for i, a := range c.axes {
		cluster := Cluster{Factor: a.factor.Name}
		for _, index := range sortedKeys(a.bands) {
			b := a.bands[index]
			values := label(a.factor, b.low)
			if b.high > b.low {
				values += " to " + label(a.factor, b.high)
			}
			cluster.Bands = append(cluster.Bands, Band{Values: values, Failed: t.failed[i][index], Replications: b.replications})
		}
		if cluster.p = homogeneity(cluster.Bands); cluster.p < falseAlarms/float64(len(c.axes)) {
			clusters = append(clusters, cluster)
		}
	}
	slices.SortStableFunc(clusters, func(a, b Cluster) int { return cmp.Compare(a.p, b.p) })
	return clusters[:min(mostClusters, len(clusters))]
}

// homogeneity is the p-value of equal failure rates in all bands.
func homogeneity(bands []Band) float64 {
	var failed, all, statistic float64
	for _, b := range bands {
		failed, all = failed+float64(b.Failed), all+float64(b.Replications)
	}
	if len(bands) < 2 || failed == 0 || failed >= all {
		return 1
	}
	rate := failed / all
	for _, b := range bands {
		expected := rate * float64(b.Replications)
		miss := float64(b.Failed) - expected
		statistic += miss * miss / (expected * (1 - rate))
	}
	return distuv.ChiSquared{K: float64(len(bands) - 1)}.Survival(statistic)
}

func label(f *study.Factor, x float64) string {
	if f.Categorical {
		return f.Label(x)
	}
	return strconv.FormatFloat(x, 'g', 6, 64)
}

// Setting describes a point, as in "rate = 0.5, policy = fifo".
func Setting(factors []study.Factor, setting []float64) string {
	parts := make([]string, len(factors))
	for i := range factors {
		parts[i] = factors[i].Name + " = " + label(&factors[i], setting[i])
	}
	return strings.Join(parts, ", ")
}

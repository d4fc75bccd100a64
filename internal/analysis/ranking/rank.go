package ranking

import (
	"cmp"
	"math"
	"slices"

	"github.com/expgrid/expgrid/doe/sensitivity"
	"github.com/expgrid/expgrid/doe/stats"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/analysis/verdict"
)

// A factor is negligible if the upper end of its interval is below these.
const (
	SlightIndex  = 0.01     // its total index
	SlightEffect = 1.0 / 20 // its mu-star, over the largest
)

const (
	// handful is the number of trajectories or samples that a ranking must rest on.
	handful = 10
	// unmovedLeeway widens the limits above for a factor that no step has moved.
	// Its interval is only a bound on what the steps could have missed.
	unmovedLeeway = 5
)

// A Ranking has either Effects or Indices, or else says why it has neither.
type Ranking struct {
	Effects  *sensitivity.Screening
	Indices  *sensitivity.Indices
	Unranked finding.List

	Verdicts []string  // by factor
	Floors   []float64 // by factor, the mu-star that the measured noise alone would give; or nil
	// RestsOn is the number of groups that carry nearly all of the variation, if
	// they are too few to order the factors by. Otherwise it is 0.
	RestsOn int
}

// Rank returns what the design shows of a response. Only [Response.Replications] can make it fail.
func (d *Design) Rank(r Response) (Ranking, error) {
	rounding, level, constant := roundingOf(r.Mean)
	if constant {
		return unranked(finding.Constant.With(finding.Figures{"response": r.Name, "value": level})), nil
	}
	e, err := d.evidence(r, rounding)
	if err != nil {
		return Ranking{}, err
	}
	groups, moved := len(e.changes[0]), d.variation(e.changes)
	if groups > 1 && len(moved) < handful && 2*len(moved) <= groups {
		return unranked(finding.TooFewEvents.With(finding.Figures{
			"response": r.Name, "changed": len(moved), "all": groups, "unit": d.unit(), "needed": 4 * handful * groups / max(len(moved), 1),
		})), nil
	}
	active := make([]bool, len(e.changes))
	for j := range active {
		active[j] = e.active(j)
	}
	if d.morris {
		return d.screen(r.Name, e, active, restsOn(moved, groups)), nil
	}
	return d.share(r, e, active, restsOn(moved, groups)), nil
}

func failed(response, cause string) Ranking {
	return unranked(finding.Unranked.With(finding.Figures{"subject": response, "cause": cause}))
}

func unranked(why finding.Finding) Ranking { return Ranking{Unranked: finding.List{why}} }

func (d *Design) unit() string {
	if d.morris {
		return "trajectories"
	}
	return "samples"
}

// variation returns the part that each group has in the figures, if it has any.
func (d *Design) variation(changes [][]change) []float64 {
	parts := make([]float64, len(changes[0]))
	for j := range changes {
		for g, c := range changes[j] {
			parts[g] += d.part(c)
		}
	}
	return slices.DeleteFunc(parts, func(part float64) bool { return part == 0 })
}

// part is what a change adds to mu-star, or to the variance behind a total index.
func (d *Design) part(c change) float64 {
	switch {
	case !d.morris:
		return c.by * c.by / 2
	case c.size == 0:
		return 0
	}
	return math.Abs(c.by / c.size)
}

func restsOn(parts []float64, groups int) int {
	var w weights
	for _, part := range parts {
		w.add(part)
	}
	if count := w.effective(); count < min(handful, float64(groups)/4) {
		return int(math.Ceil(count))
	}
	return 0
}

// unseen bounds each factor's mean part where few of its steps change the response,
// since a bootstrap knows nothing of changes that it has not seen. The chance of a
// change gets an exact limit. A factor without any is given those of another such factor.
func (d *Design) unseen(changes [][]change) []float64 {
	bounds, jumps := make([]float64, len(changes)), make([]float64, len(changes))
	for j := range changes {
		if count := changed(changes[j]); count > 0 && 2*count <= len(changes[j]) {
			for _, c := range changes[j] {
				jumps[j] += d.part(c) / float64(count)
			}
		}
	}
	for j := range changes {
		count := changed(changes[j])
		_, chance := stats.ClopperPearson(int64(count), int64(len(changes[j])), 0.95)
		if bounds[j] = chance * jumps[j]; count == 0 {
			bounds[j] = chance * slices.Max(jumps)
		}
	}
	return bounds
}

// judge gives the verdict on a factor whose figure is at most upper, where one below slight is negligible.
func judge(changes []change, active bool, upper, slight float64, restsOn int) string {
	count := changed(changes)
	switch {
	case 2*count <= len(changes) && len(changes) < handful: // so few steps could well miss a threshold
	case count == 0 && upper < unmovedLeeway*slight, restsOn == 0 && upper < slight:
		return verdict.Negligible
	}
	if active {
		return verdict.Matters
	}
	return verdict.Unclear
}

// screen gives the elementary effects. Noise adds to mu-star, so its interval is
// widened downwards by what noise could add.
func (d *Design) screen(response string, e evidence, active []bool, restsOn int) Ranking {
	found, err := sensitivity.Screen(elementaryEffects(e.changes), d.seed)
	if err != nil {
		return failed(response, err.Error())
	}
	found.Dropped = len(d.steps[0]) - found.Used
	ranking := Ranking{Effects: found, RestsOn: restsOn}
	var floor, largest float64
	if !e.exact && e.noiseDF == 0 { // all of the least effect could be noise
		floor = slices.MinFunc(found.MuStar, func(a, b sensitivity.Estimate) int { return cmp.Compare(a.Value, b.Value) }).Value
	}
	for j, unseen := range d.unseen(e.changes) {
		if !e.exact && e.noiseDF > 0 {
			floor = noiseFloor(e.changes[j])
			ranking.Floors = append(ranking.Floors, floor)
		}
		if math.IsNaN(found.MuStar[j].Value) { // the factor never moved, and its interval stays unbounded
			found.Mu[j].Value, found.MuStar[j].Value, found.Sigma[j].Value = 0, 0, 0
		}
		size, mu := &found.MuStar[j], found.Mu[j]
		size.Lower95, size.Upper95 = min(size.Lower95, max(size.Lower95-floor, mu.Lower95, -mu.Upper95, 0)), max(size.Upper95, unseen)
		if active[j] {
			largest = max(largest, size.Lower95)
		} else {
			size.Lower95 = 0
		}
	}
	for j, size := range found.MuStar {
		ranking.Verdicts = append(ranking.Verdicts, judge(e.changes[j], active[j], size.Upper95, SlightEffect*largest, restsOn))
	}
	return ranking
}

// elementaryEffects returns them by trajectory, with NaN where a factor did not move.
func elementaryEffects(changes [][]change) [][]float64 {
	effects := make([][]float64, len(changes[0]))
	for g := range effects {
		effects[g] = make([]float64, len(changes))
		for j := range changes {
			if c := changes[j][g]; c.size != 0 {
				effects[g][j] = c.by / c.size
			} else {
				effects[g][j] = math.NaN()
			}
		}
	}
	return effects
}

// noiseFloor is the mu-star of a factor whose changes are nothing but normal noise.
func noiseFloor(changes []change) float64 {
	var noise, stretch running
	for _, c := range changes {
		if noise.add(c.noise); c.size != 0 {
			stretch.add(1 / math.Abs(c.size))
		}
	}
	return math.Sqrt(2/math.Pi*noise.mean) * stretch.mean
}

// share gives the Sobol' indices. They are corrected for noise that is known and
// independent. Any other adds to the total indices, whose intervals are widened by it.
func (d *Design) share(r Response, e evidence, active []bool, restsOn int) Ranking {
	noise := r.Noise
	if r.Replications != nil {
		noise = nil
	}
	found, err := sensitivity.Sobol(d.plan, r.Mean, noise, d.seed)
	if err != nil {
		return failed(r.Name, err.Error())
	}
	anyActive := slices.Contains(active, true)
	if !anyActive && math.IsInf(found.Total[0].Upper95, 0) {
		return failed(r.Name, "no factor stands out from the simulation noise; add replications or samples")
	}
	ranking := Ranking{Indices: found, RestsOn: restsOn}
	for j, unseen := range d.unseen(e.changes) {
		total := &found.Total[j]
		if noise == nil && !e.exact {
			total.Lower95 = max(total.Lower95-e.noiseLeft(j)/found.Variance, 0)
		}
		if !active[j] {
			total.Lower95 = min(total.Lower95, 0)
		}
		slight := SlightIndex
		if !anyActive { // a share of nothing
			slight = math.Inf(-1)
		}
		if noise == nil || e.exact {
			total.Upper95 = max(total.Upper95, min(unseen/found.Variance, 1))
		}
		ranking.Verdicts = append(ranking.Verdicts, judge(e.changes[j], active[j], total.Upper95, slight, restsOn))
	}
	return ranking
}

// noiseLeft is the variance that noise adds to a factor's total. Without
// replications it is that of the quiet steps, which errs on the high side.
func (e evidence) noiseLeft(factor int) float64 {
	if e.noiseDF == 0 {
		return e.quiet.sum / max(e.quiet.n, 1) / 2
	}
	var noise running
	for _, c := range e.changes[factor] {
		noise.add(c.noise / 2)
	}
	return noise.mean
}

package analysis

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/analysis/verdict"
)

// blindSpots says what the design cannot see, and then the cheapest step that would show more.
func blindSpots(f *fitted, j judgement, a *Analysis) finding.List {
	list, step := aliasing(j), nextStep(f, j, a)
	if parts := mixtureParts(f); parts != nil {
		list = mixture(f, j, parts)
	} else if pair, r := mostCorrelated(f, j.with(verdict.Matters)); pair != nil {
		list.Add(finding.Correlated, finding.Figures{"correlation": r}, pickNames(f, pair)...)
	}
	if ends := endsOnly(f); ends != nil {
		designs := f.redesigns()
		if _, redesigned := step.Find(finding.Separate); redesigned { // one new design at a time
			designs = Redesigns{}
		}
		list.Add(finding.EndsOnly, finding.Figures{"paste": designs.Centre, "levels": designs.MoreLevels}, ends...)
	}
	return append(list, step...)
}

// mixture gives the changes that can be made: one part in place of another.
func mixture(f *fitted, j judgement, parts []int) (list finding.List) {
	list.Add(finding.Mixture, nil, pickNames(f, parts)...)
	matter, beta, slopes := j.with(verdict.Matters), f.model.Coefficients(), map[int]float64{}
	for _, t := range f.model.Basis().Terms() {
		if !slices.ContainsFunc(t.Columns, func(c int) bool { return slices.Contains(parts, c) }) {
			continue
		}
		coding := f.model.Basis().Coding(t.Columns[0])
		if kind(t) != "linear" || coding.Log {
			return list
		}
		slopes[t.Columns[0]] = beta[t.First] / cmp.Or(coding.Scale, 1)
	}
	if len(matter) == 0 || !slices.Contains(parts, matter[0].Factor) {
		return list
	}
	top := matter[0].Factor
	others := slices.DeleteFunc(slices.Clone(parts), func(c int) bool { return c == top })
	var changes []float64
	for _, c := range others {
		changes = append(changes, slopes[top]-slopes[c])
	}
	list.Add(finding.Swaps, finding.Figures{"response": f.response(), "part": f.data.Columns[top].Name, "changes": changes}, pickNames(f, others)...)
	return list
}

func pickNames(f *fitted, columns []int) (names []string) {
	for _, c := range columns {
		names = append(names, f.sums.Columns[c].Name)
	}
	return names
}

func (p *prepared) redesigns() Redesigns {
	if p.study == nil || p.study.Redesigns == nil {
		return Redesigns{}
	}
	return *p.study.Redesigns
}

// mostChains keeps the first screen short. The verdicts have every alias.
const mostChains = 3

func isPlain(a verdict.Alias) bool { return len(a.Factors) < 3 }

func aliasing(j judgement) (list finding.List) {
	var remote []string
	for _, e := range j.Effects {
		var whole, partial []string
		for _, alias := range e.Aliases {
			if alias.Whole {
				whole = append(whole, alias.Name)
			} else {
				partial = append(partial, alias.Name)
			}
		}
		unsettled := slices.ContainsFunc(e.Factors, func(c int) bool { return j.of(c).AliasedWith != nil })
		switch {
		case len(e.Aliases) == 0 || !unsettled && (len(e.Factors) == 1 || !j.Balanced):
		case whole != nil && !slices.ContainsFunc(e.Aliases, isPlain):
			remote = append(remote, e.Name+" = "+whole[0])
		case len(list) < mostChains && (e.Share >= notable || list == nil):
			list.Add(finding.Aliased, finding.Figures{"share": e.Share, "whole": whole, "partial": partial}, e.Name)
		}
	}
	if remote != nil {
		list.Add(finding.RemoteAliases, finding.Figures{"chains": remote})
	}
	if j.PartlyAliased {
		list.Add(finding.PartlyAliased, nil)
	}
	return list
}

// overlapping is the correlation from which two factors' shares are far from separate.
const overlapping = 0.5

func mostCorrelated(f *fitted, verdicts []verdict.Verdict) (pair []int, correlation float64) {
	rows := spread(len(f.sums.Mean), mostJudgedPoints)
	verdicts = slices.DeleteFunc(verdicts, func(v verdict.Verdict) bool { return f.sums.Columns[v.Factor].Levels != nil || v.Share < notable })
	for i, v := range verdicts {
		for _, w := range verdicts[:i] {
			r := stat.Correlation(pick(f.sums.Columns[v.Factor].Values, rows), pick(f.sums.Columns[w.Factor].Values, rows), pick(f.sums.Count, rows))
			if math.Abs(r) > max(overlapping, math.Abs(correlation)) {
				pair, correlation = []int{w.Factor, v.Factor}, r
			}
		}
	}
	return pair, correlation
}

// endsOnly names the factors that were run at two settings, with room between them.
func endsOnly(f *fitted) (names []string) {
	for c, factor := range judgedFactors(f) {
		s, continuous := f.ranges[c], f.study != nil && f.study.Factors[c].Continuous
		if !factor.Categorical && countDistinct(factor.Values, 3) == 2 && (continuous || s.max-s.min != 1 || s.min != math.Trunc(s.min)) {
			names = append(names, f.sums.Columns[c].Name)
		}
	}
	return names
}

// nextStep names one step. A formula costs no runs, so it comes first.
func nextStep(f *fitted, j judgement, a *Analysis) (list finding.List) {
	designs, unclear := f.redesigns(), j.with(verdict.Unclear)
	missing := missingTerms(f, j, verdict.Little, verdict.Slope, verdict.Square, verdict.Interaction)
	switch separating := separatingDesign(j, designs); {
	case f.stratified():
	case separating != "":
		list.Add(finding.Separate, finding.Figures{"paste": separating})
	case bends(f, a) && designs.Composite != "" && a.Curvature.Share >= notable:
		list.Add(finding.AddAxialPoints, finding.Figures{"paste": designs.Composite})
	case designs.Sensitivity != "" && !j.Balanced && (f.noiseless || lacksFit(a)) && (len(unclear) > 0 && j.Unexplained > verdict.Little/2 || missesMuch(f, j, a)):
		list.Add(finding.Screen, finding.Figures{"paste": designs.Sensitivity})
	case missing != nil && len(f.eliminated) == 0:
		list.Add(finding.AddTerms, finding.Figures{"paste": formulaLine(f, missing)}, missing...)
	case !f.canReplicate() || j.noisy && lacksFit(a) && j.Unexplained > verdict.Little:
	case slices.ContainsFunc(unclear, func(v verdict.Verdict) bool { return !v.Masked }):
		list.Add(finding.Replicate, finding.Figures{"paste": "replications: " + strconv.Itoa(replicationsToSettle(f, j, unclear))})
	}
	return list
}

func (p *prepared) canReplicate() bool {
	return p.study != nil && p.study.Redesigns != nil && !p.noiseless && !p.study.Summary
}

// separatingDesign returns a design without the aliasing that limits the verdicts, if any does.
func separatingDesign(j judgement, designs Redesigns) (line string) {
	for _, e := range j.Effects {
		if !j.Balanced || e.Share < notable || !slices.ContainsFunc(e.Aliases, isPlain) {
			continue
		}
		switch e.Shape {
		case verdict.Slope:
			return cmp.Or(designs.FoldOver, designs.ResolutionV)
		case verdict.Interaction:
			line = designs.ResolutionV
		default:
		}
	}
	if j.PartlyAliased && slices.ContainsFunc(j.Effects, func(e verdict.Effect) bool { return len(e.Factors) > 1 }) {
		return cmp.Or(line, designs.FoldOver)
	}
	return line
}

// formulaLine writes the formula with more terms, for a study file or for the shell.
func formulaLine(f *fitted, terms []string) string {
	text := strings.Join(strings.Fields(f.options.Formula), " ") + " + " + strings.Join(terms, " + ")
	if f.study != nil && f.study.Redesigns != nil {
		return "analysis: [" + strconv.Quote(text) + "]"
	}
	return "-f '" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// replicationsToSettle is a round number that would bring the limits of the
// unclear shares to half of a little, as those fall with the noise of the means.
func replicationsToSettle(f *fitted, j judgement, unclear []verdict.Verdict) int {
	now := float64(f.counts.Values) / float64(f.counts.Points)
	times := 4.0
	if j.noisy && len(unclear) < len(j.Verdicts) {
		unclear = slices.DeleteFunc(unclear, func(v verdict.Verdict) bool { return v.Masked || math.IsNaN(v.AtMost) })
		times = min(20, max(2, highestLimit(unclear)/(verdict.Little/2)))
	}
	unit := math.Pow(10, math.Floor(math.Log10(now*times)))
	return int(max(5, unit*math.Ceil(now*times/unit)))
}

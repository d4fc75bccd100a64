package audit

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// A plan is a generated study, with the truth behind it.
type plan struct {
	truth
	design       string
	replications int
	// response is the model's expressions, in which MEAN stands for the true mean.
	response string
	extra    string // more lines of the study file
	// exactTerms is set if the design's default metamodel can fit every term that the family makes.
	exactTerms bool
	// halfWidth, if not 0, is the precision that the study asks for.
	halfWidth float64
	// rows, if any, make this a table for analyze in place of a study.
	rows []row

	*rand.Rand
}

func (p *plan) text() string {
	var factors []string
	for _, f := range p.factors {
		factors = append(factors, "  "+f.name+": "+f.declaration)
	}
	replications := fmt.Sprint(p.replications)
	if p.halfWidth > 0 {
		replications = fmt.Sprintf("{min: 10, max: 500, half_width: {y: %g}}", p.halfWidth)
	}
	return fmt.Sprintf("model:\n  expressions:\n    %s\nfactors:\n%s\ndesign: %s\nreplications: %s\nseed: %d\nshow: [y]\n%s",
		strings.ReplaceAll(p.response, "MEAN", p.meanExpression()), strings.Join(factors, "\n"), p.design, replications, p.Uint32(), p.extra)
}

func oneOf[T any](p *plan, choices ...T) T { return choices[p.IntN(len(choices))] }

// ranges adds factors that have a low and a high.
func (p *plan) ranges(count int, options string) {
	for range count {
		centre, scale := oneOf(p, 0.0, 5, 200), oneOf(p, 1.0, 0.5, 4)
		p.factors = append(p.factors, factor{
			name: fmt.Sprint("x", len(p.factors)+1), centre: centre, scale: scale,
			declaration: fmt.Sprintf("{low: %g, high: %g%s}", centre-scale, centre+scale, options),
		})
	}
}

// A layout gives a plan its factors and its design.
type layout struct {
	name string
	// holdsInteractions is set if the default metamodel has all interactions of two factors, unaliased.
	holdsInteractions bool
	lay               func(*plan)
}

var layouts = []layout{
	{name: "factorial", holdsInteractions: true, lay: func(p *plan) {
		p.ranges(3+p.IntN(3), "")
		p.design = oneOf(p, "factorial", "factorial", "{type: factorial, center: 4}", "{type: factorial, blocks: 2}")
	}},
	{name: "three levels", lay: func(p *plan) {
		p.ranges(2+p.IntN(2), ", levels: 3")
		p.factors = append(p.factors, factor{name: fmt.Sprint("x", len(p.factors)+1), declaration: "[p, q, r]", categorical: true})
		p.design = "factorial"
	}},
	{name: "fractional", lay: func(p *plan) {
		size := oneOf(p, [2]int{5, 8}, [2]int{7, 8}, [2]int{5, 16}, [2]int{7, 16}, [2]int{10, 16}, [2]int{8, 32})
		p.ranges(size[0], "")
		p.design = fmt.Sprintf("{type: fractional, runs: %d%s}", size[1], oneOf(p, "", "", ", center: 3"))
	}},
	{name: "plackett-burman", lay: func(p *plan) {
		p.ranges(6+p.IntN(6), "")
		p.design = oneOf(p, "{type: plackett-burman, runs: 12}", "{type: plackett-burman, runs: 20}", "{type: plackett-burman, runs: 12, foldover: full}")
	}},
	{name: "central-composite", holdsInteractions: true, lay: func(p *plan) {
		p.ranges(3+p.IntN(2), "")
		p.design = fmt.Sprintf("{type: central-composite, alpha: %s, center: %d}", oneOf(p, "face", "rotatable"), oneOf(p, 1, 4))
	}},
	{name: "box-behnken", holdsInteractions: true, lay: func(p *plan) {
		p.ranges(3+p.IntN(3), "")
		p.design = "{type: box-behnken, center: 3}"
	}},
	{name: "latin-hypercube", lay: func(p *plan) {
		p.ranges(3+p.IntN(3), "")
		p.design = fmt.Sprintf("{type: latin-hypercube, samples: %d}", oneOf(p, 40, 80, 150))
	}},
	{name: "quasi-random", lay: func(p *plan) {
		p.ranges(3+p.IntN(3), "")
		p.design = fmt.Sprintf("{type: quasi-random, samples: %d}", oneOf(p, 64, 128))
	}},
	{name: "points", lay: func(p *plan) {
		p.ranges(3+p.IntN(2), "")
		var points []string
		for range oneOf(p, 30, 60) {
			shared := p.Float64() // it gives the factors a correlation of 0.3
			var values []string
			for _, f := range p.factors {
				values = append(values, fmt.Sprintf("%s: %.4f", f.name, f.centre+f.scale*(0.8*shared+1.2*p.Float64()-1)))
			}
			points = append(points, "{"+strings.Join(values, ", ")+"}")
		}
		p.design = "{type: points, points: [" + strings.Join(points, ", ") + "]}"
	}},
	{name: "morris", lay: func(p *plan) {
		p.ranges(4+p.IntN(3), "")
		p.design = "{type: morris, trajectories: 20}"
	}},
	{name: "saltelli", lay: func(p *plan) {
		p.ranges(3+p.IntN(2), "")
		p.design = "{type: saltelli, samples: 128}"
	}},
}

// size is the size of a term: from lost in a noise of 1 to far above it.
func (p *plan) size() float64 { return oneOf(p, 0.2, 0.5, 1, 2, 4) * oneOf(p, -1.0, 1) }

// slopes makes some factors active, and returns them. At least one other stays inert.
func (p *plan) slopes() (active []factor) {
	for _, i := range p.Perm(len(p.factors))[:min(2+p.IntN(2), len(p.factors)-1)] {
		active = append(active, p.factors[i])
		p.terms = append(p.terms, term{size: p.size(), factors: []factor{p.factors[i]}})
	}
	return active
}

// A family is one way in which real models are awkward.
type family struct {
	name    string
	layouts []string // those that it takes, if not all
	shape   func(*plan, layout)
}

var families = []family{
	{name: "no effect", shape: func(*plan, layout) {}},
	{name: "slopes", shape: func(p *plan, _ layout) { p.slopes() }},
	{name: "interactions", shape: func(p *plan, l layout) {
		active := p.slopes()
		if p.IntN(2) == 0 {
			p.terms = p.terms[1:] // one factor acts only through the interaction
		}
		p.terms, p.exactTerms = append(p.terms, term{size: p.size(), factors: active[:2]}), l.holdsInteractions
	}},
	{name: "bends", shape: func(p *plan, _ layout) {
		bent := p.slopes()[0]
		p.terms = append(p.terms, term{size: 2 * p.size(), factors: oneOf(p, []factor{bent, bent}, []factor{bent, bent, bent})})
	}},
	{name: "steps", shape: func(p *plan, _ layout) {
		active := p.slopes()
		p.terms[0] = term{size: 3 * p.size(), factors: active[:1], step: true}
	}},
	{name: "no noise", shape: func(p *plan, _ layout) {
		active := p.slopes()
		p.terms = append(p.terms, oneOf(p,
			term{size: p.size(), factors: active[:1]}, term{size: p.size(), factors: active[:2]},
			term{size: p.size(), factors: []factor{active[0], active[0], active[0]}}, term{size: p.size(), factors: active[:1], step: true}))
		p.response, p.noise = "y: 'MEAN'", 0
	}},
	{name: "unequal noise", shape: func(p *plan, _ layout) {
		p.slopes()
		// The variance differs 25-fold between the ends of any one factor, active or not.
		p.response, p.noise = "y: 'MEAN + normal(0, 1) * exp(0.8 * "+oneOf(p, p.factors...).expression()+")'", 1.6
	}},
	{name: "skewed noise", shape: func(p *plan, _ layout) {
		p.slopes()
		p.response = oneOf(p, "y: 'MEAN + exponential(1) - 1'", "y: 'MEAN + (lognormal(0, 1) - exp(0.5)) / 2.161'")
	}},
	{name: "skewed inputs", layouts: []string{"latin-hypercube", "quasi-random", "morris", "saltelli"}, shape: func(p *plan, _ layout) {
		for i, f := range p.factors {
			p.factors[i] = oneOf(p, f,
				factor{name: f.name, declaration: "{distribution: lognormal, mu: 0, sigma: 1}", centre: 1.65, scale: 3},
				factor{name: f.name, declaration: "{distribution: exponential, mean: 2}", centre: 2, scale: 3},
				factor{name: f.name, declaration: "{low: 0.01, high: 10, scale: log}", centre: 1.4, scale: 4})
		}
		p.slopes()
	}},
	{name: "ratios", shape: func(p *plan, _ layout) {
		p.slopes()
		p.response = "events: '1 + floor(uniform(0, 9))'\n    sum: 'events * MEAN + sqrt(5 * events) * normal(0, 1)'"
		p.replications, p.extra = oneOf(p, 3, 10, 30), "ratios: {y: {of: '`sum`', per: events}}\n"
	}},
	{name: "rare events", shape: func(p *plan, _ layout) {
		if p.IntN(4) > 0 {
			p.slopes()
		}
		for i := range p.terms {
			p.terms[i].size /= 3
		}
		p.response, p.chance, p.replications = "y: 'bernoulli(MEAN)'", oneOf(p, 0.003, 0.02, 0.08), oneOf(p, 10, 50, 200)
	}},
	{name: "common streams", shape: func(p *plan, _ layout) {
		p.slopes()
		p.commonStreams()
	}},
	{name: "lost replications", shape: func(p *plan, _ layout) {
		p.slopes()
		if p.replications = oneOf(p, 4, 10); p.IntN(2) == 0 {
			p.commonStreams()
		}
		// A tenth of the values are undefined, each apart from those at other points.
		p.response = strings.TrimSuffix(p.response, "'") + " + 0 * log(" + p.scrambled() + " + 0.951)'"
	}},
}

// commonStreams adds noise that all points share to noise that they do not.
func (p *plan) commonStreams() {
	p.response = "y: 'MEAN + normal(0, 3) + sqrt(2) * " + p.scrambled() + "'"
	p.replications, p.extra = max(p.replications, 3), "streams: common\n"
}

// scrambled is a draw of mean 0 and variance 1/2 that differs between points even under
// common streams, as where a simulation's streams fall out of step.
func (p *plan) scrambled() string {
	angle := "100"
	for i, f := range p.factors {
		angle += fmt.Sprintf(" + sqrt(%d) * %s", []int{2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31}[i], f.expression())
	}
	return "sin(1e5 * uniform(1, 2) * (" + angle + "))"
}

// generate returns a family's study of the given number. The numbers go round the layouts.
func generate(f family, familyIndex, number int) (*plan, layout) {
	var suitable []layout
	for _, l := range layouts {
		if f.layouts == nil || slices.Contains(f.layouts, l.name) {
			suitable = append(suitable, l)
		}
	}
	p := &plan{Rand: rand.New(rand.NewPCG(uint64(familyIndex), uint64(number))), response: "y: 'MEAN + normal(0, 1)'"}
	p.noise, p.replications = 1, oneOf(p, 1, 2, 3, 5, 10, 30)
	l := suitable[(number+4*familyIndex)%len(suitable)]
	l.lay(p)
	f.shape(p, l)
	return p, l
}

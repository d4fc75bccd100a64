package expression

import (
	"fmt"
	"strings"

	"github.com/expgrid/expgrid/sim/dist"
)

type drawArguments [3]float64

type draw struct {
	arguments []string
	make      func(drawArguments) (dist.Distribution, error)
}

func (d draw) usage(name string) string { return name + "(" + strings.Join(d.arguments, ", ") + ")" }

func twoArguments(first, second string, of func(a, b float64) (dist.Distribution, error)) draw {
	return draw{[]string{first, second}, func(a drawArguments) (dist.Distribution, error) { return of(a[0], a[1]) }}
}

var draws = map[string]draw{
	"normal":    twoArguments("mean", "sd", dist.Normal),
	"uniform":   twoArguments("low", "high", dist.Uniform),
	"lognormal": twoArguments("mu", "sigma", dist.Lognormal),
	"weibull":   twoArguments("shape", "scale", dist.Weibull),
	"gamma":     twoArguments("shape", "scale", dist.Gamma),
	"exponential": {[]string{"mean"}, func(a drawArguments) (dist.Distribution, error) {
		return dist.Exponential(a[0])
	}},
	"triangular": {[]string{"low", "mode", "high"}, func(a drawArguments) (dist.Distribution, error) {
		return dist.Triangular(a[0], a[1], a[2])
	}},
	"bernoulli": {[]string{"p"}, bernoulli},
	"draw":      {arguments: []string{"distribution"}}, // takes a map, as a parameter holds it
}

func bernoulli(a drawArguments) (dist.Distribution, error) {
	if p := a[0]; p >= 0 && p <= 1 {
		return dist.Discrete([]float64{0, 1}, []float64{1 - p, p})
	}
	return dist.Distribution{}, fmt.Errorf("p must be from 0 to 1, not %g", a[0])
}

func (c *compiler) draw(name string, at int) func([]term) (term, error) {
	if _, ok := c.sources[at]; !ok {
		c.sources[at] = c.options.FirstSource + len(c.sources)
	}
	source, d, what := c.sources[at], draws[name], "each argument of "+name
	return func(args []term) (term, error) {
		distribution := func(f *Frame) (dist.Distribution, error) { return dist.Parse(args[0].value(f)) }
		if d.make != nil {
			if err := needNumbers(args, at, what); err != nil {
				return term{}, err
			}
			distribution = d.bind(args)
		}
		if !anyVaries(args) {
			fixed, err := distribution(nil)
			if err != nil {
				return term{}, errorAt(at, "%s: %v", d.usage(name), err)
			}
			return term{number: func(f *Frame) float64 { return f.sample(fixed, source) }}, nil
		}
		return term{number: func(f *Frame) float64 {
			current, err := distribution(f)
			if err != nil {
				return f.fail(errorAt(at, "%s: %v", d.usage(name), err))
			}
			return f.sample(current, source)
		}}, nil
	}
}

func (d draw) bind(args []term) func(*Frame) (dist.Distribution, error) {
	numbers := make([]func(*Frame) float64, len(args))
	for i, arg := range args {
		numbers[i] = arg.function()
	}
	return func(f *Frame) (dist.Distribution, error) {
		var values drawArguments
		for i, number := range numbers {
			values[i] = number(f)
		}
		return d.make(values)
	}
}

func (f *Frame) sample(d dist.Distribution, source int) float64 {
	f.stream = f.Stream(source)
	return d.Sample(&f.stream)
}

// Package repairable simulates a unit under imperfect repair and age-based
// preventive maintenance, after Kijima (1989) and Alaswad (2012), "On the
// Maintenance Modeling and Optimization of Repairable Systems", chapter 2.
//
// On amd64 it runs replications side by side with AVX-512 or AVX2. Every path
// gives the same bits. EXPGRID_VECTOR=avx2 or off, or the build tag purego,
// selects a narrower one.
package repairable

import (
	"math"
	"os"

	"github.com/expgrid/expgrid/sim"
)

// New returns the model named "repairable".
func New() sim.Model {
	return model{kernel: widest(kernels(), os.Getenv("EXPGRID_VECTOR"))}
}

type model struct {
	kernel kernel // nil for plain Go alone
}

func (model) Describe() sim.Descriptor {
	return sim.Descriptor{
		Name:    "repairable",
		Version: "1",
		Summary: "Availability of a unit under imperfect repair and preventive maintenance",
		Doc: "One unit with a Weibull life fails, is repaired and runs again. A repair takes away only part of " +
			"its virtual age (Kijima 1989); preventive maintenance (PM) makes it as good as new. " +
			"After Alaswad (2012), On the Maintenance Modeling and Optimization of Repairable Systems, chapter 2.",
		Parameters: []sim.Parameter{
			{Name: "shape", Default: 1.5, Range: sim.Above(0), Doc: "Weibull shape of a new unit's life; above 1 it wears out"},
			{Name: "scale", Default: 1.0, Range: sim.Above(0), Doc: "Weibull scale of a new unit's life"},
			{
				Name: "age_model", Kind: sim.Word, Default: "kijima2", Words: []string{"kijima1", "kijima2"},
				Doc: "what age_factor multiplies: the age gained since the last repair (kijima1) or all of it (kijima2)",
			},
			{
				Name: "age_factor", Kind: sim.Distribution, Default: 0.4, Range: sim.Between(0, 1),
				Doc: "share of age that a repair leaves: 0 is a perfect repair, 1 a minimal one",
			},
			{Name: "repair_time", Kind: sim.Distribution, Default: 0.05, Range: sim.AtLeast(0), Doc: "length of a repair"},
			{Name: "pm_age", Default: math.Inf(1), Range: sim.Above(0).OrInf(), Doc: "reading of pm_clock at which PM starts; inf for no PM"},
			{
				Name: "pm_clock", Kind: sim.Word, Default: "age", Words: []string{"age", "uptime"},
				Doc: "what triggers PM: the virtual age, or the time up since the last repair or PM",
			},
			{Name: "pm_time", Kind: sim.Distribution, Default: 0.0, Range: sim.AtLeast(0), Doc: "length of a PM"},
			{Name: "horizon", Default: 200.0, Range: sim.Above(0), Doc: "length of a replication"},
			{Name: "warmup", Default: 0.0, Range: sim.AtLeast(0), Doc: "time left out of the scalar responses"},
			{
				Name: "observations", Kind: sim.Integer, Default: 0.0, Range: sim.Between(0, 100_000),
				Doc: "equally spaced points of the availability curve; 0 for no curve",
			},
			{
				Name: "max_events", Kind: sim.Integer, Default: 1e7, Range: sim.Between(1, 1e12),
				Doc: "a replication fails when its failures and PMs reach this number before the horizon",
			},
		},
		Responses: responses(),
	}
}

// responses lists the curve last.
func responses() []sim.Response {
	return []sim.Response{
		{Name: "availability", Main: true, Doc: "share of the time after warmup that the unit is up"},
		{Name: "failures", Doc: "failures after warmup"},
		{Name: "pm_count", Doc: "PMs started after warmup"},
		{
			Name: "up", Kind: sim.Series, Optional: true, SteadyState: "limiting_availability",
			Doc: "1 if the unit is up at an observation point, else 0; its mean is the availability curve",
		},
	}
}

func (m model) Prepare(params sim.Params) (sim.Simulation, error) {
	p := parameters{
		life:         newWeibull(params.Float("shape"), params.Float("scale")),
		kijima1:      params.Text("age_model") == "kijima1",
		ageFactor:    params.Distribution("age_factor"),
		repairTime:   params.Distribution("repair_time"),
		pmAge:        params.Float("pm_age"),
		pmByUptime:   params.Text("pm_clock") == "uptime",
		pmTime:       params.Distribution("pm_time"),
		horizon:      params.Float("horizon"),
		warmup:       params.Float("warmup"),
		observations: params.Int("observations"),
		maxEvents:    int64(params.Float("max_events")),
	}
	switch {
	case p.warmup >= p.horizon:
		return nil, sim.Invalid("warmup", "must be below horizon (%g), not %g", p.horizon, p.warmup)
	case p.horizon < 1e-100 || p.horizon > 1e100: // so that the limits of exp2 stand for "at once" and "never"
		return nil, sim.Invalid("horizon", "must be from 1e-100 to 1e100, not %g; choose another unit of time", p.horizon)
	}
	p.derive()
	plain := &simulation{parameters: p}
	if m.kernel != nil && p.fitsLanes() {
		return &vectorSimulation{simulation: plain, kernel: m.kernel}, nil
	}
	return plain, nil
}

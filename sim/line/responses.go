package line

import (
	"fmt"
	"slices"

	"github.com/expgrid/expgrid/sim"
)

// figures are what is reported alike of the system, a module and a stage.
type figures struct{ output, upTime, downTime, failures float64 }

type figureNames struct {
	output, throughput, availability, failures string
	upTime, downTime, meanUpTime, meanDownTime string
	buffer                                     string // of a stage
}

var systemNames = nameFigures("", "system_failures")

func nameFigures(prefix, failures string) figureNames {
	return figureNames{
		output: prefix + "output", throughput: prefix + "throughput",
		availability: prefix + "availability", failures: prefix + failures,
		upTime: prefix + "up_time", downTime: prefix + "down_time",
		meanUpTime: prefix + "mean_up_time", meanDownTime: prefix + "mean_down_time",
		buffer: prefix + "buffer",
	}
}

func (n *figureNames) describe(subject, items string) []sim.Response {
	main := *n == systemNames
	return []sim.Response{
		{Name: n.output, Main: main, Doc: items + " finished in the window"},
		{Name: n.throughput, Doc: items + " per unit of time"},
		{Name: n.availability, Main: main, Doc: "share of the window in which " + subject + " is up"},
		{Name: n.failures, Doc: "times that " + subject + " goes down"},
		{Name: n.upTime, Doc: "time for which " + subject + " is up"},
		{Name: n.downTime, Doc: "time for which " + subject + " is down"},
		{Name: n.meanUpTime, Optional: true, Doc: "up time per failure in one run; over many, divide the means of the two"},
		{Name: n.meanDownTime, Optional: true, Doc: "down time per failure in one run; over many, divide the means of the two"},
	}
}

func (n *figureNames) setOutput(r sim.Replication, f figures, window float64) {
	r.Set(n.output, f.output)
	r.Set(n.throughput, f.output/window)
}

func (n *figureNames) setTimes(r sim.Replication, f figures) {
	r.Set(n.availability, f.upTime/(f.upTime+f.downTime))
	r.Set(n.failures, f.failures)
	r.Set(n.upTime, f.upTime)
	r.Set(n.downTime, f.downTime)
	// A computed number of failures can be so small that the ratios would overflow.
	if f.failures > 1e-280 {
		r.Set(n.meanUpTime, f.upTime/f.failures)
		r.Set(n.meanDownTime, f.downTime/f.failures)
	}
}

var atHorizon = sim.Response{
	Name: "availability_at_horizon", Optional: true,
	Doc: "A(t) at the horizon: 1 if the system is up then, or the chance of that",
}

func systemResponses() []sim.Response {
	return append(systemNames.describe("the system", "products"), atHorizon,
		sim.Response{Name: "first_exit", Optional: true, Doc: "time of the window's first product"})
}

func seriesResponses(curveStep float64) []sim.Response {
	capped := fmt.Sprintf(", on request; the first %d at most", maxSeries)
	return []sim.Response{
		{Name: seriesExitTimes, Kind: sim.Series, Optional: true, Doc: "time of each product" + capped},
		{Name: seriesExitGaps, Kind: sim.Series, Optional: true, SteadyState: "steady_gap",
			Doc: "time to each product from the one before, or from the start of the window" + capped},
		{Name: seriesUpTimes, Kind: sim.Series, Optional: true, Doc: "length of each spell that the system is up" + capped},
		{Name: seriesDownTimes, Kind: sim.Series, Optional: true, Doc: "length of each spell that the system is down" + capped},
		{Name: seriesCurve, Kind: sim.Series, Optional: true, Step: curveStep,
			Doc: "A(t) from time 0 to the horizon, every curve_step, on request"},
	}
}

func (c *config) wantedSeries() []sim.Response {
	return slices.DeleteFunc(seriesResponses(c.curveStep), func(r sim.Response) bool { return !c.wants(r.Name) })
}

// responseNames follow the order of the modules and stages. Either list is
// empty if its figures are not reported.
type responseNames struct{ modules, stages []figureNames }

func nameResponses(c *config) responseNames {
	var names responseNames
	for k, m := range c.modules {
		prefix := fmt.Sprintf("module_%d_", k)
		if len(c.modules) > 1 {
			names.modules = append(names.modules, nameFigures(prefix, "failures"))
		}
		if !c.stageResponses {
			continue
		}
		if k == 0 {
			prefix = "" // so that these names do not depend on the length of the chain
		}
		for i, stages := range m.flowlines {
			for j := range stages {
				names.stages = append(names.stages, nameFigures(fmt.Sprintf("%sstage_%d_%d_", prefix, i, j), "failures"))
			}
		}
	}
	return names
}

func (m *simulation) Responses() []sim.Response {
	responses, names := systemResponses(), nameResponses(m.config)
	for i := range names.modules {
		responses = append(responses, names.modules[i].describe("the module", "products")...)
	}
	for i := range names.stages {
		responses = append(responses, names.stages[i].describe("the stage", "items")...)
		responses = append(responses, sim.Response{Name: names.stages[i].buffer, Optional: true,
			Doc: "mean content of the stage's buffer; undefined if it is infinite and preloaded"})
	}
	return append(responses, m.wantedSeries()...)
}

func (m *simulation) report(r sim.Replication) {
	s := m.state
	s.recorder.report(r, &s.system)
	m.reportTally(r, &systemNames, &s.system)
	r.Set(atHorizon.Name, float64(1-min(s.modulesDown, 1)))
	for i := range m.names.modules {
		m.reportTally(r, &m.names.modules[i], &s.modules[i].tally)
	}
	for i := range m.names.stages {
		names, st := &m.names.stages[i], s.stages[i]
		m.reportTally(r, names, &st.tally)
		if st.out.initial != endless {
			st.out.change(0, m.horizon)
			r.Set(names.buffer, st.out.area/(m.horizon-m.warmup))
		}
	}
}

func (m *simulation) reportTally(r sim.Replication, names *figureNames, t *tally) {
	t.catchUp(m.horizon)
	f := figures{output: float64(t.output), upTime: t.upTime, downTime: t.downTime, failures: float64(t.failures)}
	names.setOutput(r, f, m.horizon-m.warmup)
	names.setTimes(r, f)
}

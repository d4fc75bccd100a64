package line

import (
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/expgrid/expgrid/internal/text/suggest"
	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/dist"
)

func (c *config) readModule(s scope) (*moduleConfig, error) {
	pools, err := readPools(s)
	if err != nil {
		return nil, err
	}
	m := &moduleConfig{
		maxSpeedup:     s.float("max_speedup"),
		wear:           s.float("wear"),
		preload:        s.yes("preload"),
		calendarAgeing: s.value("ageing") == "calendar",
		pools:          pools,
	}
	if err := c.readFlowlines(m, s.owner("flowlines").List("flowlines"), s.path("flowlines")); err != nil {
		return nil, err
	}
	if s.value("system_down_at") != "flowlines" {
		m.downAt, err = threshold(s, "system_down_at", m.stages, "stages in "+s.path("flowlines"))
	}
	return m, err
}

func (c *config) readFlowlines(m *moduleConfig, flowlines []any, path string) error {
	if len(flowlines) == 0 {
		return sim.Invalid(path, "must hold at least one flowline")
	}
	m.flowlines = make([][]stageConfig, len(flowlines))
	for i, flowline := range flowlines {
		linePath := path + "." + strconv.Itoa(i)
		stages, _ := flowline.([]any)
		if len(stages) == 0 {
			return sim.Invalid(linePath, "must hold at least one stage")
		}
		for j, given := range stages {
			fields, _ := given.(map[string]any)
			stage, err := c.readStage(m, fields, linePath+"."+strconv.Itoa(j))
			if err != nil {
				return err
			}
			m.stages, m.units = m.stages+1, m.units+stage.units
			if err := checkSize(path, m.stages, m.units); err != nil {
				return err
			}
			m.flowlines[i] = append(m.flowlines[i], stage)
		}
	}
	return nil
}

func readPools(s scope) (map[string]int64, error) {
	if s.value("pools") == nil {
		return nil, nil
	}
	given, ok := s.value("pools").(map[string]any)
	if !ok {
		return nil, sim.Invalid(s.path("pools"), "must be a map from names to numbers of teams, such as {fitters: 2}")
	}
	pools := make(map[string]int64, len(given))
	for _, name := range slices.Sorted(maps.Keys(given)) {
		teams, ok := given[name].(float64)
		if !ok || teams < 0 || teams != math.Trunc(teams) {
			return nil, sim.Invalid(s.path("pools")+"."+name, "must be a whole number of teams, 0 or more, not %v", given[name])
		}
		pools[name] = count(teams)
	}
	return pools, nil
}

// threshold reads a number from 1 to total, or the word "all".
func threshold(s scope, name string, total int, things string) (int, error) {
	if s.value(name) == "all" {
		return total, nil
	}
	if s.float(name) > float64(total) {
		return 0, sim.Invalid(s.path(name), "must be at most the number of %s (%d), not %g", things, total, s.float(name))
	}
	return int(s.float(name)), nil
}

func (c *config) readStage(m *moduleConfig, p sim.Params, path string) (stage stageConfig, err error) {
	s := scope{Params: p, prefix: path + "."}
	stage = stageConfig{path: path, units: p.Int("units"), buffer: count(p.Float("buffer")), pool: p.Text("pool")}
	if stage.downAt, err = threshold(s, "down_at", stage.units, "units"); err != nil {
		return stage, err
	}
	if stage.teams, err = readTeams(s, m.pools); err != nil {
		return stage, err
	}
	kinds := p.Maps("per_unit")
	if len(kinds) > stage.units {
		return stage, sim.Invalid(s.path("per_unit"), "lists %d units, but the stage has %d; raise units", len(kinds), stage.units)
	}
	if len(kinds) < stage.units {
		kinds = append(kinds, nil)
	}
	stage.kinds = make([]unitConfig, len(kinds))
	for i, kind := range kinds {
		if stage.kinds[i], err = c.readUnit(scope{kind, s.prefix + "per_unit." + strconv.Itoa(i) + ".", &s}); err != nil {
			return stage, err
		}
	}
	return stage, nil
}

func readTeams(s scope, pools map[string]int64) (int64, error) {
	name := s.Text("pool")
	teams, known := pools[name]
	switch {
	case name == "" && s.Has("teams"):
		return count(s.Float("teams")), nil
	case name == "":
		return 1, nil
	case s.Has("teams"):
		return 0, sim.Invalid(s.path("teams"), "cannot be given with pool; set the number of teams in pools")
	case !known:
		return 0, sim.Invalid(s.path("pool"), "is %q, which is not in pools%s", name, suggest.Hint(name, slices.Sorted(maps.Keys(pools))))
	}
	return teams, nil
}

func (c *config) readUnit(s scope) (u unitConfig, err error) {
	u = unitConfig{pmInterval: s.float("pm_interval"), sharedTime: s.float("shared_time")}
	if u.process, err = readTime(s, "process_time"); err != nil {
		return u, err
	}
	if u.life, err = readTime(s, "mttf"); err != nil {
		return u, err
	}
	if u.repair, err = readTime(s, "mttr"); err != nil {
		return u, err
	}
	switch {
	case s.value("process_time") == nil && c.method == methodSimulate:
		err = sim.Invalid(s.path("process_time"), "must be given to simulate the stage")
	case s.value("mttr") == nil && c.repairRates == nil && (u.fails() || u.serviced() || c.failureRates != nil):
		err = sim.Invalid(s.path("mttr"), "must be given for a unit that can fail or is serviced")
	case u.pmInterval < minTime:
		err = sim.Invalid(s.path("pm_interval"), "must be at least %g, not %g; use a smaller unit of time", minTime, u.pmInterval)
	case u.sharedTime > u.process.Mean():
		err = sim.Invalid(s.path("shared_time"), "is part of process_time and must be at most its mean (%g), not %g",
			u.process.Mean(), u.sharedTime)
	}
	return u, err
}

// readTime returns the constant 0 for a time that is left out.
func readTime(s scope, name string) (dist.Distribution, error) {
	mean, plain := s.value(name).(float64)
	if s.value(name) == nil || plain && (mean == 0 || math.IsInf(mean, 1)) {
		return dist.Constant(mean), nil
	}
	d := s.owner(name).Distribution(name)
	switch mean := d.Mean(); {
	case mean == 0 && name == "mttr":
	case mean < minTime:
		return d, sim.Invalid(s.path(name), "must have a mean of at least %g, not %g; use a smaller unit of time", minTime, mean)
	case !(mean <= 1e100):
		return d, sim.Invalid(s.path(name), "must have a mean of at most 1e+100, not %g", mean)
	case plain && name != "process_time":
		return dist.Exponential(mean)
	}
	return d, nil
}

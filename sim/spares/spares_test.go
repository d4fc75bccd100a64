package spares

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/sim/internal/modeltest"
	"github.com/expgrid/expgrid/sim/simtest"
)

func TestAmpleSparesMakeColdSystemsIndependent(t *testing.T) {
	system := params{"standby": "cold", "failure_rate": 0.5, "spares": 40}
	agrees(t, run(t, 20, system, params{"systems": 5, "horizon": 1000}), solve(t, system, exactly), 0)
}

func TestChainOfThousandsOfStates(t *testing.T) {
	fleet := params{"systems": 30, "spares": 25, "failure_rate": 0.4}
	if got, want := read(t, fleet).stateCount(), (60+1)*(60/2+25+1); got != want {
		t.Errorf("%d states, want %d", got, want)
	}
	agrees(t, run(t, 20, fleet, params{"warmup": 20, "horizon": 100}), solve(t, fleet, exactly), 0)
}

func TestHeuristicHasTheBackordersOfFixedResupply(t *testing.T) {
	given := params{"failure_rate": 0.5, "components": 3, "spares": 2, "resupply": "fixed"}
	heuristic, simulated := run(t, 1, given, heuristically), run(t, 20, given, params{"horizon": 2000})
	for _, name := range []string{"backorders", "fill_rate"} {
		got, se := simulated.Mean(name)
		modeltest.Near(t, name, got, heuristic.Scalars[name][0], 4*se)
	}
}

func TestUnitOfTimeIsIrrelevant(t *testing.T) {
	faster := params{"failure_rate": 0.06 * 7, "resupply_rate": 7, "install_rate": 7}
	for _, method := range []params{exactly, heuristically, modeltest.Merge(exactly, fixedInstall)} {
		modeltest.Near(t, "unavailability", solve(t, faster, method), solve(t, method), 1e-15)
	}
}

func TestFillRateIsMissingIfNothingFails(t *testing.T) {
	if rate, _ := run(t, 1, params{"failure_rate": 1e-20}).Mean("fill_rate"); !math.IsNaN(rate) {
		t.Errorf("fill_rate = %g", rate)
	}
}

func TestRefusals(t *testing.T) {
	fleet, cold := params{"systems": 2}, params{"standby": "cold"}
	for _, c := range []struct {
		given params
		want  string
	}{
		{params{"systems": 1e6}, "systems times components must be at most"},
		{params{"spares": -1}, "spares must be from 0"},
		{params{"install_rate": 1e-320}, "install_rate must be from"},
		{params{"failure_rate": 1e9}, "horizon is too long"},
		{params{"warmup": 1e300}, "warmup is too long"},
		{params{"horizon": 1e-20}, "horizon is lost in rounding"},
		{params{"standby": "cold", "standby_ratio": 0.5}, "contradicts standby: cold"},
		{params{"install": params{"distribution": "normal", "sd": 0.1}}, "install can be negative"},
		{modeltest.Merge(exactly, fleet, cold), "several systems with cold"},
		{modeltest.Merge(exactly, fleet, params{"issue": "neediest"}), "issue: neediest"},
		{modeltest.Merge(exactly, fixedResupply), "use method: heuristic"},
		{modeltest.Merge(exactly, params{"resupply": "uniform"}), "a resupply time that is not exponential"},
		{modeltest.Merge(exactly, params{"install": "uniform", "spares": 0}), "neither exponential nor fixed"},
		{modeltest.Merge(exactly, fixedInstall, fleet), "fixed install time with several systems"},
		{modeltest.Merge(exactly, fixedInstall, params{"channels": 1}), "fixed install time with a limit on channels"},
		{modeltest.Merge(exactly, params{"systems": 5e5}), "cannot solve the chain"},
		{modeltest.Merge(heuristically, params{"components": 5000}), "cannot solve the chain"},
		{modeltest.Merge(heuristically, cold), "heuristic cannot handle cold"},
		{modeltest.Merge(heuristically, params{"fail_during_install": false}), "fail_during_install: false"},
		{modeltest.Merge(heuristically, fixedInstall), "an install time that is not exponential"},
		{modeltest.Merge(heuristically, params{"resupply": "uniform"}), "a resupply time that is not fixed"},
	} {
		_, err := simtest.Run(t.Context(), New(), simtest.Case{Parameters: c.given})
		var blamed *sim.ParameterError
		if !errors.As(err, &blamed) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v: got error %v, want %q", c.given, err, c.want)
		}
	}
}

var busyFleet = params{
	"systems": 4, "components": 3, "spares": 2, "channels": 3, "failure_rate": 0.37, "standby_ratio": 0.3,
	"issue": "neediest", "resupply": "lognormal", "install": "weibull", "horizon": 300,
}

func TestGoldenDigests(t *testing.T) {
	odd := params{"components": 4, "spares": 3, "failure_rate": 0.37, "resupply_rate": 0.9, "install_rate": 2.3}
	for _, c := range []struct {
		given  params
		digest string
	}{
		{nil, "dcd943a595712b6dcc84bc60c4b6ed00dd5e479defe61ca0b7d00486fc8455ef"},
		{busyFleet, "232eaee6f2e88378f744696d0bd1329854ff499eff321530cce8fa07e0b2e03a"},
		{modeltest.Merge(odd, exactly, params{"systems": 3, "channels": 5}), "5e89ca1076a0216bdf38f21e080505c18f5fbd2ad84d6bf7cd2e8cbd01d15c9b"},
		{modeltest.Merge(odd, exactly, params{"standby_ratio": 0.3}), "48cbe1e51036e0a7ca313b5130c0ac2fe6eeb1d5d3fb1d7964b6cffe98b3c276"},
		{modeltest.Merge(odd, exactly, fixedInstall), "e3b2b64f21866d351523236956b43b552ef5e6decbf563a137b49885473835e6"},
		{modeltest.Merge(odd, exactly, fixedInstall, params{"spares": 0, "standby_ratio": 0.3}), "c4f13b8e463ae988417d64b3c392283b69726d33e8549169482bd3fb14c676b8"},
		{modeltest.Merge(odd, heuristically), "b6576c17992a8108156e9c6be1125fcf732a2127767bd7f6044e7f776aaea5a4"},
	} {
		study := simtest.Case{Parameters: c.given, Replications: 3}
		simtest.CheckDeterminism(t, New(), study)
		if got := simtest.MustRun(t, New(), study).Digest; got != c.digest {
			t.Errorf("%v: digest %s, want %s", c.given, got, c.digest)
		}
	}
}

func TestOnlySolversAreDeterministic(t *testing.T) {
	for method, want := range map[string]bool{"simulate": false, "exact": true, "heuristic": true} {
		d, ok := modeltest.MustPrepare(t, New(), params{"method": method}).(sim.Deterministic)
		if got := ok && d.Deterministic(); got != want {
			t.Errorf("%s: deterministic is %t", method, got)
		}
	}
}

func TestLaterReplicationsDoNotAllocate(t *testing.T) {
	simulation, r := modeltest.MustPrepare(t, New(), busyFleet), &modeltest.Discard{Ctx: t.Context()}
	allocations := testing.AllocsPerRun(3, func() {
		if err := simulation.Replicate(r); err != nil {
			t.Fatal(err)
		}
	})
	if allocations != 0 {
		t.Errorf("%g allocations", allocations)
	}
}

func TestStopsWhenCancelled(t *testing.T) {
	for _, given := range []params{{"horizon": 1e7}, exactly, heuristically} {
		err := modeltest.MustPrepare(t, New(), given).Replicate(&modeltest.Discard{Ctx: modeltest.EndingAfter(t.Context(), 5)})
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%v: got error %v", given, err)
		}
	}
}

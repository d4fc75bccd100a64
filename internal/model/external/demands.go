package external

import (
	"os"
	"slices"
	"strconv"

	"github.com/expgrid/expgrid/internal/machine"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/internal/wire/descriptor"
)

// Demands say how a program is to be run. They cannot change a result, so they are
// no part of the model's identity or of a study's id.
type Demands struct {
	// Attempts is how often a replication is run that fails for a passing cause.
	Attempts int
	// Resources are held by each replication while it runs.
	machine.Resources
	// Protocol is the least that a worker must speak to read the model.
	Protocol int
}

const usualAttempts, mostAttempts = 3, 1000

func readDemands(node *yamlnode.Node, f *yamlnode.Fields) Demands {
	d := Demands{Attempts: f.Int("attempts", usualAttempts, 1, mostAttempts)}
	d.Cores = f.Int("cores", 1, 1, machine.MostCounted)
	d.Memory, d.Counted = yamlnode.Field(f, "memory", 0, readMemory), yamlnode.Field(f, "needs", nil, readNeeds)
	if slices.ContainsFunc(study.DemandKeys, func(key string) bool { return node.Key(key) != nil }) {
		d.Protocol = descriptor.ProtocolDemands
	}
	return d
}

// Demands returns how the program is to be run.
func (m *Model) Demands() Demands { return m.spec.demands }

// Demands returns how the program is to be run.
func (s *Spec) Demands() Demands { return s.demands }

func readMemory(node *yamlnode.Node) (int64, error) {
	bytes, ok := machine.ParseBytes(node.Raw)
	if !ok {
		return 0, node.Mismatch("a size with its unit, such as 512MiB or 8GiB")
	}
	return bytes, nil
}

func readNeeds(node *yamlnode.Node) (map[string]int64, error) {
	if node.Kind != yamlnode.Map {
		return nil, node.Mismatch("a map of counts, such as {gpu: 1}")
	}
	needs := map[string]int64{}
	for _, entry := range node.Entries {
		count, err := strconv.ParseInt(entry.Value.Raw, 10, 64)
		if err != nil {
			return nil, entry.Value.Mismatch("a whole number")
		}
		if err := machine.CheckCounted(entry.Key.Raw, count); err != nil {
			return nil, entry.Key.Errorf("%v", err)
		}
		needs[entry.Key.Raw] = count
	}
	return needs, nil
}

// threadVariables size the pools of threads that numerical libraries start.
var threadVariables = []string{
	"OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS",
	"NUMEXPR_NUM_THREADS", "NUMBA_NUM_THREADS", "RAYON_NUM_THREADS", "JULIA_NUM_THREADS",
}

// threads returns the variables that keep a program to its cores, but for those that
// the worker has. The libraries fall back on the first, so a worker that has that one keeps all as they are.
func (d Demands) threads() (variables []string) {
	for _, name := range threadVariables {
		if os.Getenv(name) == "" && os.Getenv(threadVariables[0]) == "" {
			variables = append(variables, name+"="+strconv.Itoa(max(d.Cores, 1)))
		}
	}
	return variables
}

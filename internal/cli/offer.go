package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/coordinator"
	"github.com/expgrid/expgrid/internal/machine"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// An offer is what a command's slots have besides cores.
type offer struct {
	memory  memoryFlag
	counted map[string]int64
}

func (o *offer) addFlags(cmd *cobra.Command) {
	cmd.Flags().Var(&o.memory, "memory", "the memory that replications may ask for in all, such as 64GiB (default: the machine's, cgroup's or Slurm job's)")
	cmd.Flags().StringToInt64Var(&o.counted, "offer", nil, "counted `things` that replications may need, such as gpu=2; may be repeated")
	cmd.Flags().Lookup("offer").DefValue = ""
}

func (o *offer) check() error {
	for name, count := range o.counted {
		if err := machine.CheckCounted(name, count); err != nil {
			return badInput(fmt.Errorf("--offer: %w", err))
		}
	}
	return nil
}

type memoryFlag int64

func (*memoryFlag) String() string { return "" }
func (*memoryFlag) Type() string   { return "size" }

func (m *memoryFlag) Set(text string) error {
	bytes, ok := machine.ParseBytes(text)
	if *m = memoryFlag(bytes); !ok {
		return errors.New("write a size with its unit, such as 512MiB or 64GiB")
	}
	return nil
}

// checkOwnSlots refuses a study that only this command's slots could run, if they cannot.
func (env *environment) checkOwnSlots(asks machine.Resources, slots int) error {
	own := machine.Resources{Cores: slots, Memory: cmp.Or(int64(env.offer.memory), machine.Memory()), Counted: env.offer.counted}
	if unmet := asks.Beyond(own); !unmet.None() {
		return badInput(fmt.Errorf("a replication asks for %v, which this command does not have; "+
			"lower that in the study file, or say what the machine has with --slots, --memory or --offer", unmet))
	}
	return nil
}

// unmetNeed warns of what a study asks for and no worker offers, or returns "".
func unmetNeed(ctx context.Context, conn *coordinator.Conn, asks machine.Resources) string {
	if asks.String() == "" {
		return ""
	}
	response, err := pb.NewStudyServiceClient(conn).ListWorkers(ctx, &pb.ListWorkersRequest{})
	var offers []machine.Resources
	for _, w := range response.GetWorkers() {
		if w.AllowExec && !w.Leaving {
			offers = append(offers, machine.Resources{Cores: int(w.Slots), Memory: w.MemoryBytes, Counted: w.Offers})
		}
	}
	if unmet := asks.Unmet(offers); err == nil && !unmet.None() {
		return fmt.Sprintf("No connected worker that runs programs has %v, which each replication asks for: the study waits for one that does.", unmet)
	}
	return ""
}

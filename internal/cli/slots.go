package cli

import (
	"context"
	"fmt"

	"google.golang.org/grpc"

	"github.com/expgrid/expgrid/worker"
)

func checkSlots(slots, least int) error {
	const most = 1 << 16
	if slots < least || slots > most {
		return badInput(fmt.Errorf("--slots must be from %d to %d, not %d", least, most, slots))
	}
	return nil
}

// equip gives a worker this binary's models, and what the command line offers.
func (env *environment) equip(config worker.Config) worker.Config {
	config.Models, config.Memory, config.Offers = env.models, int64(env.offer.memory), env.offer.counted
	return config
}

// lendSlots works on a local store until the returned function is called. It
// runs programs, and so keeps to its own user's studies: the store may be a server's.
func (env *environment) lendSlots(ctx context.Context, conn grpc.ClientConnInterface, slots int) (stop func()) {
	config := env.equip(worker.Config{Slots: slots, AllowExec: true, OwnStudiesOnly: true, Log: quietLog()})
	ctx, cancel := context.WithCancel(ctx)
	done := make(chan struct{})
	go func() {
		defer close(done)
		if err := worker.Run(ctx, conn, config); err != nil {
			config.Log.Error("the coordinator refused this command's slots", "error", messageOf(err))
		}
	}()
	return func() {
		cancel()
		<-done
	}
}

// Package worker runs replications for a coordinator from within a Go program.
// Package [github.com/expgrid/expgrid/coordinator] makes the connection.
package worker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"os"
	"strings"
	"time"

	"google.golang.org/grpc"

	"github.com/expgrid/expgrid/internal/machine"
	"github.com/expgrid/expgrid/internal/model/builtin"
	"github.com/expgrid/expgrid/internal/model/custom"
	"github.com/expgrid/expgrid/internal/model/external"
	"github.com/expgrid/expgrid/internal/model/shipping"
	"github.com/expgrid/expgrid/internal/wire/rpc"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/sim"
	"github.com/expgrid/expgrid/worker/internal/worker"
)

// lastWords is the time kept at the end of a Slurm job for handing in the last results.
const lastWords = 5 * time.Second

// Config describes a worker. Every worker also runs the models that study files
// write as expressions.
type Config struct {
	// Models are offered to the coordinator, which needs no copy of them.
	Models []sim.Model
	// Name is shown in lists and logs. If empty, it is the machine's name and the process id.
	Name string
	// Slots is how many replications run at once. 0 means the cores of the Slurm job, or else GOMAXPROCS.
	Slots int
	// Memory is the bytes that replications may ask for in all. 0 means the least of the
	// machine's, the cgroup's and the Slurm job's.
	Memory int64
	// Offers are counted things that replications may need, such as {"gpu": 2}.
	Offers map[string]int64
	// Longest, unless 0, keeps the worker for replications that take no longer.
	Longest time.Duration
	// AllowExec runs the programs that users submit, with this process's rights.
	AllowExec bool
	// OwnStudiesOnly leaves alone the studies of users other than the connection's own.
	OwnStudiesOnly bool
	// Grace is how long running replications may go on once the context has ended.
	// With 0 they are handed back at once.
	Grace time.Duration
	// IdleExit makes Run return after so long without a task. 0 means never.
	IdleExit time.Duration
	// Log is nil for no log.
	Log *slog.Logger
}

// Run works until ctx ends or the worker has been idle for long enough, and then
// leaves in good order. It waits for a coordinator that is not up, and outlives its
// restarts. In a Slurm job it leaves just before the time limit. It returns an error only for a bad config, or if the coordinator refuses it.
func Run(ctx context.Context, conn grpc.ClientConnInterface, config Config) error {
	if config.Slots < 0 || config.Grace < 0 || config.IdleExit < 0 || config.Memory < 0 || config.Longest < 0 {
		return errors.New("a worker's slots, memory and times cannot be negative")
	}
	catalog, err := custom.Catalog(config.Models, builtin.Functions())
	if err != nil {
		return err
	}
	hostname, _ := os.Hostname()
	slots := cmp.Or(config.Slots, machine.Cores())
	builder := custom.Builder{Functions: catalog.Functions, AllowExec: config.AllowExec, Cache: shipping.UserCache(), Berths: external.NewBerths(slots)}
	var ends time.Time
	if limit := machine.JobEnd(ctx); !limit.IsZero() && !config.OwnStudiesOnly {
		// A short job must not spend most of its time on the grace.
		config.Grace = min(config.Grace, max(time.Until(limit), 0)/4)
		ends = limit.Add(-lastWords)
		var leave context.CancelFunc
		ctx, leave = context.WithDeadline(ctx, ends.Add(-config.Grace))
		defer leave()
	}
	return worker.Run(ctx, conn, worker.Config{
		Memory: cmp.Or(config.Memory, machine.Memory()), Offers: config.Offers, Longest: config.Longest, Ends: ends,
		Name: strings.ToValidUTF8(cmp.Or(config.Name, fmt.Sprintf("%s-%d", hostname, os.Getpid())), "\uFFFD"),
		Node: rand.Uint64(), Slots: slots, Models: config.Models,
		AllowExec: config.AllowExec, OwnStudiesOnly: config.OwnStudiesOnly, Grace: config.Grace, IdleExit: config.IdleExit,
		Log: cmp.Or(config.Log, slog.New(slog.DiscardHandler)),
		Build: func(ctx context.Context, service pb.WorkerServiceClient, job *pb.Job) (sim.Model, error) {
			return builder.Build(ctx, job.Source, func(ctx context.Context, file *pb.File) (io.ReadCloser, error) {
				return rpc.Content(service.GetJobFile(ctx, &pb.GetJobFileRequest{Hash: file.Hash}))
			})
		},
	})
}

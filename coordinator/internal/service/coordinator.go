// Package service accepts studies, has workers simulate them, and serves
// their results. It knows a model only through the contract in package sim.
//
// A submission is checked and stored (submit.go), and then gets a goroutine that
// conducts its inquiry (run.go). What the inquiry wants simulated (lab.go) goes
// to the scheduler, which publishes tasks (publish.go) and stores what workers
// report (reports.go).
package service

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"sync"

	"golang.org/x/sync/semaphore"
	"golang.org/x/sync/singleflight"
	"google.golang.org/grpc"

	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
	"github.com/expgrid/expgrid/internal/machine"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/internal/wire/auth"
	"github.com/expgrid/expgrid/internal/wire/queue"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// StoreFile is the name of the store within a data folder.
const StoreFile = "expgrid.db"

// Config describes a coordinator.
type Config struct {
	// Dir is the data folder, which is made if need be.
	Dir string
	// Catalog has the models and functions that this binary was built with.
	Catalog study.Catalog
	// Resume carries on with every unfinished study, as a server does. Otherwise
	// a study goes on only when it is submitted again.
	Resume bool
	// TaskSize fixes the replications of a task. 0 sizes tasks by measured cost.
	TaskSize int64
	// Memory is how many bytes the coordinator may take. 0 means as many as its process may.
	Memory int64
	// NATS, if set, replaces the embedded server.
	NATS *queue.External
	Log  *slog.Logger
}

// A Coordinator owns one store.
type Coordinator struct {
	config     Config
	log        *slog.Logger
	store      *store.Store
	models     *catalog
	studies    *registry
	reuseIndex *reuseIndex
	scheduler  *scheduler
	keyring    *auth.Keyring

	analyses, requests *room
	interims           interims
	crashes            *crashLog // nil unless the coordinator resumes studies

	submitting singleflight.Group
	identityMu sync.Mutex

	ctx     context.Context // ends with Stop
	cancel  context.CancelFunc
	mu      sync.Mutex // orders the start of goroutines against Stop
	running sync.WaitGroup

	queueMu sync.Mutex
	queue   *queue.Publisher
}

// Open opens the store in a data folder. It returns store.ErrLocked if another
// process has it.
func Open(config Config) (*Coordinator, error) {
	if err := os.MkdirAll(config.Dir, 0o700); err != nil {
		return nil, err
	}
	open := store.Open
	if config.Resume {
		open = store.OpenThoroughly // a server will write for months
	}
	s, err := open(filepath.Join(config.Dir, StoreFile))
	if err != nil {
		return nil, err
	}
	c := &Coordinator{config: config, log: config.Log, store: s, reuseIndex: &reuseIndex{bySerial: map[uint64]*studyIndex{}}}
	c.config.Memory = cmp.Or(config.Memory, machine.ProcessMemory())
	c.analyses, c.requests = newRooms(c.config.Memory)
	c.interims.making = semaphore.NewWeighted(interimsAtOnce)
	c.ctx, c.cancel = context.WithCancel(context.Background())
	c.scheduler = newScheduler(s, config.TaskSize, config.Log)
	c.models = &catalog{builtIn: config.Catalog, learned: s.Table("models")}
	records, err := s.Records()
	if err == nil {
		err = c.openKeyring()
	}
	if err == nil {
		err = s.Sweep()
	}
	if err != nil {
		return nil, errors.Join(err, c.Close())
	}
	if config.Resume {
		c.reviewCrashes(records)
	}
	c.studies = newRegistry(records)
	if config.Resume {
		c.resume(records)
	}
	return c, nil
}

func (c *Coordinator) resume(records []*storepb.StudyRecord) {
	for _, record := range records {
		if record.Study.State == pb.State_STATE_RUNNING {
			c.start(c.studies.byID(record.Study.Id))
		}
	}
}

// Register adds the coordinator's services to a server, whose interceptors must
// put the caller into each context with auth.NewContext.
func (c *Coordinator) Register(server grpc.ServiceRegistrar) {
	pb.RegisterStudyServiceServer(server, &studyService{Coordinator: c})
	pb.RegisterWorkerServiceServer(server, &workerService{Coordinator: c})
	pb.RegisterAdminServiceServer(server, &adminService{Coordinator: c})
}

// spawn starts a goroutine that Stop waits for, unless Stop has been called.
func (c *Coordinator) spawn(work func()) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.ctx.Err() != nil {
		return false
	}
	c.running.Go(work)
	return true
}

// StartQueue starts or connects to NATS. The first worker does so otherwise,
// which spares a command that only reads.
func (c *Coordinator) StartQueue() error {
	_, err := c.publisher()
	return err
}

func (c *Coordinator) publisher() (*queue.Publisher, error) {
	c.queueMu.Lock()
	defer c.queueMu.Unlock()
	if c.queue != nil || c.ctx.Err() != nil {
		return c.queue, c.ctx.Err()
	}
	name, err := c.queueName()
	if err != nil {
		return nil, err
	}
	publisher, err := queue.Open(c.ctx, queue.Config{Name: name, Dir: filepath.Join(c.config.Dir, "queue"), External: c.config.NATS})
	if err != nil {
		return nil, err
	}
	c.queue = publisher
	c.spawn(func() { c.scheduler.publish(c.ctx, publisher) })
	c.spawn(func() { c.scheduler.keepTime(c.ctx) })
	c.spawn(func() { c.scheduler.keepQueue(c.ctx, publisher) })
	return publisher, nil
}

// queueName tells this store's stream from others on a shared NATS cluster.
func (c *Coordinator) queueName() (string, error) {
	if c.config.NATS == nil {
		return "local", nil
	}
	settings := c.store.Table("settings")
	name, err := settings.Get("queue")
	if errors.Is(err, store.ErrNotFound) {
		name = []byte(rand.Text()[:10])
		err = settings.Put("queue", name)
	}
	return string(name), err
}

// Stop ends all studies' work and all sessions. Results can still be read.
func (c *Coordinator) Stop() {
	c.mu.Lock()
	c.cancel()
	c.mu.Unlock()
	c.running.Wait()
	c.queueMu.Lock()
	defer c.queueMu.Unlock()
	if c.queue != nil {
		c.queue.Close()
		c.queue = nil
	}
}

// Close stops the coordinator and closes its store.
func (c *Coordinator) Close() error {
	c.Stop()
	return c.store.Close()
}

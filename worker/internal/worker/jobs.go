package worker

import (
	"context"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/expgrid/expgrid/internal/replicate/params"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/sim"
)

// jobIdle is how long a job, and any process that it keeps, outlives its last task.
const jobIdle = 15 * time.Second

// A job is what the tasks of one study share.
type job struct {
	loading sync.Mutex
	*pb.Job // nil until loaded

	model      sim.Model
	descriptor sim.Descriptor
	shared     map[string]any

	users int
	used  time.Time
}

// jobs fetches each study's job once, and keeps it while it is in use.
type jobs struct {
	config  Config
	service pb.WorkerServiceClient

	mu      sync.Mutex
	byStudy map[string]*job
}

func newJobs(config Config, service pb.WorkerServiceClient) *jobs {
	return &jobs{config: config, service: service, byStudy: map[string]*job{}}
}

func (c *jobs) acquire(ctx context.Context, study string) (*job, error) {
	c.mu.Lock()
	j := c.byStudy[study]
	if j == nil {
		j = &job{}
		c.byStudy[study] = j
	}
	j.users++
	c.mu.Unlock()

	j.loading.Lock()
	defer j.loading.Unlock()
	if j.Job == nil {
		if err := c.load(ctx, j, study); err != nil {
			c.release(j)
			return nil, err
		}
	}
	return j, nil
}

func (c *jobs) load(ctx context.Context, j *job, study string) error {
	response, err := c.service.GetJob(ctx, &pb.GetJobRequest{StudyId: study})
	if err != nil {
		return err
	}
	if j.shared, err = params.Decode(response.GetJob().GetParameters()); err != nil {
		return err
	}
	model, err := c.model(ctx, response.Job)
	if err != nil {
		return err
	}
	j.Job, j.model, j.descriptor = response.Job, model, model.Describe()
	return nil
}

func (c *jobs) model(ctx context.Context, job *pb.Job) (sim.Model, error) {
	if job.Source != nil && c.config.Build != nil {
		return c.config.Build(ctx, c.service, job)
	}
	for _, model := range c.config.Models {
		if d := model.Describe(); d.Name == job.Model && d.Version == job.ModelVersion {
			return model, nil
		}
	}
	return nil, fmt.Errorf("this worker lacks version %s of the model %s", job.ModelVersion, job.Model)
}

func (c *jobs) release(j *job) {
	c.mu.Lock()
	defer c.mu.Unlock()
	j.users--
	j.used = time.Now()
}

func (c *jobs) closeIdle(idle time.Duration) {
	var closers []io.Closer
	c.mu.Lock()
	for study, j := range c.byStudy {
		if j.users == 0 && time.Since(j.used) >= idle {
			delete(c.byStudy, study)
			if closer, ok := j.model.(io.Closer); ok {
				closers = append(closers, closer)
			}
		}
	}
	c.mu.Unlock()
	for _, closer := range closers {
		if err := closer.Close(); err != nil {
			c.config.Log.Error("closing a model", "error", err)
		}
	}
}

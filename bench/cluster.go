package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"google.golang.org/grpc"

	"github.com/expgrid/expgrid/internal/wire/rpc"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// conditions are what a cluster runs under.
type conditions struct {
	serveFlags   []string
	syncDelay    time.Duration // on each of the coordinator's
	networkDelay time.Duration // in each direction
}

// A cluster is a server on loopback, and the processes that have joined it.
type cluster struct {
	*bench
	data    string
	server  *process
	remote  rpc.Remote
	conn    *grpc.ClientConn
	studies pb.StudyServiceClient
	proxy   *proxy
	workers []*process
}

// onCluster calls use while a new server runs, and returns what the server took over its whole life.
func (b *bench) onCluster(data string, under conditions, use func(*cluster) error) (server reading, err error) {
	c := &cluster{bench: b, data: data}
	serve := b.expgrid(append([]string{"serve", "--listen", "127.0.0.1:0", "--data", data}, under.serveFlags...)...)
	ended := func() error { return nil }
	if under.syncDelay > 0 {
		c.server, ended, err = startWithSlowSyncs(serve, under.syncDelay)
	} else {
		c.server, err = start(serve)
	}
	if err != nil {
		return nil, err
	}
	if err = c.connect(under.networkDelay); err == nil {
		err = use(c)
	}
	server, stopErr := c.stop()
	return server, errors.Join(err, stopErr, ended())
}

// runOnCluster runs a study with a worker process for each core. They have joined before the client starts.
func (b *bench) runOnCluster(study string, under conditions) (client, server reading, out *results, err error) {
	data := b.newPath("data")
	defer os.RemoveAll(data)
	server, err = b.onCluster(data, under, func(c *cluster) (err error) {
		for range b.cores {
			if err := c.join(b.expgrid("worker", "--slots", "1")); err != nil {
				return err
			}
		}
		if err := c.awaitWorkers(b.cores); err != nil {
			return err
		}
		client, out, err = c.runStudy(study)
		return err
	})
	return client, server, out, err
}

func (c *cluster) connect(delay time.Duration) error {
	var address []byte
	err := c.await("the server", func() (bool, error) {
		address, _ = os.ReadFile(filepath.Join(c.data, "address")) // missing until the server is ready
		return len(address) > 0, nil
	})
	if err != nil {
		return err
	}
	token, err := os.ReadFile(filepath.Join(c.data, "admin.token"))
	if err != nil {
		return err
	}
	c.remote = rpc.Remote{Address: string(bytes.TrimSpace(address)), Token: string(bytes.TrimSpace(token))}
	if delay > 0 {
		if c.proxy, err = startProxy(c.remote.Address, delay); err != nil {
			return err
		}
		c.remote.Address = c.proxy.Addr().String()
	}
	if c.conn, err = rpc.Dial(c.remote); err == nil {
		c.studies = pb.NewStudyServiceClient(c.conn)
	}
	return err
}

// pointed makes a command use the cluster.
func (c *cluster) pointed(cmd *exec.Cmd) *exec.Cmd {
	cmd.Env = append(cmd.Env, "EXPGRID_SERVER="+c.remote.Address, "EXPGRID_TOKEN="+c.remote.Token)
	return cmd
}

func (c *cluster) join(worker *exec.Cmd) error {
	p, err := start(c.pointed(worker))
	if err == nil {
		c.workers = append(c.workers, p)
	}
	return err
}

func (c *cluster) runStudy(study string) (reading, *results, error) {
	var out results
	r, err := executeJSON(c.pointed(c.runCommand(study, "--json", "--fresh")), &out)
	return r, &out, err
}

func (c *cluster) awaitWorkers(n int) error {
	return c.await("the workers", func() (bool, error) {
		response, err := c.studies.ListWorkers(c.ctx, &pb.ListWorkersRequest{})
		return len(response.GetWorkers()) >= n, err
	})
}

func (c *cluster) await(what string, ready func() (bool, error)) error {
	const patience = time.Minute
	for deadline := time.Now().Add(patience); time.Now().Before(deadline) && c.ctx.Err() == nil; time.Sleep(50 * time.Millisecond) {
		if ok, err := ready(); ok || err != nil {
			return err
		}
	}
	return fmt.Errorf("gave up waiting for %s", what)
}

func (c *cluster) stop() (server reading, err error) {
	for _, worker := range c.workers {
		_, stopErr := worker.stop()
		err = errors.Join(err, stopErr)
	}
	if c.conn != nil {
		c.conn.Close()
	}
	server, stopErr := c.server.stop()
	if c.proxy != nil {
		c.proxy.stop()
	}
	return server, errors.Join(err, stopErr)
}

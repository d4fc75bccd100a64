package queue

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"google.golang.org/protobuf/proto"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// MaxTaskBytes keeps a task under the 1 MiB that NATS allows by default.
const MaxTaskBytes = 768 << 10

// Config says where the queue lives.
type Config struct {
	// Name tells this queue from others on the same NATS servers: letters and digits.
	Name string
	// Dir is scratch space for the embedded server.
	Dir string
	// External, if set, replaces the embedded server.
	External *External
}

// A Publisher is the coordinator's end of the queue.
type Publisher struct {
	config    Config
	embedded  *embedded
	link      atomic.Pointer[link]
	stream    string
	leastWait time.Duration // for the answer to any request
	cutOff    atomic.Bool   // no server could be reached, so all may have restarted

	mu sync.Mutex
	// queues holds the workers' queues. One that is false may lack its consumer.
	queues  map[string]bool
	retired []string // their workers have gone, and their consumers have not

	// These belong to Repair.
	disturbed    bool
	failingSince time.Time
	dropped      time.Time // when the stream last was
}

// A link is one connection. It is replaced if NATS closes it for good.
type link struct {
	*nats.Conn
	js jetstream.JetStream
}

// Open connects to NATS, or starts it, and makes an empty stream. If that fails and
// is not [Refused], a cluster may still be starting.
func Open(ctx context.Context, config Config) (*Publisher, error) {
	p := &Publisher{config: config, stream: "EXPGRID_" + config.Name, queues: map[string]bool{}}
	if err := p.open(ctx); err != nil {
		p.Close()
		return nil, err
	}
	return p, nil
}

func (p *Publisher) open(ctx context.Context) (err error) {
	if p.config.External == nil {
		p.leastWait = time.Minute // the embedded server is only ever slow
		if p.embedded, err = startEmbedded(p.config.Dir); err != nil {
			return err
		}
	}
	if err := p.connect(); err != nil {
		return err
	}
	return explain(p.link.Load().Conn, p.startStream(ctx))
}

func (p *Publisher) connect() (err error) {
	l := &link{}
	if external := p.config.External; external != nil {
		l.Conn, err = connect(external.URLs, nil, external.Credentials, nats.CustomReconnectDelay(func(int) time.Duration {
			p.cutOff.Store(true) // this is called only when the other servers have been tried
			return reconnectWait
		}))
	} else {
		l.Conn, err = connect("", p.embedded, p.embedded.admit("coordinator", nil))
	}
	if err != nil {
		return err
	}
	if most := l.MaxPayload(); most <= MaxTaskBytes {
		l.Close()
		return refusal{fmt.Errorf("NATS takes messages of only %d bytes; set its max_payload to 1MB, the default", most)}
	}
	if l.js, err = jetstream.New(l.Conn); err != nil {
		l.Close()
		return err
	}
	p.link.Store(l)
	return nil
}

func (p *Publisher) js() jetstream.JetStream { return p.link.Load().js }

// Close disconnects, and stops the embedded server.
func (p *Publisher) Close() {
	if l := p.link.Load(); l != nil {
		l.Close()
	}
	if p.embedded != nil {
		p.embedded.stop()
	}
}

func (p *Publisher) subject(queue string) string { return "expgrid." + p.config.Name + "." + queue }

// Admit makes a queue for one worker, under a name that is never used again. It
// returns what the worker needs to pull, and a function to call when it has gone.
func (p *Publisher) Admit(ctx context.Context, name string) (welcome *pb.Welcome, gone func()) {
	making, cancel := context.WithTimeout(ctx, max(2*requestTimeout, p.leastWait))
	defer cancel()
	made := p.makeConsumer(making, name) == nil // otherwise it is left to Repair
	p.mu.Lock()
	p.queues[name] = made
	p.mu.Unlock()

	guest := rand.Text()
	welcome = &pb.Welcome{Stream: p.stream, Consumer: name, Inbox: "_EXPGRID_INBOX." + guest}
	if external := p.config.External; external != nil {
		welcome.Urls, welcome.Credentials = cmp.Or(external.WorkerURLs, external.URLs), external.WorkerCredentials
	} else {
		welcome.Credentials = p.embedded.admit(guest, workerPermissions(p.stream, name, welcome.Inbox))
	}
	return welcome, func() {
		if p.embedded != nil {
			p.embedded.guests.Delete(guest)
		}
		p.mu.Lock()
		defer p.mu.Unlock()
		delete(p.queues, name)
		p.retired = append(p.retired, name)
	}
}

// Publish queues a task for a worker, without waiting to hear that it arrived.
func (p *Publisher) Publish(queue string, task *pb.Task) error {
	data, err := proto.Marshal(task)
	if err != nil {
		return err
	}
	return p.link.Load().Publish(p.subject(queue), data)
}

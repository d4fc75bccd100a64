package queue

import (
	"context"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"google.golang.org/protobuf/proto"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// pullLife is short, so that a pull lost with its server is soon replaced.
const pullLife = time.Second

// A Puller is a worker's end of the queue. One goroutine pulls at a time.
type Puller struct {
	welcome  *pb.Welcome
	conn     *nats.Conn
	js       jetstream.JetStream
	consumer jetstream.Consumer
}

// Join connects to the queue that a welcome describes. The connection closes when ctx ends.
func Join(ctx context.Context, welcome *pb.Welcome, service pb.WorkerServiceClient) (*Puller, error) {
	var dialer nats.InProcessConnProvider
	if welcome.Urls == "" {
		dialer = tunnelDialer{ctx, service}
	}
	conn, err := connect(welcome.Urls, dialer, welcome.Credentials, nats.CustomInboxPrefix(welcome.Inbox))
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, conn.Close)
	js, err := jetstream.New(conn)
	return &Puller{welcome: welcome, conn: conn, js: js}, err
}

// Closed reports whether NATS has turned the worker away for good.
func (p *Puller) Closed() bool { return p.conn.IsClosed() }

// Pull passes up to n tasks to take as they arrive. It returns after the last,
// or after a second or two.
func (p *Puller) Pull(ctx context.Context, n int, take func(*pb.Task)) (err error) {
	defer func() { err = explain(p.conn, err) }()
	ctx, cancel := context.WithTimeout(ctx, pullLife+time.Second)
	defer cancel()
	if p.consumer == nil {
		if p.consumer, err = p.js.Consumer(ctx, p.welcome.Stream, p.welcome.Consumer); err != nil {
			return err
		}
	}
	if most := p.consumer.CachedInfo().Config.MaxRequestBatch; most > 0 { // the servers' max_request_batch
		n = min(n, most)
	}
	batch, err := p.consumer.Fetch(n, jetstream.FetchMaxWait(pullLife))
	if err != nil {
		return err
	}
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case message, open := <-batch.Messages():
			if !open {
				return batch.Error()
			}
			_ = message.Ack() // without it the task only lingers
			task := &pb.Task{}
			if err := proto.Unmarshal(message.Data(), task); err != nil {
				return fmt.Errorf("reading a task: %w", err)
			}
			take(task)
		}
	}
}

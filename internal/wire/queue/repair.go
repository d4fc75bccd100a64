package queue

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"
)

// patience is how long the stream may be out of order before it is replaced. An
// election takes 4 to 9 s if it ends at all, and would save nothing of value.
const patience = 2 * time.Second

// Repair makes the stream and the workers' consumers again if they have gone, or
// have stopped working. One goroutine should call it a few times a second. An error
// means that the queue is out of order. The first call to succeed after that, or
// after making the stream anew, reports that the tasks queued so far may be lost.
func (p *Publisher) Repair(ctx context.Context) (lost bool, err error) {
	start := time.Now()
	if err := p.repair(ctx); err != nil {
		if p.disturbed = true; p.failingSince.IsZero() {
			p.failingSince = start
		}
		return false, explain(p.link.Load().Conn, err)
	}
	lost, p.disturbed, p.failingSince = p.disturbed, false, time.Time{}
	return lost, nil
}

func (p *Publisher) repair(ctx context.Context) error {
	if p.link.Load().IsClosed() { // as after two refusals of the credentials
		if err := p.connect(); err != nil {
			return err
		}
	}
	if !p.link.Load().IsConnected() {
		p.failingSince = time.Time{} // the stream may be well
		return errors.New("NATS cannot be reached")
	}
	if p.hopeless() {
		if err := p.replaceStream(ctx); err != nil {
			return err
		}
	}
	return p.restore(ctx)
}

// hopeless reports whether the stream is past waiting for. Being in memory, it
// does not outlive all servers.
func (p *Publisher) hopeless() bool {
	overdue := !p.failingSince.IsZero() && time.Since(p.failingSince) > patience && time.Since(p.dropped) > election
	return p.embedded == nil && (overdue || p.cutOff.Load())
}

// replaceStream starts with one replica. NATS puts that on a server that it hears
// from, while it may pick one that has just died to lead several.
func (p *Publisher) replaceStream(ctx context.Context) error {
	asking, cancel := p.limit(ctx, requestTimeout/2)
	defer cancel()
	_, err := p.js().StreamNameBySubject(asking, p.subject("*")) // only the cluster's leader answers
	if err != nil && !errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil // the stream may get a leader first
	}
	_ = p.js().DeleteStream(asking, p.stream) // a stream without a leader goes without an answer
	p.dropped, p.disturbed = time.Now(), true
	p.cutOff.Store(false)
	config := p.streamConfig()
	config.Replicas = 1
	_, err = p.makeStream(ctx, config)
	return err
}

func (p *Publisher) restore(ctx context.Context) error {
	asking, cancel := p.limit(ctx, requestTimeout)
	defer cancel()
	stream, err := p.js().Stream(asking, p.stream)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		p.disturbed = true
		stream, err = p.makeStream(ctx, p.streamConfig())
	}
	if err != nil {
		return err
	}
	if cluster := stream.CachedInfo().Cluster; cluster != nil && cluster.Leader == "" { // then the followers answer
		return errors.New("the JetStream stream has no leader")
	}
	if err := p.restoreConsumers(ctx, stream); err != nil {
		return err
	}
	if config := p.streamConfig(); stream.CachedInfo().Config.Replicas < config.Replicas {
		growing, cancel := p.limit(ctx, requestTimeout)
		defer cancel()
		_, _ = p.js().UpdateStream(growing, config) // it is refused until enough servers are back
	}
	return nil
}

// restoreConsumers removes the consumers of workers that have gone, and checks the
// others: all after a disturbance, and otherwise a few, as there may be thousands.
func (p *Publisher) restoreConsumers(ctx context.Context, stream jetstream.Stream) error {
	const atOnce = 32
	var due []string
	p.mu.Lock()
	for name, made := range p.queues { // in random order
		if !made || p.disturbed || len(due) < atOnce {
			due, p.queues[name] = append(due, name), true
		}
	}
	retired := p.retired[:min(atOnce, len(p.retired))]
	p.retired = p.retired[len(retired):]
	p.mu.Unlock()

	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(atOnce)
	for _, name := range retired {
		group.Go(func() error {
			asking, cancel := p.limit(ctx, requestTimeout/2)
			defer cancel()
			// What these leave behind expires by itself.
			_ = stream.DeleteConsumer(asking, name)
			_ = stream.Purge(asking, jetstream.WithPurgeSubject(p.subject(name)))
			return nil
		})
	}
	for _, name := range due {
		group.Go(func() error { return p.restoreConsumer(ctx, stream, name) })
	}
	return group.Wait()
}

func (p *Publisher) restoreConsumer(ctx context.Context, stream jetstream.Stream, queue string) error {
	asking, cancel := p.limit(ctx, requestTimeout)
	defer cancel()
	remove := func(ctx context.Context) error { return stream.DeleteConsumer(ctx, queue) }
	consumer, err := stream.Consumer(asking, queue)
	if errors.Is(err, jetstream.ErrConsumerNotFound) {
		return p.makeOrUndo(ctx, func(ctx context.Context) error { return p.makeConsumer(ctx, queue) }, remove)
	}
	if err != nil {
		return err
	}
	// A consumer that outlived its stream's memory would skip tasks until the numbers catch up.
	delivered := consumer.CachedInfo().Delivered.Stream
	if delivered <= stream.CachedInfo().State.LastSeq {
		return nil
	}
	latest, err := p.js().Stream(asking, p.stream) // stream.Info would write to what others are reading
	if err != nil || delivered <= latest.CachedInfo().State.LastSeq {
		return err
	}
	if err := remove(asking); err != nil {
		return err
	}
	return p.makeConsumer(asking, queue)
}

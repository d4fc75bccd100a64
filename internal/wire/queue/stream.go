package queue

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	streamBytes = 128 << 20
	// taskAge clears out the tasks of workers that are gone, and those never acknowledged.
	taskAge = 5 * time.Minute

	// A cluster without a leader drops requests unanswered, so they are short and repeated.
	requestTimeout = time.Second
	// election is the longest that NATS should take to replace a leader.
	election = 10 * time.Second
)

// startStream makes an empty stream.
func (p *Publisher) startStream(ctx context.Context) error {
	stream, err := p.makeStream(ctx, p.streamConfig())
	if err != nil {
		return err
	}
	ctx, cancel := p.limit(ctx, 2*requestTimeout)
	defer cancel()
	if p.embedded == nil { // tasks go unanswered, so nothing else would show that they are not allowed
		if _, err := p.js().Publish(ctx, p.subject("probe"), nil); errors.Is(err, context.DeadlineExceeded) {
			return fmt.Errorf("publishing to the JetStream stream %s: %w", p.stream, err)
		}
		for name := range stream.ConsumerNames(ctx).Name() { // of an earlier coordinator's workers
			p.retired = append(p.retired, name)
		}
	}
	return stream.Purge(ctx)
}

// limit bounds a request. An outage that outlasts an election may be mere slowness.
func (p *Publisher) limit(ctx context.Context, usual time.Duration) (context.Context, context.CancelFunc) {
	if !p.failingSince.IsZero() && time.Since(p.failingSince) > 2*election {
		usual *= 5
	}
	return context.WithTimeout(ctx, max(usual, p.leastWait))
}

func (p *Publisher) streamConfig() jetstream.StreamConfig {
	config := jetstream.StreamConfig{
		Name: p.stream, Subjects: []string{p.subject("*")},
		Retention: jetstream.WorkQueuePolicy, Storage: jetstream.MemoryStorage,
		MaxBytes: streamBytes, MaxAge: taskAge, Discard: jetstream.DiscardNew,
	}
	if p.config.External != nil {
		config.Replicas = p.config.External.Replicas
	}
	return config
}

// makeStream settles for one replica while too few servers are up: nothing in
// the stream is worth waiting for.
func (p *Publisher) makeStream(ctx context.Context, config jetstream.StreamConfig) (stream jetstream.Stream, err error) {
	err = p.makeOrUndo(ctx, func(ctx context.Context) (err error) {
		stream, err = p.js().CreateOrUpdateStream(ctx, config)
		if answer, ok := errors.AsType[*jetstream.APIError](err); ok && answer.ErrorCode == codeNoPeers {
			config.Replicas = 1
			stream, err = p.js().CreateOrUpdateStream(ctx, config)
		}
		return err
	}, func(ctx context.Context) error { return p.js().DeleteStream(ctx, p.stream) })
	if errors.Is(err, nats.ErrNoResponders) {
		err = fmt.Errorf("%w; is JetStream turned on?", err)
	}
	if err != nil {
		return nil, fmt.Errorf("making the JetStream stream %s: %w", p.stream, err)
	}
	return stream, nil
}

// makeOrUndo takes back what is made without an answer. NATS may have picked a
// dead server to lead it, and drawing again is quicker than an election.
func (p *Publisher) makeOrUndo(ctx context.Context, create, undo func(context.Context) error) error {
	creating, cancel := p.limit(ctx, 3*requestTimeout/2)
	defer cancel()
	err := create(creating)
	if errors.Is(err, context.DeadlineExceeded) {
		undoing, cancel := p.limit(ctx, requestTimeout/4)
		defer cancel()
		_ = undo(undoing) // what has no leader goes without an answer
	}
	return err
}

func (p *Publisher) makeConsumer(ctx context.Context, queue string) error {
	_, err := p.js().CreateOrUpdateConsumer(ctx, p.stream, jetstream.ConsumerConfig{
		Durable: queue, FilterSubject: p.subject(queue), AckPolicy: jetstream.AckExplicitPolicy,
		MaxDeliver: 1, MaxAckPending: -1, MaxWaiting: 1 << 20, InactiveThreshold: time.Hour,
	})
	return err
}

package queue

import (
	"context"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// A leaderless JetStream answers as the followers of a stream do, until that is deleted.
type leaderless struct {
	jetstream.JetStream
	deleted bool
}

func (l *leaderless) Stream(ctx context.Context, name string) (jetstream.Stream, error) {
	stream, err := l.JetStream.Stream(ctx, name)
	if err == nil && !l.deleted {
		stream.CachedInfo().Cluster = &jetstream.ClusterInfo{}
	}
	return stream, err
}

func (l *leaderless) DeleteStream(ctx context.Context, name string) error {
	l.deleted = true
	return l.JetStream.DeleteStream(ctx, name)
}

func TestAStreamWithoutALeaderIsReplaced(t *testing.T) {
	r := newRig(t, startExternal(t, withPassword))
	puller, _ := r.join("a")
	js := &leaderless{JetStream: r.js()}
	r.link.Load().js = js
	if _, err := r.Repair(t.Context()); err == nil || js.deleted {
		t.Fatalf("the first repair gives %v, and deletes the stream: %v", err, js.deleted)
	}
	r.failingSince = time.Now().Add(-patience - time.Second)
	if lost, err := r.Repair(t.Context()); err != nil || !lost || !js.deleted {
		t.Fatalf("a later repair gives %v and %v, and deletes the stream: %v", lost, err, js.deleted)
	}
	r.publish("a", 1)
	expectPull(t, puller, 1)
}

package main

import (
	"errors"
	"fmt"
	"time"
)

// overhead sets the grid against the bare loop of the fastest model, which leaves it the least time.
func (b *bench) overhead() error {
	study, err := b.studyLasting(5500 * time.Millisecond)
	if err != nil {
		return err
	}
	var want sameAnswer
	bare := newTrial(func() (r reading, err error) {
		r, want.mean, err = b.bareLoop(study)
		return r, err
	})
	local := newTrial(func() (reading, error) { return want.check(b.runAfresh(study)) })
	remote := func(c conditions) *trial {
		return newTrial(func() (reading, error) {
			client, _, out, err := b.runOnCluster(study, c)
			return want.check(client, out, err)
		})
	}
	cluster := remote(conditions{})
	slow := remote(conditions{syncDelay: 10 * time.Millisecond, networkDelay: 20 * time.Millisecond})
	for range 3 { // times differ from run to run by as much as the margins here
		if err := b.interleave(bare, local, cluster, slow); err != nil {
			return err
		}
	}
	b.table.compare("A study in one process", local.median(wall), "bare loop", bare.median(wall), inSeconds, keepsSpeed(90))
	b.table.compare("With worker processes over TLS", cluster.median(wall), "bare loop", bare.median(wall), inSeconds, keepsSpeed(85))
	b.table.compare("With 10 ms on each sync and 20 ms each way on the network", slow.median(wall),
		"no delays", cluster.median(wall), inSeconds, keepsSpeed(85))
	return nil
}

// studyLasting sizes the availability study so that its bare loop takes about so long on this machine.
func (b *bench) studyLasting(d time.Duration) (string, error) {
	const probe = 400_000 // long enough for start-up not to show
	r, _, err := b.bareLoop(availabilityStudy("", probe))
	if err != nil {
		return "", err
	}
	return availabilityStudy("", int(probe*d.Seconds()/r[wall])), nil
}

// A sameAnswer holds every way of running a study to the bare loop's mean, and to one digest.
type sameAnswer struct {
	mean   float64
	digest string
}

func (s *sameAnswer) check(r reading, out *results, err error) (reading, error) {
	if err != nil {
		return nil, err
	}
	mean := 0.0
	for _, p := range out.Points {
		mean += p.Responses["availability"].Mean / float64(len(out.Points))
	}
	if s.digest != "" && out.Digest != s.digest {
		err = fmt.Errorf("the study gave the digests %s and %s", s.digest, out.Digest)
	}
	s.digest = out.Digest
	return r, errors.Join(err, agree("the mean availability", mean, s.mean))
}

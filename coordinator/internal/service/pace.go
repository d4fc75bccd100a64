package service

import "time"

// A pace measures the recent rate of a run. Its window widens for slow models,
// since it holds a fixed number of arrivals.
type pace struct {
	done    int64
	samples []paceSample
}

type paceSample struct {
	at   time.Time
	done int64
}

func (p *pace) add(now time.Time, replications int64) {
	const spacing, samples = 500 * time.Millisecond, 64
	p.done += replications
	if last := len(p.samples) - 1; last < 0 || now.Sub(p.samples[last].at) >= spacing {
		p.samples = append(p.samples[max(0, len(p.samples)-samples):], paceSample{now, p.done})
	}
}

func (p *pace) restart(now time.Time) { p.samples = append(p.samples[:0], paceSample{now, p.done}) }

func (p *pace) rate(now time.Time) float64 {
	if len(p.samples) == 0 || !now.After(p.samples[0].at) {
		return 0
	}
	return float64(p.done-p.samples[0].done) / now.Sub(p.samples[0].at).Seconds()
}

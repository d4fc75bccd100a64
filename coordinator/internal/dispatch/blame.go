package dispatch

import (
	"slices"
	"time"
)

// A worker that dies casts blame on all that it held. Blamed work is cut finer each
// time, and in the end is a suspect, of which a worker holds only one. So a
// replication that kills workers is found, and one that met with bad luck is not failed.
const (
	narrowing       = 16
	deathsToSuspect = 3
	// A program has a process of its own, so a lost node is weaker evidence against it.
	deathsToSuspectAProgram = 6
	// guiltToConvict counts a suspect's deaths, and twice those in which it ran alone.
	guiltToConvict = 4
	// largestEmptied is the most slots that stand idle so that a suspect can run alone.
	largestEmptied = 4
	// One death is forgotten in this time, or in fadeRuns times as long as the
	// worker survived, so that a replication that kills slowly is found too.
	fadeTime, fadeRuns = 10 * time.Minute, 20
)

// A strike is the record of a range of replications. Later ones override earlier.
type strike struct {
	span
	task          TaskID // whose loss it records
	deaths, guilt int
	at            time.Time
	fade          time.Duration
}

func (s strike) faded(now time.Time) strike {
	forgotten := int(now.Sub(s.at) / s.fade)
	s.deaths, s.guilt = max(0, s.deaths-forgotten), max(0, s.guilt-forgotten)
	return s
}

func (j *job) suspects(s strike) bool {
	return s.deaths >= deathsToSuspectAProgram || s.deaths >= deathsToSuspect && !j.Program
}

// narrow shortens a piece to what should run together, and returns its record.
func (j *job) narrow(p Piece, now time.Time) (Piece, strike) {
	for _, s := range slices.Backward(j.strikes[p.Point]) {
		if s.first <= p.First && p.First < s.end {
			p.Count = min(p.Count, s.end-p.First, (s.end-s.first+narrowing-1)/narrowing)
			return p, s.faded(now)
		}
		if s.first > p.First {
			p.Count = min(p.Count, s.first-p.First)
		}
	}
	return p, strike{}
}

// blame records a death against a task, and reports whether it is convicted.
func (j *job) blame(t *task, now time.Time) (convicted bool) {
	for _, p := range t.Pieces {
		_, record := j.narrow(p, now)
		record.span, record.task = span{p.First, p.end()}, t.ID
		record.at, record.fade = now, max(fadeTime, fadeRuns*now.Sub(t.since))
		record.deaths++
		if t.suspected && len(t.Pieces) == 1 && p.Count == 1 {
			if record.guilt++; t.Suspect {
				record.guilt++
			}
			convicted = record.guilt >= guiltToConvict
		}
		j.strikes[p.Point] = append(j.strikes[p.Point], record)
	}
	return convicted
}

// pardon takes back the blame for a task whose worker turns out to be alive.
func (j *job) pardon(t Task) {
	for _, p := range t.Pieces {
		if strikes := j.strikes[p.Point]; len(strikes) > 0 {
			j.strikes[p.Point] = slices.DeleteFunc(strikes, func(s strike) bool { return s.task == t.ID })
		}
	}
}

// acquit drops the records of a point whose replications are all on disk by now.
func (j *job) acquit(point int64) {
	if len(j.strikes[point]) == 0 {
		return
	}
	j.strikes[point] = slices.DeleteFunc(j.strikes[point], func(s strike) bool {
		return len(j.missing.Within(Piece{point, s.first, s.end - s.first})) == 0
	})
}

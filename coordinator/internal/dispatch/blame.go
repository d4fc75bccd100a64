package dispatch

import "slices"

// A worker that dies casts blame on all that it held. Blamed work is cut finer
// each time, and in the end runs alone, so that a replication that kills workers
// is found, and one that merely met with bad luck is not failed.
const (
	narrowing       = 16
	deathsToSuspect = 3
	// deathsToConvict counts deaths while one replication ran alone.
	deathsToConvict = 2
)

// A strike is the record of a range of replications. Later ones override earlier.
type strike struct {
	span
	task          TaskID // whose loss it records
	deaths, alone int
}

// narrow shortens a piece to what should run together, and returns its record.
func (j *job) narrow(p Piece) (Piece, strike) {
	for _, s := range slices.Backward(j.strikes[p.Point]) {
		if s.first <= p.First && p.First < s.end {
			p.Count = min(p.Count, s.end-p.First, (s.end-s.first+narrowing-1)/narrowing)
			return p, s
		}
		if s.first > p.First {
			p.Count = min(p.Count, s.first-p.First)
		}
	}
	return p, strike{}
}

// blame records a death against a task, and reports whether it is convicted.
func (j *job) blame(t *task) (convicted bool) {
	for _, p := range t.Pieces {
		_, record := j.narrow(p)
		record.span, record.task = span{p.First, p.end()}, t.ID
		record.deaths++
		if t.Suspect && t.started && len(t.Pieces) == 1 && p.Count == 1 {
			record.alone++
			convicted = record.alone >= deathsToConvict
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

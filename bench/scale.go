package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

const mostHeap = 256 // MiB

// tenfold adds the row for a job and one of ten times its size.
func (b *bench) tenfold(work string, small, large *trial) {
	b.table.compare(work, large.median(wall), "a tenth", small.median(wall), inSeconds, withinTimes(12))
}

// storeTrial runs a study into a new store, and leaves that for a later trial.
func (b *bench) storeTrial(study, data string) *trial {
	return newTrial(func() (reading, error) {
		if err := os.RemoveAll(data); err != nil {
			return nil, err
		}
		r, err := execute(b.runCommand(study, "--data", data))
		if err == nil {
			r[stored], err = storeSize(data)
		}
		return r, err
	})
}

type lineCounter int

func (n *lineCounter) Write(text []byte) (int, error) {
	*n += lineCounter(bytes.Count(text, []byte{'\n'}))
	return len(text), nil
}

func (b *bench) exportTrial(name, data string, rows int) *trial {
	return newTrial(func() (reading, error) {
		var lines lineCounter
		cmd := b.expgrid("export", name, "--data", data)
		cmd.Stdout = &lines
		r, err := execute(cmd)
		if err == nil && int(lines) != 1+rows {
			err = fmt.Errorf("the export has %d lines for %d replications", lines, rows)
		}
		return r, err
	})
}

func (b *bench) manyReplications() error {
	const replications = 100_000_000
	data := b.newPath("data")
	small := b.storeTrial(cheapStudy(replications/10), b.newPath("data"))
	large := b.storeTrial(cheapStudy(replications), data)
	export := b.exportTrial("cheap", data, replications)
	if err := b.interleave(small, large); err != nil {
		return err
	}
	if err := export.repeat(); err != nil { // once, as it is long and its time has no target
		return err
	}
	b.tenfold("100 million replications", small, large)
	b.table.heapUnder("Their heap", large, mostHeap)
	b.table.compare("Their store", large.median(stored), "8 bytes a value", figure{value: 8 * replications}, inMebibytes, withinTimes(1.3))
	b.table.note("Their `export`, run once", export.median(wall), inSeconds)
	b.table.heapUnder("Its heap", export, mostHeap)
	return nil
}

func gridStudy(points int) string {
	return fmt.Sprintf(`
name: grid
model: {expressions: {y: "a + a * b + c^2 + normal(0, 1)"}}
factors:
  a: {low: 0, high: 1, levels: %d}
  b: {low: 0, high: 1, levels: 100}
  c: {low: 0, high: 1, levels: 100}
replications: 1
analysis: [y ~ quadratic]
`, points/(100*100))
}

func (b *bench) manyPoints() error {
	const points = 1_000_000
	data := b.newPath("data")
	small := b.storeTrial(gridStudy(points/10), b.newPath("data"))
	large := b.storeTrial(gridStudy(points), data)
	export := b.exportTrial("grid", data, points)
	if err := b.interleave(small, large, export); err != nil {
		return err
	}
	b.tenfold("1 million points of one replication, with a quadratic fit", small, large)
	b.table.heapUnder("Their heap", large, mostHeap)
	b.table.heapUnder("The heap of their `export`", export, mostHeap)
	return nil
}

func (b *bench) manyRows() error {
	_, short, err := b.storeFactorial(anovaReplications / 10)
	if err != nil {
		return err
	}
	_, long, err := b.storeFactorial(anovaReplications)
	if err != nil {
		return err
	}
	small, large := b.analyzeTrial(short, new(analysis)), b.analyzeTrial(long, new(analysis))
	if err := b.interleave(small, large); err != nil {
		return err
	}
	b.tenfold("`analyze` of 2 million rows", small, large)
	b.table.heapUnder("Its heap", large, mostHeap)
	return nil
}

func (b *bench) manyStudies() error {
	const studies = 1000
	few, many := b.newPath("data"), b.newPath("data")
	fillFew, fillMany := b.fillTrial(few, studies/10), b.fillTrial(many, studies)
	listFew, listMany := b.listTrial(few, studies/10), b.listTrial(many, studies)
	if err := b.interleave(fillFew, fillMany, listFew, listMany); err != nil {
		return err
	}
	b.tenfold("1000 studies through one server, in turn", fillFew, fillMany)
	b.table.heapUnder("The server's heap", fillMany, mostHeap)
	b.tenfold("`list` of 1000 stored studies", listFew, listMany)
	return nil
}

// fillTrial runs studies of one model and seed, so that each could reuse the results of all before it.
func (b *bench) fillTrial(data string, studies int) *trial {
	return newTrial(func() (reading, error) {
		if err := os.RemoveAll(data); err != nil {
			return nil, err
		}
		var took time.Duration
		server, err := b.onCluster(data, conditions{serveFlags: []string{"--slots", "1"}}, func(c *cluster) (err error) {
			err = c.awaitWorkers(1)
			start := time.Now()
			for i := 0; i < studies && err == nil; i++ {
				err = c.complete(fmt.Sprintf("{model: repairable, parameters: {scale: %g}, replications: 1}", 1+float64(i)/1e4))
			}
			took = time.Since(start)
			return err
		})
		return reading{wall: took.Seconds(), heap: server[heap]}, err
	})
}

// complete submits a study and waits for its end, with no process to start.
func (c *cluster) complete(study string) error {
	submitted, err := c.studies.SubmitStudy(c.ctx, &pb.SubmitStudyRequest{Source: &pb.Source{Name: "study.yaml", Text: []byte(study)}})
	if err != nil {
		return err
	}
	last := submitted.Study
	changes, err := c.studies.WatchStudy(c.ctx, &pb.WatchStudyRequest{StudyId: last.Id})
	for err == nil {
		var change *pb.WatchStudyResponse
		if change, err = changes.Recv(); err == nil {
			last = change.Study
		}
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	if last.State != pb.State_STATE_DONE {
		return fmt.Errorf("a study ended as %v: %s", last.State, last.Reason)
	}
	return nil
}

func (b *bench) listTrial(data string, studies int) *trial {
	return newTrial(func() (reading, error) {
		var listed []struct{}
		r, err := executeJSON(b.expgrid("list", "--json", "--data", data), &listed)
		if err == nil && len(listed) != studies {
			err = fmt.Errorf("%d of %d studies are listed", len(listed), studies)
		}
		return r, err
	})
}

package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"

	"github.com/expgrid/expgrid/coordinator"
)

// results are the parts of "expgrid run --json" that the bench reads.
type results struct {
	Digest       string
	Replications struct{ Done, Reused float64 }
	Points       []struct {
		Factors   map[string]float64
		Responses map[string]estimate
	}
	Analyses []analysis
}

func (r *results) first(response string) estimate { return r.Points[0].Responses[response] }

func (b *bench) expgrid(args ...string) *exec.Cmd {
	cmd := b.command(b.binary, args...)
	cmd.Env = append(cmd.Env, "GODEBUG=gctrace=1")
	return cmd
}

// runCommand prepares "expgrid run" on the text of a study file.
func (b *bench) runCommand(study string, flags ...string) *exec.Cmd {
	cmd := b.expgrid(append([]string{"run", "-"}, flags...)...)
	cmd.Stdin = strings.NewReader(study)
	return cmd
}

// runStudy measures the whole process.
func (b *bench) runStudy(study string, flags ...string) (reading, *results, error) {
	var out results
	r, err := executeJSON(b.runCommand(study, append(flags, "--json")...), &out)
	return r, &out, err
}

// runAfresh is runStudy on a store that does not exist before or after.
func (b *bench) runAfresh(study string, flags ...string) (reading, *results, error) {
	data := b.newPath("data")
	defer os.RemoveAll(data)
	return b.runStudy(study, append(flags, "--data", data)...)
}

// studyTrial times a replication of a study, and keeps the estimate of one response.
func (b *bench) studyTrial(study, response string, ours *estimate, flags ...string) *trial {
	return newTrial(func() (reading, error) {
		r, out, err := b.runAfresh(study, flags...)
		if err != nil {
			return nil, err
		}
		*ours = out.first(response)
		return r.per(out.Replications.Done), nil
	})
}

func storeSize(data string) (float64, error) {
	info, err := os.Stat(coordinator.StorePath(data))
	if err != nil {
		return 0, err
	}
	return float64(info.Size()), nil
}

// copyStore syncs the copy, or the first commit on it would have to.
func copyStore(to, from string) error {
	if err := os.CopyFS(to, os.DirFS(from)); err != nil {
		return err
	}
	file, err := os.OpenFile(coordinator.StorePath(to), os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}

// cheapStudy costs a model next to nothing, so that what is measured is the grid.
func cheapStudy(replications int) string {
	return fmt.Sprintf("name: cheap\nmodel: {expressions: {y: 'uniform(0, 1)'}}\nreplications: %d\n", replications)
}

// availabilityStudy is the 15-point study of Alaswad (2012), chapter 2.
func availabilityStudy(parameters string, replications int) string {
	return fmt.Sprintf(`
model: repairable
parameters: {%s}
factors:
  shape: {low: 1.5, high: 3}
  age_factor: {low: 0.4, high: 0.8}
  repair_time: {low: 0.05, high: 0.15}
design: {type: central-composite, alpha: 1.5, center: 1}
replications: %d
`, parameters, replications)
}

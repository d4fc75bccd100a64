package external

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/expgrid/expgrid/sim"
)

// childGrace lets the helpers of a program notice that it has ended.
const childGrace = time.Second

var errChildren = errors.New("the program ended but left child processes running, which were killed; make it wait for them")

// Replicate runs a process for one replication.
func (s *simulation) Replicate(r sim.Replication) error {
	request, err := s.request(r)
	if err != nil {
		return err
	}
	p, err := s.newProcess()
	if err != nil {
		return err
	}
	defer p.cleanUp()
	output, err := s.run(r.Context(), p, request)
	if err == nil && s.spec.output != "" {
		output, err = s.readOutput(p)
	}
	if err != nil {
		return p.withLog(err)
	}
	reply, err := s.spec.extract(output)
	if err == nil && len(reply) == 0 && !bytes.Contains(output, []byte("{}")) {
		err = noResponses(output)
	}
	if err == nil {
		err = s.spec.record(reply, r)
	}
	return p.withLog(err)
}

func noResponses(output []byte) error {
	const want = `a line of JSON such as {"y": 1.5}, or lines such as y=1.5`
	if output = bytes.TrimSpace(output); len(output) == 0 {
		return errors.New("the program printed no responses; it must print " + want)
	}
	return fmt.Errorf("the output holds no responses, and ends with %s; it must have %s", excerpt(output[bytes.LastIndexByte(output, '\n')+1:]), want)
}

func (s *simulation) run(ctx context.Context, p *process, r request) (output []byte, err error) {
	args, err := s.arguments(r)
	if err != nil {
		return nil, err
	}
	input, err := s.writeInputs(p, r)
	if err != nil {
		return nil, err
	}
	if err := p.start(s.guard, args, s.spec.demands.threads(), func(data []byte) { output = append(output, data...) }); err != nil {
		return nil, err
	}
	go func() {
		_, _ = p.Stdin.Write(input) // a program need not read it
		p.Stdin.Close()
	}()
	err = s.await(ctx, p)
	p.stop()
	switch {
	case p.printed.Load() > maxOutput:
		return nil, errFlood
	case (err == nil || errors.Is(err, errChildren)) && !p.State().Success():
		return nil, p.exitError("")
	}
	return output, err
}

func (s *simulation) await(ctx context.Context, p *process) error {
	deadline := s.spec.deadline()
	defer deadline.Stop()
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-deadline.C:
		return s.spec.timedOut()
	case <-p.flooded:
		return errFlood
	case <-p.Ended():
	}
	if p.State().Success() && !p.Empties(childGrace) {
		return errChildren
	}
	return nil
}

// writeInputs fills in the templates, and returns what goes to standard input.
func (s *simulation) writeInputs(p *process, r request) ([]byte, error) {
	for i, file := range s.spec.templates {
		text, line, err := s.templates[i].fill(r, false)
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w (double the braces to keep them)", file.source, line, err)
		}
		target := filepath.Join(p.dir, filepath.FromSlash(file.target))
		if err := os.MkdirAll(filepath.Dir(target), 0o700); err != nil {
			return nil, err
		}
		if err := os.WriteFile(target, []byte(text), 0o600); err != nil {
			return nil, err
		}
		p.transcript.show(file.target, []byte(text))
	}
	if s.spec.input != "" {
		return os.ReadFile(filepath.Join(p.dir, filepath.FromSlash(s.spec.input)))
	}
	line := r.appendLine(nil)
	p.transcript.show("request", line)
	return line, nil
}

func (s *simulation) readOutput(p *process) ([]byte, error) {
	name := filepath.FromSlash(s.spec.output)
	info, err := os.Lstat(filepath.Join(p.dir, name))
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("the program did not write its output file %s", s.spec.output)
	case err == nil && (!info.Mode().IsRegular() || info.Size() > maxOutput):
		return nil, fmt.Errorf("the output %s must be a plain file of at most %d MiB", s.spec.output, maxOutput>>20)
	}
	file, err := os.OpenInRoot(p.dir, name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	output, err := io.ReadAll(io.LimitReader(file, maxOutput))
	p.transcript.show(s.spec.output, output)
	return output, err
}

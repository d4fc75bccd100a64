// Package external runs any program as a model, by the protocol in
// docs/external-models.md.
package external

import (
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"

	"github.com/expgrid/expgrid/internal/model/procgroup"
	"github.com/expgrid/expgrid/sim"
)

// A Model is a program. Until it is installed it only checks parameters, and
// touches neither files nor processes.
type Model struct {
	spec       *Spec
	descriptor sim.Descriptor
	command    []template

	workspace  *workspace
	guard      *procgroup.Guard
	templates  []template  // by index in the spec
	forms      sync.Map    // of the replies that have passed an audit
	outOfStep  atomic.Bool // a stray line has come to light too late to say where it was
	pace       pace
	transcript transcript

	berths *Berths
	closed bool           // guarded by the berths' lock
	ending sync.WaitGroup // idle processes that are being dismissed
}

// New returns the model of a spec.
func New(spec *Spec, version string) *Model {
	m := &Model{spec: spec, berths: &Berths{}, descriptor: sim.Descriptor{
		Name: spec.name(), Version: version, Responses: spec.responses(),
		AnyParameters: true, AnyResponses: len(spec.declared) == 0,
	}}
	for _, arg := range spec.command {
		m.command = append(m.command, parseTemplate(arg.text))
	}
	return m
}

// Install makes the model ready to run. Unpack must put its files into the given
// folder. Close undoes it.
func (m *Model) Install(unpack func(dir string) error) (err error) {
	if m.workspace, err = newWorkspace(unpack); err != nil {
		return err
	}
	for _, t := range m.spec.templates {
		text, err := m.workspace.read(t.source)
		if err != nil {
			return errors.Join(err, m.workspace.remove())
		}
		m.templates = append(m.templates, parseTemplate(string(text)))
	}
	if m.guard, err = procgroup.NewGuard(m.workspace.root); err != nil {
		return errors.Join(err, m.workspace.remove())
	}
	return nil
}

// Share makes the model keep its processes in berths that others use too. Call it before the first run.
func (m *Model) Share(berths *Berths) { m.berths = berths }

// Transcribe shows on w all that passes to and from the program; nil ends that.
func (m *Model) Transcribe(w io.Writer) { m.transcript.redirect(w) }

// Streams reports whether one process answers many requests.
func (m *Model) Streams() bool { return m.spec.stream }

// Close ends the model's processes, and removes its files. It fails if their last
// output puts the results in doubt.
func (m *Model) Close() error {
	m.berths.close(m)
	if m.guard == nil {
		return nil
	}
	err := errors.Join(m.guard.Close(), m.workspace.remove())
	if m.outOfStep.Load() {
		return errors.Join(errOutOfStep, err)
	}
	return err
}

// Describe implements [sim.Model].
func (m *Model) Describe() sim.Descriptor { return m.descriptor }

// Prepare implements [sim.Model].
func (m *Model) Prepare(params sim.Params) (sim.Simulation, error) {
	s := &simulation{Model: m, params: params}
	if m.spec.stream {
		return streamed{s}, nil
	}
	_, err := m.arguments(request{params: params})
	return s, err
}

func (m *Model) arguments(r request) (args []string, err error) {
	args = make([]string, len(m.command))
	for i, t := range m.command {
		if args[i], _, err = t.fill(r, isCode(m.spec.command[i].text)); err != nil {
			return nil, fmt.Errorf("the command: %w", err)
		}
	}
	return args, nil
}

type simulation struct {
	*Model
	params  sim.Params
	encoded []byte // once a request needs it
}

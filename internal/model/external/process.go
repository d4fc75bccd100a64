package external

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/expgrid/expgrid/internal/model/procgroup"
	"github.com/expgrid/expgrid/internal/replicate"
)

const (
	// drainTime bounds the wait for pipes that a process outside the group holds open.
	drainTime = 2 * time.Second
	readSize  = 32 << 10
)

// A process is a run of the program in a scratch folder, with its output drained.
type process struct {
	*procgroup.Group
	dir        string
	transcript *transcript

	stdout, stderr tail
	printed        atomic.Int64 // since the last reply
	flooded        chan struct{}
	flood          func()
	drained        chan struct{}
}

func (m *Model) newProcess() (*process, error) {
	if m.guard == nil {
		return nil, errors.New("the program is not installed here")
	}
	dir, err := m.workspace.scratch(m.spec.writes)
	if err != nil {
		return nil, fmt.Errorf("cannot make a scratch folder: %w", err)
	}
	p := &process{dir: dir, transcript: &m.transcript, flooded: make(chan struct{}), drained: make(chan struct{})}
	p.flood = sync.OnceFunc(func() { close(p.flooded) })
	return p, nil
}

// start passes standard output to consume, which must not keep the bytes.
func (p *process) start(guard *procgroup.Guard, args, env []string, consume func([]byte)) (err error) {
	program := args[0]
	if own := filepath.Join(p.dir, program); filepath.IsLocal(program) {
		if info, err := os.Stat(own); err == nil && !info.IsDir() {
			program = own
		}
	}
	p.transcript.show("command", []byte(quoted(args)))
	cmd := exec.Command(program, args[1:]...)
	cmd.Dir = p.dir
	cmd.Env = slices.DeleteFunc(cmd.Environ(), func(entry string) bool { return strings.HasPrefix(strings.ToUpper(entry), "EXPGRID_") })
	cmd.Env = append(cmd.Env, env...)
	if p.Group, err = guard.Start(cmd); err != nil {
		return startError(args[0], err)
	}
	var readers sync.WaitGroup
	readers.Go(func() { p.drain("stdout", p.Stdout, &p.stdout, consume) })
	readers.Go(func() { p.drain("stderr", p.Stderr, &p.stderr, func([]byte) {}) })
	go func() {
		readers.Wait()
		close(p.drained)
	}()
	return nil
}

func quoted(args []string) string {
	shown := slices.Clone(args)
	for i, arg := range args {
		if arg == "" || strings.ContainsAny(arg, " \t\n\"'") {
			shown[i] = strconv.Quote(arg)
		}
	}
	return strings.Join(shown, " ")
}

func startError(program string, err error) error {
	advice := ""
	switch {
	case errors.Is(err, exec.ErrNotFound):
		return fmt.Errorf("cannot start %q: it was not found on the worker's PATH; install it there, or list it under files", program)
	case errors.Is(err, fs.ErrNotExist):
		advice = "; check its path, and that its #! line names an installed interpreter and does not end in CR LF"
	case errors.Is(err, fs.ErrPermission):
		advice = "; make it executable with chmod +x, or name its interpreter first"
	}
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	}
	return fmt.Errorf("cannot start %q: %w%s", program, err, advice)
}

func (p *process) drain(label string, pipe *os.File, end *tail, consume func([]byte)) {
	buffer := make([]byte, readSize)
	var unshown []byte
	defer func() { p.transcript.show(label, unshown) }()
	for {
		n, err := pipe.Read(buffer)
		if p.printed.Add(int64(n)) > maxOutput {
			p.flood()
			return
		}
		unshown = p.transcript.showLines(label, unshown, buffer[:n])
		end.add(buffer[:n])
		consume(buffer[:n])
		if err != nil {
			return
		}
	}
}

// stop ends the whole group, and returns once all its output has been read.
func (p *process) stop() {
	p.Kill()
	select {
	case <-p.drained:
	case <-time.After(drainTime):
	}
	p.ClosePipes()
	<-p.drained
}

// cleanUp leaves what it cannot remove to the workspace.
func (p *process) cleanUp() { _ = os.RemoveAll(p.dir) }

// exitError says how a stopped process ended by itself.
func (p *process) exitError(suffix string) error {
	message := fmt.Sprintf("the program ended with exit status %d", p.State().ExitCode())
	if p.State().ExitCode() < 0 {
		message = "the program was ended by " + strings.Replace(p.State().String(), ":", "", 1)
	}
	if line := gist(p.log(&p.stderr)); line != "" {
		suffix += ": " + line
	}
	if Passing(p.State().ExitCode()) {
		return replicate.PassingError{Err: errors.New(message + suffix)}
	}
	return errors.New(message + suffix)
}

// Passing reports whether an exit status speaks of a cause that may pass. A death
// by a signal has the status -1, and a shell passes it on as 128 plus the signal.
func Passing(status int) bool {
	const temporaryFailure = 75 // EX_TEMPFAIL of sysexits.h
	const hangUp, interrupt, kill, terminate = 128 + 1, 128 + 2, 128 + 9, 128 + 15
	return slices.Contains([]int{-1, temporaryFailure, hangUp, interrupt, kill, terminate}, status)
}

// log leaves out the scratch folder, whose name differs from run to run.
func (p *process) log(t *tail) string {
	return strings.ReplaceAll(t.String(), p.dir+string(filepath.Separator), "")
}

// withLog adds the end of standard error to a failure, or else that of standard output.
func (p *process) withLog(err error) error {
	if err == nil {
		return nil
	}
	return &replicate.LoggedError{Err: err, Log: cmp.Or(p.log(&p.stderr), p.log(&p.stdout))}
}

// deadline returns a timer that never fires if the spec has no time-out.
func (s *Spec) deadline() *time.Timer {
	return time.NewTimer(cmp.Or(s.timeout, time.Duration(1<<62)))
}

func (s *Spec) timedOut() error {
	return fmt.Errorf("the program timed out: it gave no result within the timeout of %v", s.timeout)
}

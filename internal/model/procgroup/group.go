// Package procgroup runs a program so that it and all its descendants can be ended
// together, and do not outlive this process however it dies.
package procgroup

import (
	"os"
	"os/exec"
	"runtime"
	"sync"
	"time"
)

var starts sync.RWMutex

// HoldStarts keeps processes from being started until release is called. Hold it
// while writing an executable: a process forked meanwhile would briefly have the
// file open for writing too, and running it would fail with "text file busy".
func HoldStarts() (release func()) {
	starts.Lock()
	return starts.Unlock
}

func start(cmd *exec.Cmd) error {
	starts.RLock()
	defer starts.RUnlock()
	return cmd.Start()
}

// A Group is a started program with its descendants. Call Kill and ClosePipes when done.
type Group struct {
	Stdin, Stdout, Stderr *os.File

	cmd     *exec.Cmd
	members members
	ended   chan struct{}
	killed  sync.Once
}

// Start starts a command, with pipes for its standard streams.
func (guard *Guard) Start(cmd *exec.Cmd) (*Group, error) {
	g := &Group{cmd: cmd, ended: make(chan struct{})}
	var stdin, stdout, stderr *os.File
	defer func() { closeAll(stdin, stdout, stderr) }()
	var err error
	if stdin, g.Stdin, err = os.Pipe(); err == nil {
		g.Stdout, stdout, err = os.Pipe()
	}
	if err == nil {
		g.Stderr, stderr, err = os.Pipe()
	}
	if err == nil {
		cmd.Stdin, cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = stdin, stdout, stderr, attributes()
		started := make(chan error)
		go g.attend(guard, started)
		err = <-started
	}
	if err != nil {
		g.ClosePipes()
		return nil, err
	}
	return g, nil
}

func (g *Group) attend(guard *Guard, started chan<- error) {
	// Linux signals the child when the thread that started it ends, so that thread is kept.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	defer close(g.ended)
	err := start(g.cmd)
	if err != nil {
		started <- err
		return
	}
	if g.members, err = guard.adopt(g.cmd.Process); err != nil {
		_ = g.cmd.Process.Kill()
	}
	started <- err
	_ = g.cmd.Wait() // State has the outcome
}

// Ended is closed once the program itself has ended.
func (g *Group) Ended() <-chan struct{} { return g.ended }

// State says how the program ended, once it has.
func (g *Group) State() *os.ProcessState { return g.cmd.ProcessState }

// Empties reports whether the ended program's descendants all end within a time.
func (g *Group) Empties(within time.Duration) bool {
	deadline := time.Now().Add(within)
	for pause := time.Millisecond; g.members.alive(); pause = min(2*pause, 100*time.Millisecond) {
		if time.Now().After(deadline) {
			return false
		}
		time.Sleep(pause)
	}
	return true
}

// Kill ends all the processes, and waits for the program's own.
func (g *Group) Kill() {
	g.killed.Do(func() {
		g.members.kill()
		_ = g.cmd.Process.Kill() // it may have left the group
	})
	<-g.ended
}

// ClosePipes also interrupts their readers and writers.
func (g *Group) ClosePipes() { closeAll(g.Stdin, g.Stdout, g.Stderr) }

func closeAll(files ...*os.File) {
	for _, file := range files {
		if file != nil {
			file.Close()
		}
	}
}

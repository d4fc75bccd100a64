//go:build unix

package procgroup

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"strconv"
	"syscall"
)

// guardName is the first argument by which this binary knows that it is a guard.
const guardName = "model-guard"

// The guard takes over before main, so that any binary that runs programs has one.
func init() {
	if len(os.Args) == 2 && os.Args[0] == guardName {
		keepWatch(os.Stdin, os.Args[1])
		syscall.Exit(0) // nothing of the host program is due at exit
	}
}

// keepWatch reads the ids of groups that start, and the negated ids of those that
// are gone. Its input ends when the parent does, even by SIGKILL.
func keepWatch(news io.Reader, dir string) {
	signal.Ignore(syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP)
	groups := map[int]bool{}
	for lines := bufio.NewScanner(news); lines.Scan(); {
		if id, _ := strconv.Atoi(lines.Text()); id > 1 {
			groups[id] = true
		} else {
			delete(groups, -id)
		}
	}
	for id := range groups {
		_ = syscall.Kill(-id, syscall.SIGKILL)
	}
	_ = os.RemoveAll(dir)
}

// A Guard is a second process that cleans up after this one.
type Guard struct {
	cmd  *exec.Cmd
	news io.WriteCloser
}

// NewGuard starts a guard, which will also remove the given folder.
func NewGuard(dir string) (*Guard, error) {
	self, err := executable()
	if err != nil {
		return nil, err
	}
	g := &Guard{cmd: &exec.Cmd{Path: self, Args: []string{guardName, dir}, SysProcAttr: &syscall.SysProcAttr{Setsid: true}}}
	if g.news, err = g.cmd.StdinPipe(); err == nil {
		err = start(g.cmd)
	}
	if err != nil {
		return nil, fmt.Errorf("starting the guard of a program's processes: %w", err)
	}
	return g, nil
}

// Close ends the groups that still run, and the guard.
func (g *Guard) Close() error {
	g.news.Close()
	return g.cmd.Wait()
}

// tell ignores a guard that someone has killed: the work can go on without it.
func (g *Guard) tell(id int) { _, _ = fmt.Fprintln(g.news, id) }

func (g *Guard) adopt(leader *os.Process) (members, error) {
	g.tell(leader.Pid)
	return members{guard: g, id: leader.Pid}, nil
}

// members are a process group.
type members struct {
	guard *Guard
	id    int
}

func (m members) alive() bool { return syscall.Kill(-m.id, 0) == nil && !onlyZombies(m.id) }

func (m members) kill() {
	_ = syscall.Kill(-m.id, syscall.SIGKILL)
	m.guard.tell(-m.id)
}

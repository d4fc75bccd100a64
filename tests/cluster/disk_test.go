//go:build linux

package cluster

import (
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/expgrid/expgrid/internal/testenv"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

const tinyStudy = "model: {expressions: {y: 'normal(x, 1)'}}\nfactors: {x: [1, 2]}\nreplications: 3\n"

// under puts a program, such as prlimit, in front of a shell's commands.
func under(t *testing.T, sh *harness.Shell, program string, args ...string) {
	sh.Program = append(append([]string{testenv.Command(t, program)}, args...), "expgrid")
}

// shipping submits a study with a file that is unlike any other.
func (c *client) shipping(name string, bytes int64) harness.Outcome {
	must(c.t, os.Truncate(filepath.Join(c.Dir, c.Write("input", name)), bytes))
	return c.Run("submit", c.Write("ships.yaml", "name: "+name+"\nmodel: {command: [sh, -c, 'echo y=1'], files: [input]}\n"))
}

func TestDeleteWorksOnAFullDisk(t *testing.T) {
	begin(t)
	disk := t.TempDir()
	if err := unix.Mount("none", disk, "tmpfs", 0, "size=8m,mode=700"); err != nil {
		t.Skipf("needs the right to mount a small disk: %v", err)
	}
	t.Cleanup(func() { must(t, unix.Unmount(disk, unix.MNT_DETACH)) })
	sh := harness.New(t)
	sh.Env = []string{"EXPGRID_DATA=" + disk}
	g := &grid{server: sh, serveArgs: []string{"--slots", "1"}}
	g.client = newClient(t, freeAddress(t), strings.TrimSpace(sh.Must("token", "create", "root", "--role", "admin")))
	g.serve()
	var ids []string
	for seed := range 40 {
		ids = append(ids, g.submit(fmt.Sprintf("%sseed: %d\n", tinyStudy, seed)))
		g.Must("wait", ids[seed])
	}
	// This one takes whatever room there is, in the store and beside it.
	greedy := g.submit("model: {expressions: {y: 'normal(0, 1)'}}\nreplications: 100000000\n")
	g.awaitReason(greedy, "make room on its disk")
	if health := g.Run("health"); health.Status != 0 || !strings.Contains(health.Stderr, "cannot be written") {
		t.Errorf("health says %+v", health)
	}
	filler, err := os.Create(filepath.Join(disk, "filler"))
	must(t, err)
	defer filler.Close()
	for i, id := range append(ids, greedy) {
		for err = nil; err == nil; {
			_, err = filler.Write(make([]byte, 4096))
		}
		if i == len(ids)/2 {
			kill(g.coordinator)
			g.serve()
		}
		g.Must("delete", id)
	}
	g.expectDigest(g.submit(tinyStudy), localDigest(t, tinyStudy))
	kill(g.coordinator)
	sh.Must("check")
}

func TestAFirstRunOnAFullDiskLeavesNoDamage(t *testing.T) {
	begin(t)
	sh := harness.New(t)
	under(t, sh, "prlimit", "--fsize=8192")
	if first := sh.Run("run", sh.Write("study.yaml", tinyStudy)); first.Status != 1 {
		t.Fatalf("without room: %+v", first)
	}
	sh.Program = []string{"expgrid"}
	sh.Must("run", "study.yaml")
}

func TestTheServerOutlivesARefusedMapping(t *testing.T) {
	begin(t)
	g := newGrid(t)
	for _, name := range []string{"a", "b", "c"} {
		if outcome := g.shipping(name, 80<<20); outcome.Status != 0 {
			t.Fatal(outcome.Stderr)
		}
	}
	// The store's mapping of 256 MiB cannot double, but the heap has room to grow.
	var pages uint64
	statm, err := os.ReadFile(fmt.Sprintf("/proc/%d/statm", g.coordinator.Pid))
	must(t, err)
	_, err = fmt.Sscan(string(statm), &pages)
	must(t, err)
	limit := unix.Rlimit{Cur: pages*uint64(os.Getpagesize()) + 240<<20, Max: unix.RLIM_INFINITY}
	must(t, unix.Prlimit(g.coordinator.Pid, unix.RLIMIT_AS, &limit, nil))
	if refused := g.shipping("d", 20<<20); refused.Status != 1 || !strings.Contains(refused.Stderr, "ulimit -v") {
		t.Fatalf("beyond the limit: %+v", refused)
	}
	g.Must("list")
	g.Must("health")
	limit.Cur = unix.RLIM_INFINITY
	must(t, unix.Prlimit(g.coordinator.Pid, unix.RLIMIT_AS, &limit, nil))
	if outcome := g.shipping("d", 20<<20); outcome.Status != 0 {
		t.Errorf("with the limit lifted: %s", outcome.Stderr)
	}
	g.Must("check")
}

// failSyncs has strace make some of the coordinator's system calls fail, until stop is called.
func (g *grid) failSyncs(rules ...string) (stop func()) {
	args := []string{"-qq", "-f", "-o", os.DevNull, "-e", "signal=none", "-e", "trace=fsync,fdatasync", "-p", fmt.Sprint(g.coordinator.Pid)}
	for _, rule := range rules {
		args = append(args, "-e", "inject="+rule+":error=ENOSPC")
	}
	tracer := exec.CommandContext(g.t.Context(), testenv.Command(g.t, "strace"), args...)
	must(g.t, tracer.Start())
	harness.Eventually(g.t, "strace is attached", func() bool {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", g.coordinator.Pid))
		return !strings.Contains(string(status), "TracerPid:\t0")
	})
	return func() {
		_ = tracer.Process.Signal(syscall.SIGTERM)
		_ = tracer.Wait()
	}
}

func TestAWriteIsStoredOnlyIfItsCallerIsToldSo(t *testing.T) {
	begin(t)
	g := newGrid(t)
	// A commit syncs twice, and strace counts by thread, so either sync fails now and then.
	stop := g.failSyncs("fdatasync:when=2+3")
	created := map[string]bool{}
	for i := range 60 {
		name := fmt.Sprintf("token%02d", i)
		created[name] = g.Run("token", "create", name, "--role", "user").Status == 0
	}
	stop()
	before := g.Must("token", "list")
	kill(g.coordinator)
	g.serve()
	after := g.Must("token", "list")
	for name, told := range created {
		if strings.Contains(before, name) != told || strings.Contains(after, name) != told {
			t.Errorf("%s was reported as made: %v; before the restart there were\n%s\nand after it\n%s", name, told, before, after)
		}
	}
	g.Must("check")
}

func TestAServerThatCannotSyncEnds(t *testing.T) {
	begin(t)
	g := newGrid(t)
	defer g.failSyncs("fdatasync:when=2+3", "fsync")()
	for i := 0; i < 200 && g.Run("health").Status == 0; i++ {
		g.Run("token", "create", fmt.Sprint("token", i), "--role", "user")
	}
	if ended := g.coordinator.Wait(); ended.Status != 1 || !strings.Contains(ended.Stderr, "could not be synced") {
		t.Errorf("the server ended with %+v", ended)
	}
	g.serve()
	g.Must("check")
}

func TestCommandsWaitForALongCheck(t *testing.T) {
	begin(t)
	g := prepareGrid(t)
	file, err := os.Open(filepath.Join(g.server.Dir, ".expgrid", "expgrid.db"))
	must(t, err)
	defer file.Close()
	must(t, unix.Flock(int(file.Fd()), unix.LOCK_SH)) // as a check does
	list := g.server.Start("list")
	g.launch()
	time.Sleep(15 * time.Second) // longer than they wait for any other holder
	must(t, unix.Flock(int(file.Fd()), unix.LOCK_UN))
	if outcome := list.Wait(); outcome.Status != 0 {
		t.Errorf("list gave %+v", outcome)
	}
	g.workers()
}

func TestIdleStrangersKeepNoOneOut(t *testing.T) {
	begin(t)
	g := newGrid(t)
	var first net.Conn
	for i := range 1100 {
		conn, err := net.Dial("tcp", g.address)
		must(t, err)
		defer conn.Close()
		_, err = conn.Write([]byte("GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n"))
		if must(t, err); i == 0 {
			first = conn
		}
	}
	g.Must("list")
	open, err := os.ReadDir(fmt.Sprintf("/proc/%d/fd", g.coordinator.Pid))
	must(t, err)
	if _, err := io.Copy(io.Discard, first); err != nil || len(open) > 1070 {
		t.Errorf("the server has %d files open, and the first connection ended with %v", len(open), err)
	}
}

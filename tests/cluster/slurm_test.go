//go:build linux

package cluster

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/expgrid/expgrid/internal/testenv"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

// A slurm is a real Slurm of one node with 4 cores, on loopback.
type slurm struct {
	t   *testing.T
	env string
}

const slurmConfig = `ClusterName=test
SlurmctldHost=HOST(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=DIR/munge.sock
StateSaveLocation=DIR
SlurmdSpoolDir=DIR
SlurmctldPidFile=DIR/slurmctld.pid
SlurmdPidFile=DIR/slurmd.pid
ProctrackType=proctrack/linuxproc
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=HOST NodeAddr=127.0.0.1 CPUs=4 State=UNKNOWN
PartitionName=main Nodes=ALL Default=YES State=UP
`

func startSlurm(t *testing.T) slurm {
	host, _ := os.Hostname()
	host, _, _ = strings.Cut(host, ".")
	// The daemons listen on the address that the machine's name has.
	if addresses, _ := net.LookupHost(host); os.Getuid() != 0 || !slices.Contains(addresses, "127.0.0.1") {
		testenv.Missing(t, "a Slurm of one node needs root, and a host name that stands for 127.0.0.1")
	}
	dir, err := os.MkdirTemp("", "slurm") // munge refuses a folder that others cannot enter
	must(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	must(t, os.Chmod(dir, 0o755))
	port := func() string { return strings.TrimPrefix(freeAddress(t), "127.0.0.1:") }
	config := fmt.Sprintf("SlurmctldPort=%s\nSlurmdPort=%s\n", port(), port()) + strings.NewReplacer("HOST", host, "DIR", dir).Replace(slurmConfig)
	must(t, os.WriteFile(filepath.Join(dir, "slurm.conf"), []byte(config), 0o644))

	s := slurm{t, "SLURM_CONF=" + filepath.Join(dir, "slurm.conf")}
	s.run("mungekey", "--create", "--keyfile="+dir+"/munge.key")
	s.daemon("munged", "-F", "--key-file="+dir+"/munge.key", "--socket="+dir+"/munge.sock", "--pid-file="+dir+"/munged.pid", "--seed-file="+dir+"/seed")
	harness.Eventually(t, "munge listens", func() bool { return exists(dir + "/munge.sock") })
	s.daemon("slurmctld", "-D")
	s.daemon("slurmd", "-D")
	harness.Eventually(t, "the node is up", func() bool {
		state, _ := s.command("sinfo", "--noheader", "--format=%T").Output()
		return string(state) == "idle\n"
	})
	t.Cleanup(func() {
		s.run("scancel", "--partition=main")
		s.awaitJobs(0, "")
	})
	return s
}

func (s slurm) command(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(testenv.Command(s.t, name), args...)
	cmd.Env = append(os.Environ(), s.env)
	return cmd
}

func (s slurm) run(name string, args ...string) string {
	s.t.Helper()
	output, err := s.command(name, args...).CombinedOutput()
	if err != nil {
		s.t.Fatalf("%s: %v: %s", name, err, output)
	}
	return string(output)
}

func (s slurm) daemon(name string, args ...string) {
	cmd := s.command(name, args...)
	must(s.t, cmd.Start())
	s.t.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		_ = cmd.Wait()
	})
}

// jobs returns the ids of the jobs in a state, or of all unfinished ones.
func (s slurm) jobs(state string) []string {
	args := []string{"--noheader", "--format=%A"}
	if state != "" {
		args = append(args, "--states="+state)
	}
	return strings.Fields(s.run("squeue", args...))
}

func (s slurm) awaitJobs(n int, state string) {
	s.t.Helper()
	harness.Eventually(s.t, fmt.Sprintf("Slurm has %d jobs %s", n, state), func() bool { return len(s.jobs(state)) == n })
}

// grid starts a server that asks this Slurm for jobs of two cores.
func (s slurm) grid(args ...string) *grid {
	g := prepareGrid(s.t)
	g.server.Env = append(g.server.Env, s.env)
	g.serveArgs = append([]string{
		"--slurm-program=" + testenv.Command(s.t, "expgrid"), "--slurm-sbatch=--cpus-per-task=2", "--slurm-sbatch=--chdir=" + g.Dir,
		"--slurm-worker=--idle-exit=3s",
	}, args...)
	g.serve()
	return g
}

func (g *grid) hasWorker(name string) bool {
	return slices.ContainsFunc(g.workers(), func(w *pb.Worker) bool { return w.Name == name })
}

func TestSlurmSuppliesWorkersThroughACancelARestartAndATimeLimit(t *testing.T) {
	begin(t)
	s := startSlurm(t)
	g := s.grid("--slurm-jobs=3", "--slurm-sbatch=--time=1", "--slurm-worker=--allow-exec")
	study := "model: {command: [sh, nap.sh, '{seed}']}\nreplications: 1500"
	script := fmt.Sprintf("[ -e %s ] || sleep 1; echo y=$1", filepath.Join(g.Dir, hurryFile))
	g.Write("nap.sh", script)
	id := g.submit(study)

	g.awaitBusySlots(4)
	s.awaitJobs(1, "PENDING") // the node has room for two
	token, err := os.ReadFile(filepath.Join(g.server.Dir, ".expgrid", "slurm.token"))
	must(t, err)
	lines, _ := filepath.Glob("/proc/[0-9]*/cmdline")
	for _, path := range lines {
		if line, _ := os.ReadFile(path); bytes.Contains(line, bytes.TrimSpace(token)) {
			t.Errorf("a command line has the token: %q", line)
		}
	}

	before := s.jobs("")
	kill(g.coordinator)
	g.serve()
	g.awaitMore(id, 30)
	if after := s.jobs(""); len(after) > 3 || !slices.ContainsFunc(after, func(job string) bool { return slices.Contains(before, job) }) {
		t.Errorf("the jobs were %v before the restart, and are %v", before, after)
	}

	running := s.jobs("RUNNING")
	s.run("scancel", running[0])
	for _, job := range running { // the other meets its time limit
		harness.Eventually(t, "the worker of job "+job+" has gone", func() bool { return !g.hasWorker("slurm-" + job) })
	}
	g.awaitMore(id, 10)

	g.hurry()
	local := harness.New(t)
	local.Write("nap.sh", script)
	g.expectDigest(id, local.Results("run", local.Write("study.yaml", study)).Digest)
	s.awaitJobs(0, "")
}

func TestStatusSaysWhySlurmGivesNoWorker(t *testing.T) {
	begin(t)
	s := startSlurm(t)
	for option, reason := range map[string]string{
		"--slurm-sbatch=--partition=none": "invalid partition",
		"--slurm-setup=false":             "ended before its worker reached",
	} {
		g := s.grid("--slurm-jobs=3", option)
		g.awaitReason(g.submit(napStudy("stuck", "", 10)), reason)
		kill(g.coordinator)
	}
}

// Package machine finds how much of its machine this process may use, from its
// cgroup and its Slurm job.
package machine

import (
	"cmp"
	"io/fs"
	"os"
	"path"
	"runtime"
	"strconv"
	"strings"
)

// Cores returns the cores that the Slurm job was given. Outside one it returns
// GOMAXPROCS, which follows the cgroup's quota and the CPU affinity.
func Cores() int { return cmp.Or(slurmCores(os.Getenv), runtime.GOMAXPROCS(0)) }

func slurmCores(getenv func(string) string) int {
	return int(cmp.Or(positive(getenv("SLURM_CPUS_PER_TASK")), positive(getenv("SLURM_CPUS_ON_NODE"))))
}

// Memory returns the least of the machine's, the cgroup's and the Slurm job's
// memory, in bytes. It is 0 where none is known, as on systems other than Linux.
func Memory() int64 { return memory(os.DirFS("/"), os.Getenv) }

func memory(root fs.FS, getenv func(string) string) (least int64) {
	limits := append(cgroupLimits(root),
		installedMemory(root),
		positive(getenv("SLURM_MEM_PER_NODE"))<<20,
		positive(getenv("SLURM_MEM_PER_CPU"))<<20*int64(slurmCores(getenv)),
	)
	for _, limit := range limits {
		if limit > 0 && (least == 0 || limit < least) {
			least = limit
		}
	}
	return least
}

func installedMemory(root fs.FS) int64 {
	_, rest, _ := strings.Cut(read(root, "proc/meminfo"), "MemTotal:")
	kibibytes, _, _ := strings.Cut(rest, "kB")
	return positive(kibibytes) << 10
}

// cgroupLimits returns the limits of this process's cgroup and of all above it, since each of them binds.
func cgroupLimits(root fs.FS) (limits []int64) {
	for line := range strings.Lines(read(root, "proc/self/cgroup")) {
		_, rest, _ := strings.Cut(strings.TrimSpace(line), ":")
		controllers, group, _ := strings.Cut(rest, ":")
		mount, file := "sys/fs/cgroup", "memory.max"
		if strings.Contains(controllers, "memory") { // version 1
			mount, file = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		} else if controllers != "" {
			continue
		}
		for group = path.Join("/", group); ; group = path.Dir(group) {
			limits = append(limits, positive(read(root, path.Join(mount, group, file))))
			if group == "/" {
				break
			}
		}
	}
	return limits
}

func read(root fs.FS, name string) string {
	data, _ := fs.ReadFile(root, name) // a file that is absent sets no limit
	return string(data)
}

// positive returns 0 for anything but a positive whole number, such as a cgroup's "max".
func positive(text string) int64 {
	n, err := strconv.ParseInt(strings.TrimSpace(text), 10, 64)
	if err != nil {
		return 0
	}
	return max(n, 0)
}

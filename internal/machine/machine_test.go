package machine

import (
	"testing"
	"testing/fstest"
	"time"
)

func TestMemoryIsTheLeastLimit(t *testing.T) {
	const gib = 1 << 30
	for name, c := range map[string]struct {
		files, env map[string]string
		want       int64
	}{
		"no limit": {files: map[string]string{"proc/self/cgroup": "0::/a\n", "sys/fs/cgroup/a/memory.max": "max\n"}, want: 16 * gib},
		"a parent's limit": {want: 2 * gib, files: map[string]string{
			"proc/self/cgroup": "0::/job/step\n", "sys/fs/cgroup/job/step/memory.max": "max\n", "sys/fs/cgroup/job/memory.max": "2147483648\n"}},
		"a container of version 1, which sees only its own cgroup": {want: gib, files: map[string]string{
			"proc/self/cgroup": "5:cpu:/docker/x\n4:memory:/docker/x\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "1073741824\n"}},
		"a Slurm job":            {env: map[string]string{"SLURM_MEM_PER_NODE": "4096"}, want: 4 * gib},
		"a job with all memory":  {env: map[string]string{"SLURM_MEM_PER_NODE": "0"}, want: 16 * gib},
		"a job's memory per CPU": {env: map[string]string{"SLURM_MEM_PER_CPU": "1024", "SLURM_CPUS_PER_TASK": "3", "SLURM_CPUS_ON_NODE": "6"}, want: 3 * gib},
	} {
		root := fstest.MapFS{"proc/meminfo": {Data: []byte("MemTotal:       16777216 kB\nMemFree: 1 kB\n")}}
		for path, text := range c.files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := memory(root, func(name string) string { return c.env[name] }); got != c.want {
			t.Errorf("%s: %d bytes, want %d", name, got, c.want)
		}
	}
}

func TestTimeLeft(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"0:59": 59 * time.Second, "3:59:01": 4*time.Hour - 59*time.Second, "2-01:00:00": 49 * time.Hour, "UNLIMITED": 0, "NOT_SET": 0, "": 0,
	} {
		if got, ok := parseTimeLeft(text); got != want || ok != (want > 0) {
			t.Errorf("%q is %v, %t; want %v", text, got, ok, want)
		}
	}
}

func TestSizes(t *testing.T) {
	for text, want := range map[string]int64{"8GiB": 8 << 30, "8G": 8 << 30, "1.5 gi": 3 << 29, "500MB": 500e6, "8": 0, "-1G": 0, "0G": 0, "8 bytes": 0, "9999999T": 0} {
		if got, ok := ParseBytes(text); ok != (want > 0) || ok && got != want {
			t.Errorf("%q is %d, %t; want %d", text, got, ok, want)
		}
	}
}

func TestUnmetNamesWhatNoWorkerHas(t *testing.T) {
	asks := Resources{Cores: 4, Memory: 1 << 30, Counted: map[string]int64{"gpu": 1}}
	large, withGPU := Resources{Cores: 8, Memory: 8 << 30}, Resources{Cores: 2, Counted: map[string]int64{"gpu": 2}}
	for want, offers := range map[string][]Resources{
		"gpu=1": {large}, "4 slots": {withGPU}, "4 slots, 1.0 GiB of memory, gpu=1": {large, withGPU}, "": {large, asks},
	} {
		if got := asks.Unmet(offers).String(); got != want {
			t.Errorf("%q is unmet, want %q", got, want)
		}
	}
}

package machine

import (
	"context"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"
)

// JobEnd returns when this process's Slurm job reaches its time limit. It is the
// zero time outside a job, in a job without a limit, or if Slurm does not tell.
func JobEnd(ctx context.Context) time.Time {
	job := os.Getenv("SLURM_JOB_ID")
	if job == "" {
		return time.Time{}
	}
	if end := positive(os.Getenv("SLURM_JOB_END_TIME")); end > 0 { // older versions of Slurm do not set it
		return time.Unix(end, 0)
	}
	ctx, cancel := context.WithTimeout(ctx, 20*time.Second)
	defer cancel()
	// In an array, the first job's id also stands for all the others, so each line names its job.
	output, _ := exec.CommandContext(ctx, "squeue", "--noheader", "--jobs="+job, "--format=%A %L").Output()
	for line := range strings.Lines(string(output)) {
		if text, own := strings.CutPrefix(strings.TrimSpace(line), job+" "); own {
			if left, ok := parseTimeLeft(text); ok {
				return time.Now().Add(left)
			}
		}
	}
	return time.Time{}
}

// parseTimeLeft reads squeue's [days-][hours:]minutes:seconds.
func parseTimeLeft(text string) (left time.Duration, ok bool) {
	fields := strings.Split(strings.Replace(text, "-", ":", 1), ":")
	units := []time.Duration{24 * time.Hour, time.Hour, time.Minute, time.Second}
	if len(fields) < 2 || len(fields) > len(units) {
		return 0, false
	}
	for i, unit := range units[len(units)-len(fields):] {
		n, err := strconv.Atoi(fields[i])
		if err != nil {
			return 0, false
		}
		left += time.Duration(n) * unit
	}
	return left, true
}

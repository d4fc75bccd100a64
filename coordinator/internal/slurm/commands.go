package slurm

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"
)

// commandTime is longer than Slurm's own commands wait for their controller.
const commandTime = 2 * time.Minute

// run runs one of Slurm's commands.
func run(ctx context.Context, input, program string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, commandTime)
	defer cancel()
	cmd := exec.CommandContext(ctx, program, args...)
	// sbatch hands its environment to the job, which must not get the server's secrets.
	// An operator's defaults for the other two commands could hide jobs, or ask questions.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(entry string) bool {
		return strings.HasPrefix(entry, "EXPGRID_") || strings.HasPrefix(entry, "SQUEUE_") || strings.HasPrefix(entry, "SCANCEL_")
	})
	var complaint bytes.Buffer
	cmd.Stdin, cmd.Stderr, cmd.WaitDelay = strings.NewReader(input), &complaint, time.Second
	output, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s failed: %s", program, cmp.Or(strings.Join(strings.Fields(complaint.String()), " "), err.Error()))
	}
	return string(output), nil
}

// list returns this user's unfinished jobs of a name, oldest first.
func list(ctx context.Context, name string) (jobs []job, err error) {
	output, err := run(ctx, "", "squeue", "--noheader", "--all", "--user="+strconv.Itoa(os.Getuid()), "--name="+name, "--sort=i", "--format=%A %T %C")
	for line := range strings.Lines(output) {
		var j job
		var state string
		if _, err := fmt.Sscan(line, &j.id, &state, &j.cores); err != nil {
			return nil, fmt.Errorf("cannot read the line %q of squeue: %w", line, err)
		}
		j.pending = state == "PENDING"
		jobs = append(jobs, j)
	}
	return jobs, err
}

// submit gives sbatch the script on its standard input, and returns the job's id.
func submit(ctx context.Context, name string, options []string, script string) (string, error) {
	// Of two equal options the later wins.
	args := slices.Concat([]string{"--nodes=1", "--ntasks=1", "--no-requeue", "--output=expgrid-%j.log"}, options, []string{"--parsable", "--job-name=" + name})
	output, err := run(ctx, script, "sbatch", args...)
	if err != nil {
		return "", err
	}
	output = strings.TrimSpace(output)
	id, _, _ := strings.Cut(output[strings.LastIndexByte(output, '\n')+1:], ";") // a site's wrapper may print before it
	if _, err := strconv.ParseUint(id, 10, 64); err != nil {
		return "", fmt.Errorf("sbatch printed %q, which is no job id", output)
	}
	return id, nil
}

// cancelPending spares a job that has started meanwhile.
func cancelPending(ctx context.Context, ids []string) error {
	_, err := run(ctx, "", "scancel", append([]string{"--state=PENDING"}, ids...)...)
	return err
}

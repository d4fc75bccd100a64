//go:build linux

package cluster

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"

	"github.com/expgrid/expgrid/internal/testenv"
	"github.com/expgrid/expgrid/internal/wire/rpc"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

// These tests read the files of deploy/ that nothing here can run.

func deployed(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(testenv.Root(t), "deploy", name))
	must(t, err)
	return string(text)
}

// expectAccepted has the real command parse some arguments.
func expectAccepted(t *testing.T, args []string) {
	t.Helper()
	if len(args) == 0 || !strings.Contains(harness.New(t).Must(append(args, "--help")...), "expgrid "+args[0]+" [flags]") {
		t.Errorf("%q is no command", args)
	}
}

func TestSystemdUnits(t *testing.T) {
	for _, name := range []string{"expgrid-server.service", "expgrid-worker.service"} {
		unit := deployed(t, "systemd/"+name)
		command := regexp.MustCompile(`(?m)^ExecStart=/usr/bin/expgrid (.*) \$EXPGRID_OPTIONS$`).FindStringSubmatch(unit)
		if command == nil {
			t.Fatalf("%s does not start /usr/bin/expgrid with the operator's options", name)
		}
		expectAccepted(t, strings.Fields(command[1]))

		sh := harness.New(t)
		sh.Program = []string{testenv.Command(t, "systemd-analyze"), "verify", "--man=no"}
		sh.Write(name, strings.ReplaceAll(unit, "/usr/bin/expgrid", testenv.Command(t, "expgrid")))
		if outcome := sh.Run("./" + name); outcome.Status != 0 || strings.Contains(outcome.Stderr, name) {
			t.Errorf("systemd-analyze says:\n%s", outcome.Stderr)
		}
	}
}

func TestSlurmScript(t *testing.T) {
	sh := harness.New(t)
	sh.Program = []string{testenv.Command(t, "bash"), sh.Write("workers.sbatch", deployed(t, "slurm/workers.sbatch"))}
	sh.Env = []string{"SLURM_JOB_ID=7", "SLURM_CPUS_PER_TASK=8", "EXPGRID_TOKEN_FILE=token"}
	if outcome := sh.Run("--help"); outcome.Status == 0 || !strings.Contains(outcome.Stderr, "EXPGRID_SERVER") {
		t.Errorf("without a server, the script gives %+v", outcome)
	}
	sh.Env = append(sh.Env, "EXPGRID_SERVER=127.0.0.1:1")
	if help := sh.Must("--help"); !strings.Contains(help, "expgrid worker [flags]") {
		t.Errorf("the script does not start a worker:\n%s", help)
	}
	// sbatch reads no directive that comes after a command.
	_, body, _ := strings.Cut(deployed(t, "slurm/workers.sbatch"), "\nset ")
	if body == "" || strings.Contains(body, "#SBATCH") {
		t.Error("the directives must all come before the first command")
	}
}

// A manifest has the fields that refer to each other.
type manifest struct {
	Kind     string
	Metadata struct{ Name string }
	Spec     struct {
		Selector map[string]any
		Ports    []struct {
			Port       string
			TargetPort string `yaml:"targetPort"`
		}
		Claims   []struct{ Metadata named } `yaml:"volumeClaimTemplates"`
		Template struct {
			Metadata struct{ Labels map[string]any }
			Spec     struct {
				Volumes    []named
				Containers []container
			}
		}
	}
}

type named struct{ Name string }

type container struct {
	Args  []string
	Env   []struct{ Name, Value string }
	Ports []struct {
		Name string
		Port string `yaml:"containerPort"`
	}
	Mounts []named `yaml:"volumeMounts"`
}

func TestKubernetesManifests(t *testing.T) {
	var kustomization struct{ Resources []string }
	must(t, yaml.Unmarshal([]byte(deployed(t, "kubernetes/kustomization.yaml")), &kustomization))
	kinds := map[string]manifest{}
	for _, file := range kustomization.Resources {
		for document := range strings.SplitSeq(deployed(t, "kubernetes/"+file), "\n---\n") {
			var m manifest
			must(t, yaml.Unmarshal([]byte(document), &m))
			kinds[m.Kind] = m
		}
	}
	service, server, workers := kinds["Service"], kinds["StatefulSet"], kinds["Deployment"]
	for _, m := range []manifest{server, workers} {
		pod, volumes := m.Spec.Template.Spec.Containers[0], m.Spec.Template.Spec.Volumes
		expectAccepted(t, pod.Args)
		for _, claim := range m.Spec.Claims {
			volumes = append(volumes, claim.Metadata)
		}
		if slices.ContainsFunc(pod.Mounts, func(mount named) bool { return !slices.Contains(volumes, mount) }) {
			t.Errorf("the %s mounts %v, and has %v", m.Kind, pod.Mounts, volumes)
		}
		if labels, _ := m.Spec.Selector["matchLabels"].(map[string]any); !selects(labels, m) {
			t.Errorf("the %s does not select its own pods", m.Kind)
		}
	}
	if !selects(service.Spec.Selector, server) || selects(service.Spec.Selector, workers) {
		t.Error("the service must select the coordinator alone")
	}
	pod, port := server.Spec.Template.Spec.Containers[0], service.Spec.Ports[0]
	if pod.Ports[0].Name != port.TargetPort || pod.Ports[0].Port != rpc.DefaultPort || !slices.Contains(pod.Args, "--listen=0.0.0.0:"+rpc.DefaultPort) {
		t.Errorf("the service's port %v does not lead to %+v", port, pod)
	}
	if env := workers.Spec.Template.Spec.Containers[0].Env[0]; env.Name != "EXPGRID_SERVER" || env.Value != service.Metadata.Name+":"+port.Port {
		t.Errorf("workers look for the server by %v", env)
	}
}

func selects(labels map[string]any, m manifest) bool {
	for name, value := range labels {
		if m.Spec.Template.Metadata.Labels[name] != value {
			return false
		}
	}
	return len(labels) > 0
}

//go:build unix

package models_test

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/expgrid/expgrid/coordinator"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/wire/rpc"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

func meanOf(r *results.Results, response string) float64 {
	return float64(r.Points[0].Responses[response].Mean)
}

func TestEditedScriptNeverGetsOldResults(t *testing.T) {
	for name, model := range map[string]string{
		"listed":       "command: [sh, -c, 'cat m*.sh | sh'], files: [m.sh]",
		"unlisted":     "command: [sh, m.sh]",
		"inside sh -c": "command: [sh, -c, 'sh ./m.sh | cat']",
		"absolute":     "command: [sh, DIR/m.sh]",
	} {
		t.Run(name, func(t *testing.T) {
			l := newLab(t)
			l.Write("s.yaml", "model: {"+strings.ReplaceAll(model, "DIR", l.Dir)+"}\nreplications: 2")
			for _, y := range []float64{1, 2} {
				l.Write("m.sh", fmt.Sprint("echo y=", y))
				if got := l.Results("run", "s.yaml"); meanOf(got, "y") != y || got.Replications.Reused != 0 {
					t.Errorf("the script gives %v, and the study %+v", y, got.Points)
				}
			}
		})
	}
}

func TestResultsAreReusedAcrossTimeoutsButNotVersions(t *testing.T) {
	l := newLab(t)
	for _, step := range []struct {
		keys   string
		reused int64
	}{{"version: 1", 0}, {"version: 1, timeout: 1h", 2}, {"version: 2", 0}} {
		l.Write("s.yaml", "model: {command: [echo, 'y={seed}'], "+step.keys+"}\nreplications: 2")
		if got := l.Results("run", "s.yaml").Replications.Reused; got != step.reused {
			t.Errorf("with %s, %d were reused", step.keys, got)
		}
	}
}

func TestBadModelsAreRefusedWithTheirPlace(t *testing.T) {
	l := newLab(t)
	l.Write("secret", "x")
	l.Write("in/m.sh", "echo y=1")
	check(t, os.Symlink("../secret", filepath.Join(l.Dir, "in", "link")))
	for model, want := range map[string]string{
		"command: [sh, m.sh], files: [../secret]": "in/s.yaml:1:38: \"../secret\" is outside the study's folder",
		"command: [sh, m.sh], files: [link]":      "link that leads outside",
		"command: [sh, m.sh], files: [n.sh]":      `there is no file "n.sh"`,
		"command: [sh, ../secret]":                "outside the study's folder",
		"command: [sh, m.sh, '{rat}']":            `did you mean "rate"`,
		"expressions: {y: 2 * rat}":               `1:30: "rat" is not a parameter, a factor or an earlier response; did you mean "rate"`,
	} {
		l.Write("in/s.yaml", "model: {"+model+"}\nparameters: {rate: 1}")
		wantText(t, wantStatus(t, l.Run("run", "in/s.yaml"), 2).Stderr, want)
	}
}

func TestFilesAreDroppedWithTheirLastStudy(t *testing.T) {
	l := newLab(t)
	l.Write("m.sh", "echo y=1")
	for _, name := range []string{"a", "b"} {
		l.Must("run", l.Write(name+".yaml", "model: {command: [sh, m.sh]}\nreplications: 1"))
	}
	for i, name := range []string{"a", "b"} {
		l.Must("delete", name)
		conn, err := coordinator.Open(t.Context(), coordinator.Config{Dir: filepath.Join(l.Dir, ".expgrid")})
		check(t, err)
		hash := sha256.Sum256([]byte("echo y=1"))
		content, err := rpc.Content(pb.NewStudyServiceClient(conn).GetFile(t.Context(), &pb.GetFileRequest{Hash: hex.EncodeToString(hash[:])}))
		check(t, err)
		_, err = io.ReadAll(content)
		check(t, conn.Close())
		if want := []codes.Code{codes.OK, codes.NotFound}[i]; status.Code(err) != want {
			t.Errorf("after deleting %s, reading the file gives %v, want %v", name, err, want)
		}
	}
}

func TestRemoteWorkerNeedsAllowExecAndGetsTheFiles(t *testing.T) {
	l := newLab(t)
	server := l.serve()
	const script = "#!/bin/sh\necho bytes=$(wc -c <data/big.txt) args=$# secrets=$(env | grep -c EXPGRID_) fresh=$(ls | wc -l); touch litter\n" +
		"[ \"$1\" = 'a b; $(x)' ]"
	l.Write("bin/model", script)
	check(t, os.Chmod(filepath.Join(l.Dir, "bin/model"), 0o755))
	l.Write("data/big.txt", strings.Repeat("0123456789", 500_000))
	l.Write("s.yaml", "model: {command: [bin/model, '{level}'], files: [data]}\nfactors: {level: ['a b; $(x)']}\nreplications: 3")

	remote := newLab(t)
	remote.Env = append(remote.Env, "EXPGRID_NATS_PASSWORD=secret")
	sum := sha256.Sum256([]byte(script))
	cached := filepath.Join(remote.cache, "files", hex.EncodeToString(sum[:]))
	check(t, os.MkdirAll(filepath.Dir(cached), 0o700))
	check(t, os.WriteFile(cached, []byte("damaged"), 0o600))

	remote.Start(with(server, "worker", "--slots", "1")...)
	l.Must(with(server, "run", l.Write("e.yaml", "model: {expressions: {y: 'normal(0, 1)'}}\nreplications: 3"))...)
	l.Must(with(server, "submit", "s.yaml")...)
	harness.Eventually(t, "status names the flag", func() bool { return strings.Contains(l.Must(with(server, "status", "s")...), "--allow-exec") })
	remote.Start(with(server, "worker", "--slots", "2", "--allow-exec")...)
	got := l.Results(with(server, "wait", "s")...)
	for name, want := range map[string]float64{"bytes": 5e6, "args": 1, "secrets": 0, "fresh": 2} {
		if _, ok := got.Points[0].Responses[name]; !ok || meanOf(got, name) != want {
			t.Errorf("%s should be %v: %+v", name, want, got.Points[0])
		}
	}
	if content, _ := os.ReadFile(cached); string(content) != script {
		t.Errorf("the cache holds %q", content)
	}

	token := strings.TrimSpace(l.Must(with(server, "token", "create", "other", "--role", "user")...))
	other := []string{server[0], server[1], "--token", token}
	wantText(t, wantStatus(t, l.Run(with(other, "replay", got.ID)...), 2).Stderr, "add --allow-exec")
	wantText(t, l.Must(with(other, "replay", got.ID, "--allow-exec")...), "same as the stored result")
}

func TestTryGivesTheSeedOfTheStudy(t *testing.T) {
	l := newLab(t)
	l.Write("s.yaml", "model: {command: [echo, 'y={seed} x={x}']}\nfactors: {x: [1, 2]}\ndesign: {type: points, points: [{x: 1}, {x: 2}, {x: 1}]}\nreplications: 1")
	tried := l.Must("try", "s.yaml", "--point", "2")
	if _, err := os.Stat(filepath.Join(l.Dir, ".expgrid")); err == nil {
		t.Error("try made a store")
	}
	seed := strconv.Itoa(int(l.Results("run", "s.yaml").Points[2].Responses["y"].Mean))
	wantText(t, tried, `request | {"parameters":{"x":1},"seed":`+seed, "stdout | y="+seed, "whole study: 3 replications")
}

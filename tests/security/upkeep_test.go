package security

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/coordinator"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/testenv"
	"github.com/expgrid/expgrid/internal/wire/auth"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

var largerStudy = strings.NewReplacer("small", "larger", "replications: 20", "replications: 20000").Replace(smallStudy)

func TestReadingCommandsWorkRemotely(t *testing.T) {
	s := newSite(t)
	s.serve("--slots", "1")
	id := s.as(s.token("alice", "user")).Results("run", "small.yaml").ID
	bob := s.as(s.token("bob", "user"))
	for _, command := range [][]string{
		{"list"}, {"status", id, "--json"}, {"results", id, "--json"}, {"wait", id}, {"export", id}, {"workers", "--json"}, {"models", "repairable"},
		{"failures", id, "--json"},
	} {
		if remote, local := bob.Must(command...), s.Must(command...); remote != local || remote == "" {
			t.Errorf("%v prints remotely:\n%s\nand locally:\n%s", command, remote, local)
		}
	}
	if bob.Must("report", id, "-o", "report.html"); !strings.Contains((&site{Shell: bob, t: t}).read("report.html"), id) {
		t.Error("the report does not name its study")
	}
	wantFailure(t, s.Run("list", "--token", s.adminToken()), 2, "name one with --server")
	if _, err := os.Stat(filepath.Join(bob.Dir, ".expgrid")); !os.IsNotExist(err) {
		t.Errorf("a remote command made a data folder: %v", err)
	}
	if got := bob.Must("list", "--data", "elsewhere"); got != "" {
		t.Errorf("--data should outrank EXPGRID_SERVER, but lists:\n%s", got)
	}
}

func TestOneServerHoldsAStore(t *testing.T) {
	s := newSite(t)
	s.serve()
	wantFailure(t, s.Run("serve", "--listen", "127.0.0.1:0"), 1, "a server is already running")
	wantFailure(t, s.Run("serve", "--listen", s.address, "--data", "other"), 1, "name another address with --listen")
	wantFailure(t, s.Run("compact"), 1, "stop its server")
	if got := strings.TrimSpace(s.read(".expgrid/address")); got != s.address {
		t.Errorf("the address file now says %q", got)
	}
}

func TestABackupOfABusyServerCarriesOnElsewhere(t *testing.T) {
	s := newSite(t)
	s.serve("--slots", "1", "--task-size", "500")
	token := s.adminToken()
	admin := s.as(token)
	id := strings.TrimSpace(admin.Must("submit", admin.Write("larger.yaml", largerStudy)))
	admin.Must("backup", "busy.db")
	admin.Must("check")
	want := admin.Results("wait", id).Digest

	wantFailure(t, admin.Run("backup", "busy.db"), 2, "--force")
	wantFailure(t, s.Run("backup", ".expgrid/expgrid.db", "--force"), 2, "the store itself")
	wantFailure(t, s.Run("backup", "no/such/folder.db"), 2, "cannot write")
	s.Must("backup", s.Write("done.db", "old"), "--force")
	s.stop(s.server)
	s.Must("backup", "stopped.db")
	for _, file := range []string{"done.db", "stopped.db"} {
		if summary, err := coordinator.Check(t.Context(), s.path(file)); err != nil || summary.Replications != 60_000 {
			t.Errorf("%s: %+v, %v", file, summary, err)
		}
	}

	restored := &site{Shell: harness.New(t), t: t}
	succeed(t, os.Mkdir(restored.path(".expgrid"), 0o700))
	succeed(t, os.Rename(filepath.Join(admin.Dir, "busy.db"), restored.path(".expgrid/expgrid.db")))
	user := restored.token("alice", "user")
	restored.serve("--slots", "1")
	if got := restored.as(user).Results("wait", id).Digest; got != want {
		t.Errorf("the digest after a restore is %s, want %s", got, want)
	}
	if mine, _ := auth.FingerprintIn(user); !strings.Contains(token, mine) {
		t.Error("the restored server has another identity")
	}
}

func TestLongAStalledBackupDoesNotHoldUpWork(t *testing.T) {
	testenv.Long(t)
	s := newSite(t)
	s.serve("--slots", "1")
	admin := s.as(s.adminToken())
	admin.Must("run", admin.Write("larger.yaml", largerStudy))
	stream, err := pb.NewAdminServiceClient(s.dial()).BackUpStore(auth.WithToken(t.Context(), s.adminToken()), &pb.BackUpStoreRequest{})
	succeed(t, err)
	_, err = stream.Header()
	succeed(t, err)
	// The file must grow, which bbolt cannot do under an open read transaction.
	admin.Must("run", admin.Write("largest.yaml", strings.Replace(largerStudy, "20000", "150000", 1)))
	if copies, _ := filepath.Glob(s.path(".expgrid/expgrid.db.scratch-*")); len(copies) != 1 {
		t.Errorf("the backup should still be waiting for its reader, but the copies are %v", copies)
	}
}

func TestLongCompactShrinksAndDamageIsRefused(t *testing.T) {
	testenv.Long(t)
	s := newSite(t)
	s.Must("delete", s.Results("run", s.Write("larger.yaml", largerStudy)).ID)
	want := s.Results("run", "small.yaml")
	before := len(s.read(".expgrid/expgrid.db"))
	s.Must("compact")
	sound := s.read(".expgrid/expgrid.db")
	if got := harness.Decode[results.Results](t, s.Must("results", want.ID, "--json")); len(sound) > before/4 || got.Digest != want.Digest {
		t.Errorf("from %d to %d bytes, with the digest %s", before, len(sound), got.Digest)
	}
	if got := s.Must("check"); !strings.HasPrefix(got, "ok: 1 study, 60 replications") {
		t.Errorf("check says %q", got)
	}
	for _, content := range []string{sound[:len(sound)/2], strings.Repeat("\x00", len(sound)), strings.ReplaceAll(sound, "normal(0, 1)", "normal(0, 3)")} {
		s.Write(".expgrid/expgrid.db", content)
		for _, command := range [][]string{{"check"}, {"compact"}, {"list"}, {"run", "small.yaml"}, {"backup", "copy.db"}, {"serve", "--listen", "127.0.0.1:0"}} {
			wantFailure(t, s.Run(command...), 1, "the store is damaged")
		}
		if s.read(".expgrid/expgrid.db") != content {
			t.Error("a damaged store was written to")
		}
	}
}

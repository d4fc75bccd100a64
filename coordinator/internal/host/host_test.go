package host

import (
	"log/slog"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"github.com/expgrid/expgrid/coordinator/internal/service"
)

func TestASilentConnectionDoesNotHoldUpAStop(t *testing.T) {
	synctest.Test(t, func(t *testing.T) { // on a clock that moves only while all are waiting
		dir := t.TempDir()
		// A real socket would keep that clock still, so its place is taken.
		if err := os.MkdirAll(filepath.Join(dir, socketFolder, "taken"), 0o700); err != nil {
			t.Fatal(err)
		}
		h, err := Open(service.Config{Dir: dir, Log: slog.New(slog.DiscardHandler)})
		if err != nil {
			t.Fatal(err)
		}
		silent, err := h.memory.Dial()
		if err != nil {
			t.Fatal(err)
		}
		defer silent.Close()
		synctest.Wait()
		start := time.Now()
		if err := h.Close(); err != nil || time.Since(start) > lastReads {
			t.Errorf("Close gave %v after %v", err, time.Since(start))
		}
	})
}

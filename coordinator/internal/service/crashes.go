package service

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/expgrid/expgrid/coordinator/internal/store"
)

const (
	// busyFolder has an empty file for each analysis under way. Those that a server finds
	// at its start were under way when the last one died. They need no sync, as a file
	// outlasts its process, and so they cost a study no commit.
	busyFolder = "busy"
	// interimSuffix tells an interim analysis from the study's own.
	interimSuffix = ".interim"
	// crashesToSetAside allows for one that an analysis only witnessed. From then on it runs alone.
	crashesToSetAside = 3
)

// A crashLog counts the crashes that each analysis was under way at. Only a server keeps one, as
// only a server takes work up again by itself. The methods of a nil one do nothing.
type crashLog struct {
	folder string
	table  store.Table

	mu     sync.Mutex
	counts map[string]int
}

// A crashRecord is stored under the name of an analysis.
type crashRecord struct {
	Crashes int   `json:"crashes"`
	Memory  int64 `json:"memory"` // of the server; one that has more starts the count anew
}

// openCrashLog also returns the analyses that were under way at the last crash. It
// forgets those of studies that no longer matter.
func openCrashLog(dir string, table store.Table, memory int64, matters func(study string) bool) (_ *crashLog, last []string, err error) {
	l := &crashLog{folder: filepath.Join(dir, busyFolder), table: table, counts: map[string]int{}}
	names, err := table.Keys()
	for _, name := range names {
		var record crashRecord
		data, readErr := table.Get(name)
		if readErr == nil && json.Unmarshal(data, &record) == nil && record.Memory >= memory && matters(studyOf(name)) {
			l.counts[name] = record.Crashes
		} else {
			err = errors.Join(err, table.Delete(name))
		}
	}
	found, _ := os.ReadDir(l.folder)
	for _, file := range found {
		if name := file.Name(); matters(studyOf(name)) {
			l.counts[name]++
			data, _ := json.Marshal(crashRecord{l.counts[name], memory})
			last, err = append(last, name), errors.Join(err, table.Put(name, data))
		}
		err = errors.Join(err, os.Remove(filepath.Join(l.folder, file.Name())))
	}
	return l, last, errors.Join(err, os.MkdirAll(l.folder, 0o700))
}

func studyOf(analysis string) string { return strings.TrimSuffix(analysis, interimSuffix) }

func (l *crashLog) count(analysis string) int {
	if l == nil {
		return 0
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.counts[analysis]
}

// watch marks an analysis as under way until done is called. A disk that cannot take the mark stops nothing.
func (l *crashLog) watch(analysis string) (done func()) {
	if l == nil {
		return func() {}
	}
	path := filepath.Join(l.folder, analysis)
	_ = os.WriteFile(path, nil, 0o600)
	return func() { _ = os.Remove(path) }
}

// clear forgets the crashes of an analysis that has got through.
func (l *crashLog) clear(analysis string) {
	if l.count(analysis) == 0 {
		return
	}
	l.mu.Lock()
	delete(l.counts, analysis)
	l.mu.Unlock()
	_ = l.table.Delete(analysis) // at worst it runs alone once more
}

func setAsideReason(crashes int) string {
	return fmt.Sprintf("set aside, as the coordinator died %d times while analysing it, most likely for want of memory; "+
		"give the coordinator more and resume the study, or export its results", crashes)
}

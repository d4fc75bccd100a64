// Package collector paces Go's garbage collector for a process that handles results.
package collector

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"

	"github.com/expgrid/expgrid/internal/machine"
)

const (
	// Blocks of results pass through a small heap in megabytes, and would set off a
	// collection every few blocks. So a process that lasts may fill this much.
	roomyHeap = 48 << 20
	// shortLife is how many collections cost less than touching that much new memory.
	shortLife = 10

	// A large heap is mostly numbers. They have no pointers, so collecting sooner
	// costs little, and it keeps the peak down.
	leastGrowth, usualGrowth, mostGrowth = 40, 100, 600 // percent between collections
)

// Pace lasts as long as the process, and leaves a user's GOGC and GOMEMLIMIT alone.
var Pace = sync.OnceFunc(func() {
	if memory := machine.ProcessMemory(); os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(memory / 4 * 3) // near the end of memory, collect rather than grow
	}
	if os.Getenv("GOGC") == "" {
		paceAfterCollection()
	}
})

func paceAfterCollection() {
	runtime.AddCleanup(new(*byte), func(struct{}) {
		read := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/cycles/total:gc-cycles"}}
		metrics.Read(read)
		debug.SetGCPercent(growth(read[0].Value.Uint64(), read[1].Value.Uint64()))
		paceAfterCollection()
	}, struct{}{})
}

func growth(live, collections uint64) int {
	most := mostGrowth
	if collections < shortLife {
		most = usualGrowth
	}
	return min(most, max(leastGrowth, int(100*roomyHeap/max(live, 1))-100))
}

package machine

import (
	"math"
	"runtime/debug"
	"sync"
)

// ProcessMemory returns the most that this process may take: the least of [Memory],
// its limit on data, and Go's limit (GOMEMLIMIT) at the first call. It is
// math.MaxInt64 where none is known.
var ProcessMemory = sync.OnceValue(func() int64 {
	least := int64(math.MaxInt64)
	for _, limit := range []int64{Memory(), dataLimit(), debug.SetMemoryLimit(-1)} {
		if limit > 0 {
			least = min(least, limit)
		}
	}
	return least
})

//go:build linux || darwin

package machine

import "syscall"

// dataLimit returns what "ulimit -d" allows. Go cannot use a limit on address space
// in its place, as it reserves far more of that than it uses.
func dataLimit() int64 {
	var limit syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_DATA, &limit) != nil {
		return 0
	}
	return max(0, int64(limit.Cur))
}

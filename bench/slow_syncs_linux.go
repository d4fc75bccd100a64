package main

import (
	"errors"
	"fmt"
	"os/exec"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// startWithSlowSyncs has the kernel ask us before each of a command's syncs, and
// no other call. A tracer would also stop the others, and so slow what it measures.
// Call ended once the process has; it fails if no sync was delayed.
func startWithSlowSyncs(cmd *exec.Cmd, delay time.Duration) (p *process, ended func() error, err error) {
	var listener int
	started := make(chan struct{})
	go func() {
		defer close(started)
		runtime.LockOSThread() // for good: the filter stays with this thread, and passes to its child
		if listener, err = interceptSyncs(); err == nil {
			p, err = start(cmd)
		}
	}()
	if <-started; err != nil {
		return nil, nil, err
	}
	var over, delayed atomic.Bool
	var holding sync.WaitGroup
	holding.Go(func() {
		for !over.Load() {
			if id, ok := nextSync(listener); ok {
				delayed.Store(true)
				holding.Go(func() { time.Sleep(delay); allowSync(listener, id) })
			}
		}
	})
	return p, func() error {
		over.Store(true)
		holding.Wait()
		if err := unix.Close(listener); err != nil || delayed.Load() {
			return err
		}
		return errors.New("no sync was delayed")
	}, nil
}

// interceptSyncs follows seccomp_unotify(2).
func interceptSyncs() (listener int, err error) {
	const load, equals, give = unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, unix.BPF_RET | unix.BPF_K
	filter := []unix.SockFilter{
		{Code: load}, // the number of the call
		{Code: equals, K: unix.SYS_FSYNC, Jt: 2},
		{Code: equals, K: unix.SYS_FDATASYNC, Jt: 1},
		{Code: give, K: unix.SECCOMP_RET_ALLOW},
		{Code: give, K: unix.SECCOMP_RET_USER_NOTIF},
	}
	if err := unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0); err != nil {
		return 0, err
	}
	program := unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
	const flags = unix.SECCOMP_FILTER_FLAG_NEW_LISTENER | unix.SECCOMP_FILTER_FLAG_SPEC_ALLOW
	fd, _, errno := unix.Syscall(unix.SYS_SECCOMP, unix.SECCOMP_SET_MODE_FILTER, flags, uintptr(unsafe.Pointer(&program)))
	if errno != 0 {
		return 0, absence{fmt.Errorf("this kernel will not let syncs be delayed: %w", errno)}
	}
	return int(fd), nil
}

// nextSync waits a moment for a sync, and returns the id of the call.
func nextSync(listener int) (id uint64, ok bool) {
	const moment = 100 // milliseconds
	ready := []unix.PollFd{{Fd: int32(listener), Events: unix.POLLIN}}
	if _, err := unix.Poll(ready, moment); err != nil || ready[0].Revents&unix.POLLIN == 0 {
		return 0, false
	}
	var notice struct {
		id uint64
		_  [72]byte
	}
	_, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(listener), unix.SECCOMP_IOCTL_NOTIF_RECV, uintptr(unsafe.Pointer(&notice)))
	return notice.id, errno == 0
}

// allowSync fails only for a call that a signal has interrupted, and that is made again.
func allowSync(listener int, id uint64) {
	answer := struct {
		id    uint64
		_     [12]byte
		flags uint32
	}{id: id, flags: unix.SECCOMP_USER_NOTIF_FLAG_CONTINUE}
	_, _, _ = unix.Syscall(unix.SYS_IOCTL, uintptr(listener), unix.SECCOMP_IOCTL_NOTIF_SEND, uintptr(unsafe.Pointer(&answer)))
}

package procgroup

import (
	"errors"
	"os"
	"syscall"
	"unsafe"

	"golang.org/x/sys/windows"
)

// A Guard needs no process on Windows, which ends a job when its last handle closes.
type Guard struct{}

// NewGuard returns a guard. The folder stays behind if this process is killed.
func NewGuard(string) (*Guard, error) { return &Guard{}, nil }

// Close does nothing.
func (*Guard) Close() error { return nil }

func attributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: windows.CREATE_NEW_PROCESS_GROUP}
}

// members are a job object.
type members struct{ job windows.Handle }

func (*Guard) adopt(leader *os.Process) (members, error) {
	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return members{}, err
	}
	var limits windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	limits.BasicLimitInformation.LimitFlags = windows.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
	_, err = windows.SetInformationJobObject(job, windows.JobObjectExtendedLimitInformation,
		uintptr(unsafe.Pointer(&limits)), uint32(unsafe.Sizeof(limits)))
	if err != nil {
		return members{}, errors.Join(err, windows.CloseHandle(job))
	}
	// This fails for a program that has already ended, which leaves nothing to guard.
	_ = leader.WithHandle(func(handle uintptr) { _ = windows.AssignProcessToJobObject(job, windows.Handle(handle)) })
	return members{job}, nil
}

func (m members) alive() bool {
	var accounting struct { // JOBOBJECT_BASIC_ACCOUNTING_INFORMATION
		_      [4]int64
		_      [2]uint32
		active uint32
		_      uint32
	}
	err := windows.QueryInformationJobObject(m.job, windows.JobObjectBasicAccountingInformation,
		uintptr(unsafe.Pointer(&accounting)), uint32(unsafe.Sizeof(accounting)), nil)
	return err == nil && accounting.active > 0
}

func (m members) kill() { _ = windows.CloseHandle(m.job) }

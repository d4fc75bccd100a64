//go:build unix && !linux

package procgroup

import (
	"os"
	"syscall"
)

func attributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

func executable() (string, error) { return os.Executable() }

// onlyZombies need not look, since init reaps orphans at once.
func onlyZombies(int) bool { return false }

//go:build !linux

package main

import (
	"errors"
	"os/exec"
	"time"
)

func startWithSlowSyncs(*exec.Cmd, time.Duration) (*process, func() error, error) {
	return nil, nil, absence{errors.New("syncs can be delayed only on Linux")}
}

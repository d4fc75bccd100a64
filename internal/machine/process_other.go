//go:build !linux && !darwin

package machine

func dataLimit() int64 { return 0 }

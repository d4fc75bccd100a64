// Package shipping takes a program's files from the study's folder to workers,
// by way of the coordinator. Files are known by the SHA-256 of their content.
//
// A file without a path is not shipped. It lies outside the study's folder, and
// counts only towards the model's identity.
package shipping

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"path"
	"path/filepath"
	"strings"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// Limits on the files of one study.
const (
	MaxBytes = 256 << 20
	MaxFiles = 10_000
)

// Local cleans a path, and reports whether it stays within its folder on every system.
func Local(name string) (string, bool) {
	name = path.Clean(filepath.ToSlash(name))
	hasDrive := len(name) > 1 && name[1] == ':'
	return name, fs.ValidPath(name) && !strings.ContainsAny(name, "\\\x00") && !hasDrive
}

// ValidHash reports whether text is a SHA-256 in hexadecimal.
func ValidHash(text string) bool {
	return len(text) == 2*sha256.Size && strings.Trim(text, "0123456789abcdef") == ""
}

// Check refuses a list of files that could not be unpacked into one folder.
func Check(files []*pb.File) error {
	if len(files) > MaxFiles {
		return fmt.Errorf("the study ships more than the limit of %d files", MaxFiles)
	}
	taken := map[string]bool{}
	for _, file := range files {
		name, local := Local(file.Path)
		if !ValidHash(file.Hash) || file.Path != "" && (!local || name != file.Path || name == "." || taken[name]) {
			return fmt.Errorf("the file %.80q needs a hash, and a path of its own within the study's folder", file.Path)
		}
		taken[file.Path] = true
	}
	for _, file := range files {
		for dir := path.Dir(file.Path); dir != "."; dir = path.Dir(dir) {
			if taken[dir] {
				return fmt.Errorf("%.80q is both a file and a folder", dir)
			}
		}
	}
	return nil
}

// Hashes lists the files that are shipped.
func Hashes(files []*pb.File) (hashes []string) {
	for _, file := range files {
		if file.Path != "" {
			hashes = append(hashes, file.Hash)
		}
	}
	return hashes
}

// Copy copies at most one byte over the limit, and returns the hash and the size of that.
func Copy(to io.Writer, from io.Reader) (hash string, size int64, err error) {
	sum := sha256.New()
	size, err = io.Copy(io.MultiWriter(to, sum), io.LimitReader(from, MaxBytes+1))
	return hex.EncodeToString(sum.Sum(nil)), size, err
}

package shipping_test

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/model/shipping"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func TestNoPathEscapes(t *testing.T) {
	for _, paths := range []string{"../a", "/etc/a", "a/../../b", `..\a`, "C:a", ".", "a//b", "a a", "a a/b"} {
		var files []*pb.File
		for path := range strings.FieldsSeq(paths) {
			files = append(files, &pb.File{Path: path, Hash: strings.Repeat("0", 64)})
		}
		if shipping.Check(files) == nil {
			t.Errorf("%s passes", paths)
		}
	}
	if shipping.Check([]*pb.File{{Path: "a", Hash: "../" + strings.Repeat("0", 61)}}) == nil {
		t.Error("a path passes as a hash")
	}
}

func parcelOf(t *testing.T, names string, patterns ...string) *shipping.Parcel {
	t.Helper()
	dir := t.TempDir()
	for name := range strings.FieldsSeq(names) {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(name), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	parcel := shipping.NewParcel(dir)
	for _, pattern := range patterns {
		if err := parcel.Add(pattern); err != nil {
			t.Fatal(err)
		}
	}
	return parcel
}

func TestFoldersAndPatternsLeaveOutClutter(t *testing.T) {
	var got []string
	for _, file := range parcelOf(t, "a.csv .b.csv c.txt lib/m.py lib/__pycache__/m.pyc lib/.git/HEAD .Rprofile", "*.csv", "./lib/", ".Rprofile").Files() {
		got = append(got, file.Path)
	}
	if strings.Join(got, " ") != ".Rprofile a.csv lib/m.py" {
		t.Errorf("got %v", got)
	}
}

func TestFilesAreFetchedOnceAndVerified(t *testing.T) {
	parcel, cache, fetches := parcelOf(t, "d/a", "d"), shipping.Cache{Dir: t.TempDir()}, 0
	forged := func(context.Context, *pb.File) (io.ReadCloser, error) {
		return io.NopCloser(strings.NewReader("x")), nil
	}
	if err := cache.Unpack(t.Context(), parcel.Files(), t.TempDir(), forged); err == nil {
		t.Error("the wrong content passes")
	}
	for range 2 {
		dir := t.TempDir()
		err := cache.Unpack(t.Context(), parcel.Files(), dir, func(ctx context.Context, file *pb.File) (io.ReadCloser, error) {
			fetches++
			return parcel.Fetch(ctx, file)
		})
		if content, _ := os.ReadFile(filepath.Join(dir, "d", "a")); err != nil || string(content) != "d/a" || fetches != 1 {
			t.Errorf("got %q after %d fetches: %v", content, fetches, err)
		}
	}
}

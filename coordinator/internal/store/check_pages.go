package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"io"
	"math"
)

// bbolt trusts its pages: even in its own check, a bad offset is a memory fault, a
// loop overflows the stack, and a bad count exhausts memory, none of which can be
// recovered from. So the pages are first walked here, with plain bounded reads.
// The layout is version 2 of bbolt's, in the machine's byte order.
const (
	pageHeaderSize   = 16 // id, kind, count, overflow
	elementSize      = 16
	bucketHeaderSize = 16 // root page, sequence
	metaSize         = 64

	branchPage, leafPage, freelistPage = 0x01, 0x02, 0x10

	noFreelist = math.MaxUint64

	longestKey = 32 << 10
	deepest    = 256
)

var native = binary.NativeEndian

func damaged(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrDamaged, fmt.Sprintf(format, args...))
}

// A pageWalk sees that no page is used twice, and that all offsets stay in their page.
type pageWalk struct {
	file           io.ReaderAt
	pageSize       int64
	root, freelist uint64
	used           []bool
	freePages      int64
}

// A meta page names the parts of one commit.
type meta struct {
	pageSize                      int64
	root, freelist, pages, commit uint64
}

func readMeta(file io.ReaderAt, id, pageSize int64) (meta, error) {
	data, sum := make([]byte, metaSize), fnv.New64a()
	if _, err := file.ReadAt(data, id*pageSize+pageHeaderSize); err != nil {
		return meta{}, damaged("reading meta page %d: %v", id, err)
	}
	if sum.Write(data[:56]); sum.Sum64() != native.Uint64(data[56:]) {
		return meta{}, damaged("meta page %d fails its checksum", id)
	}
	return meta{
		pageSize: int64(native.Uint32(data[8:])), root: native.Uint64(data[16:]),
		freelist: native.Uint64(data[32:]), pages: native.Uint64(data[40:]), commit: native.Uint64(data[48:]),
	}, nil
}

// newPageWalk needs both meta pages to be sound. bbolt would fall back on the
// older, and so silently drop the last commit.
func newPageWalk(file io.ReaderAt, size, pageSize int64) (*pageWalk, error) {
	var newest meta
	for id := range int64(2) {
		m, err := readMeta(file, id, pageSize)
		if err != nil {
			return nil, err
		}
		if id == 0 || m.commit > newest.commit {
			newest = m
		}
	}
	if newest.pages > uint64(size/pageSize) {
		return nil, damaged("it is cut short, at %d of %d bytes", size, newest.pages*uint64(pageSize))
	}
	return &pageWalk{file: file, pageSize: pageSize, root: newest.root, freelist: newest.freelist, used: make([]bool, newest.pages)}, nil
}

// walk reads the list of free pages and, if asked, the tree. Where there is no list,
// the tree is always read, since bbolt will then walk it to find the free pages.
func (w *pageWalk) walk(tree bool) (err error) {
	if w.freelist != noFreelist {
		if err = w.walkFreelist(); err == nil && tree {
			_, _, err = w.walkTree(w.root, 0)
		}
		return err
	}
	_, _, err = w.walkTree(w.root, 0)
	for id, used := range w.used {
		if id >= 2 && !used {
			w.freePages++
		}
	}
	return err
}

func (w *pageWalk) claim(first, count uint64) error {
	for id := first; id-first < count; id++ {
		if id < 2 || id >= uint64(len(w.used)) || w.used[id] {
			return damaged("page %d is out of range, or used twice", id)
		}
		w.used[id] = true
	}
	return nil
}

// A page is read on demand beyond its start, as it may hold a very large value.
type page struct {
	id    uint64
	start []byte
	whole *io.SectionReader
}

func (p page) kind() uint16 { return native.Uint16(p.start[8:]) }
func (p page) count() int64 { return int64(native.Uint16(p.start[10:])) }

func (p page) read(offset, n int64) ([]byte, error) {
	switch {
	case n < 0 || offset+n > p.whole.Size():
		return nil, damaged("page %d points beyond its end", p.id)
	case offset+n <= int64(len(p.start)):
		return p.start[offset : offset+n], nil
	}
	data := make([]byte, n)
	_, err := p.whole.ReadAt(data, offset)
	return data, err
}

func (w *pageWalk) open(id uint64) (page, error) {
	p := page{id: id, start: make([]byte, w.pageSize)}
	if err := w.claim(id, 1); err != nil {
		return p, err
	}
	if _, err := w.file.ReadAt(p.start, int64(id)*w.pageSize); err != nil {
		return p, err
	}
	if native.Uint64(p.start) != id {
		return p, damaged("page %d has been overwritten", id)
	}
	overflow := int64(native.Uint32(p.start[12:]))
	p.whole = io.NewSectionReader(w.file, int64(id)*w.pageSize, (1+overflow)*w.pageSize)
	return p, w.claim(id+1, uint64(overflow))
}

func (w *pageWalk) walkFreelist() error {
	p, err := w.open(w.freelist)
	if err != nil {
		return err
	}
	offset, count := int64(pageHeaderSize), uint64(p.count())
	if count == 0xFFFF { // the true count comes first
		offset, count = offset+8, native.Uint64(p.start[offset:])
	}
	if p.kind() != freelistPage || count > uint64(len(w.used)) {
		return damaged("page %d is not the list of free pages", p.id)
	}
	w.freePages = int64(count)
	ids, err := p.read(offset, 8*w.freePages)
	for ; err == nil && len(ids) > 0; ids = ids[8:] {
		err = w.claim(native.Uint64(ids), 1)
	}
	return err
}

// walkTree returns the first and last keys under a page.
func (w *pageWalk) walkTree(id uint64, depth int) (first, last []byte, err error) {
	p, err := w.open(id)
	if err != nil {
		return nil, nil, err
	}
	return w.walkElements(p, depth)
}

func (w *pageWalk) walkElements(p page, depth int) (first, last []byte, err error) {
	walk := w.walkLeafElement
	if p.kind() == branchPage && p.count() > 0 {
		walk = w.walkBranchElement
	} else if p.kind() != leafPage {
		return nil, nil, damaged("page %d is of no known kind", p.id)
	}
	if depth > deepest {
		return nil, nil, damaged("page %d is nested too deep", p.id)
	}
	for i := range p.count() {
		offset := pageHeaderSize + i*elementSize
		element, err := p.read(offset, elementSize)
		if err != nil {
			return nil, nil, err
		}
		from, to, err := walk(p, offset, element, depth+1)
		if err != nil {
			return nil, nil, err
		}
		if bytes.Compare(from, last) <= 0 {
			return nil, nil, damaged("the keys of page %d are out of order", p.id)
		}
		if last = to; i == 0 {
			first = from
		}
	}
	return first, last, nil
}

// keyAt reads a key, given its position and size.
func (p page) keyAt(offset int64, place []byte) (key []byte, end int64, err error) {
	start, size := offset+int64(native.Uint32(place)), int64(native.Uint32(place[4:]))
	if size > longestKey {
		return nil, 0, damaged("page %d has a key of %d bytes", p.id, size)
	}
	key, err = p.read(start, size)
	return key, start + size, err
}

func (w *pageWalk) walkBranchElement(p page, offset int64, element []byte, depth int) (first, last []byte, err error) {
	key, _, err := p.keyAt(offset, element)
	if err != nil {
		return nil, nil, err
	}
	first, last, err = w.walkTree(native.Uint64(element[8:]), depth)
	if err == nil && !bytes.Equal(key, first) {
		err = damaged("page %d has the wrong key for a page below it", p.id)
	}
	return first, last, err
}

func (w *pageWalk) walkLeafElement(p page, offset int64, element []byte, depth int) (first, last []byte, err error) {
	key, end, err := p.keyAt(offset, element[4:])
	flags, size := native.Uint32(element), int64(native.Uint32(element[12:]))
	switch {
	case err != nil:
	case flags > 1 || end+size > p.whole.Size():
		err = damaged("page %d has a malformed value", p.id)
	case flags == 1:
		value, readErr := p.read(end, size)
		err = errors.Join(readErr, w.walkBucket(p.id, value, depth))
	}
	return key, key, err
}

// walkBucket takes a bucket's header, which a small bucket's one page follows.
func (w *pageWalk) walkBucket(within uint64, value []byte, depth int) (err error) {
	switch {
	case len(value) == bucketHeaderSize:
		_, _, err = w.walkTree(native.Uint64(value), depth)
		return err
	case len(value) >= bucketHeaderSize+pageHeaderSize && native.Uint64(value) == 0:
		inline := value[bucketHeaderSize:]
		if p := (page{within, inline, io.NewSectionReader(bytes.NewReader(inline), 0, int64(len(inline)))}); p.kind() == leafPage {
			_, _, err = w.walkElements(p, depth)
			return err
		}
	}
	return damaged("page %d has a malformed bucket", within)
}

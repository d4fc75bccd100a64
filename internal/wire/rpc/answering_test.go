package rpc

import (
	"bytes"
	"net"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

// A trickle has a kilobyte to read every tenth of a second, and keeps what is written.
type trickle struct {
	net.Conn
	written bytes.Buffer
}

func (c *trickle) Read(p []byte) (int, error) {
	time.Sleep(100 * time.Millisecond)
	return min(len(p), 1000), nil
}

func (c *trickle) Write(p []byte) (int, error) { return c.written.Write(p) }

func frame(kind, flags byte, size int) []byte {
	return append([]byte{byte(size >> 16), byte(size >> 8), byte(size), kind, flags, 0, 0, 0, 1}, make([]byte, size)...)
}

func TestAReceiverAnswersOnlyBetweenFrames(t *testing.T) {
	parts := []struct {
		data      []byte
		mayFollow bool
	}{
		{make([]byte, prefaceSize), false},
		{frame(4, 0, 0), true},
		{frame(headersFrame, 0, 3), false},
		{frame(continuationFrame, 0, 1), false},
		{frame(continuationFrame, endHeadersFlag, 2), true},
		{frame(0, 0, 300), true},
	}
	var stream []byte
	boundaries := map[int]bool{}
	for _, part := range parts {
		stream = append(stream, part.data...)
		boundaries[len(stream)] = part.mayFollow
	}
	synctest.Test(t, func(t *testing.T) {
		for cut := range len(stream) + 1 {
			below := &trickle{}
			conn := answeringClient(below)
			for piece := range slices.Chunk(stream[:cut], 1+cut%13) {
				_, _ = conn.Write(piece)
			}
			for start := time.Now(); time.Since(start) < answerTime*3/2; {
				_, _ = conn.Read(make([]byte, 1000))
			}
			synctest.Wait()
			want := stream[:cut:cut]
			if boundaries[cut] {
				want = append(want, signOfLife...)
			}
			if !bytes.Equal(below.written.Bytes(), want) {
				t.Errorf("after %d bytes, %d were added", cut, below.written.Len()-cut)
			}
		}
	})
}

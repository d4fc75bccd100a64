package rpc

import (
	"bufio"
	"io"
	"slices"
)

const chunkSize = 256 << 10

// WriteChunks passes all that write produces to send, in pieces that send may keep.
func WriteChunks(send func([]byte) error, write func(io.Writer) error) error {
	buffered := bufio.NewWriterSize(sender(send), chunkSize)
	if err := write(buffered); err != nil {
		return err
	}
	return buffered.Flush()
}

type sender func([]byte) error

func (send sender) Write(data []byte) (n int, err error) {
	for chunk := range slices.Chunk(data, chunkSize) {
		if err := send(slices.Clone(chunk)); err != nil {
			return n, err
		}
		n += len(chunk)
	}
	return n, nil
}

// ChunkReader reads the chunks of a stream as one text.
func ChunkReader[M interface{ GetChunk() []byte }](receive func() (M, error)) io.Reader {
	return &receiver[M]{receive: receive}
}

type receiver[M interface{ GetChunk() []byte }] struct {
	receive func() (M, error)
	rest    []byte
}

func (r *receiver[M]) Read(p []byte) (int, error) {
	for len(r.rest) == 0 {
		message, err := r.receive()
		if err != nil {
			return 0, err
		}
		r.rest = message.GetChunk()
	}
	n := copy(p, r.rest)
	r.rest = r.rest[n:]
	return n, nil
}

// Content reads the outcome of a call that streams a file.
func Content[M interface{ GetChunk() []byte }](stream interface{ Recv() (M, error) }, err error) (io.ReadCloser, error) {
	if err != nil {
		return nil, err
	}
	return io.NopCloser(ChunkReader(stream.Recv)), nil
}

package params

import (
	"crypto/sha256"
	"encoding/binary"

	"github.com/expgrid/expgrid/sim/random"
)

// A Hash stands for a point's parameter values.
type Hash [sha256.Size]byte

// HashOf hashes resolved parameters.
func HashOf(params map[string]any) Hash { return sha256.Sum256(Encode(params)) }

// Streams says how the points of one stage get their random numbers.
type Streams struct {
	Seed int64
	// Common gives every point the same numbers.
	Common bool
	// Purpose is empty for a study's design. Any other text, such as "confirm",
	// gives numbers that the design has not seen.
	Purpose string
}

// A StreamKey is all that a point's random numbers depend on.
type StreamKey [sha256.Size]byte

// Key returns the stream key of a point. Repeat counts the earlier points of the
// stage with the same parameters, so that centre points differ from each other.
func (s Streams) Key(point Hash, repeat uint32) StreamKey {
	if s.Common {
		point = Hash{}
	}
	text := append(make([]byte, 0, 96), point[:]...)
	text = binary.LittleEndian.AppendUint64(text, uint64(s.Seed))
	text = binary.LittleEndian.AppendUint32(text, repeat)
	return sha256.Sum256(append(text, s.Purpose...))
}

// Random returns the key in the form that package random takes.
func (k StreamKey) Random() (key random.Key) {
	for i := range key {
		key[i] = binary.LittleEndian.Uint64(k[8*i:])
	}
	return key
}

// An Identity is equal for two points that give the same results with one model.
type Identity [16]byte

// IdentityOf combines a point's parameters and its streams.
func IdentityOf(point Hash, key StreamKey) Identity {
	sum := sha256.Sum256(append(point[:], key[:]...))
	return Identity(sum[:])
}

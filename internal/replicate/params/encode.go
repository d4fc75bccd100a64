// Package params gives a point's parameters one canonical form in bytes, from
// which its random streams derive and in which tasks carry them.
//
// Every stored digest depends on this form. It must never change.
package params

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
)

const (
	tagNull   = 'z'
	tagFalse  = 'f'
	tagTrue   = 't'
	tagNumber = 'n'
	tagText   = 's'
	tagList   = 'l'
	tagMap    = 'm'

	maxDepth = 64 // above what a study file can nest
)

// Encode returns the canonical bytes of resolved parameters.
func Encode(params map[string]any) []byte {
	return appendValue(make([]byte, 0, 32*len(params)+2), params)
}

func appendValue(dst []byte, value any) []byte {
	switch v := value.(type) {
	case nil:
		return append(dst, tagNull)
	case bool:
		if v {
			return append(dst, tagTrue)
		}
		return append(dst, tagFalse)
	case float64:
		return binary.LittleEndian.AppendUint64(append(dst, tagNumber), math.Float64bits(v))
	case string:
		return appendText(append(dst, tagText), v)
	case []any:
		dst = binary.AppendUvarint(append(dst, tagList), uint64(len(v)))
		for _, element := range v {
			dst = appendValue(dst, element)
		}
		return dst
	case map[string]any:
		keys := make([]string, 0, 32)
		for key := range v {
			keys = append(keys, key)
		}
		slices.Sort(keys)
		dst = binary.AppendUvarint(append(dst, tagMap), uint64(len(v)))
		for _, key := range keys {
			dst = appendValue(appendText(dst, key), v[key])
		}
		return dst
	default: // a default of a type that the contract does not allow
		return appendValue(dst, fmt.Sprint(v))
	}
}

func appendText(dst []byte, text string) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(text))), text...)
}

// Decode reverses Encode.
func Decode(data []byte) (map[string]any, error) {
	d := decoder{data: data}
	params, ok := d.value(0).(map[string]any)
	if !ok || d.broken || len(d.data) > 0 {
		return nil, errors.New("the encoded parameters are damaged")
	}
	return params, nil
}

type decoder struct {
	data   []byte
	broken bool
}

func (d *decoder) value(depth int) any {
	if len(d.data) == 0 || depth > maxDepth {
		d.broken = true
		return nil
	}
	switch tag := d.take(1)[0]; {
	case tag == tagNull:
	case tag == tagFalse || tag == tagTrue:
		return tag == tagTrue
	case tag == tagNumber && len(d.data) >= 8:
		return math.Float64frombits(binary.LittleEndian.Uint64(d.take(8)))
	case tag == tagText:
		return d.text()
	case tag == tagList:
		list := make([]any, d.length())
		for i := 0; i < len(list) && !d.broken; i++ {
			list[i] = d.value(depth + 1)
		}
		return list
	case tag == tagMap:
		entries := map[string]any{}
		for n := d.length(); n > 0 && !d.broken; n-- {
			key := d.text()
			entries[key] = d.value(depth + 1)
		}
		return entries
	default:
		d.broken = true
	}
	return nil
}

func (d *decoder) text() string { return string(d.take(d.length())) }

// length reads a count of things that each take at least a byte.
func (d *decoder) length() int {
	n, size := binary.Uvarint(d.data)
	if size <= 0 || n > uint64(len(d.data)-size) {
		d.broken = true
		return 0
	}
	d.take(size)
	return int(n)
}

func (d *decoder) take(n int) []byte {
	taken := d.data[:n]
	d.data = d.data[n:]
	return taken
}

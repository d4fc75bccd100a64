package table

import (
	"bytes"
	"regexp"
)

var unsignedDecimal = regexp.MustCompile(`^(\d+)(?:\.(\d+))?$`)

// hasLabels reports whether a column's numbers are spelt as no one format would
// write quantities, as the versions 1.9 and 1.10 are, or the codes 01 and 1.
func (s *store) hasLabels() bool {
	if a, _ := s.twinLabels(); a != "" {
		return true
	}
	fewest, padded := mostDecimals, 0 // decimals, of any number and of one that ends in 0
	for _, cell := range s.texts {
		parts := unsignedDecimal.FindSubmatch(cell)
		if parts == nil || len(parts[2]) == 0 {
			continue
		}
		decimals := parts[2]
		if fewest = min(fewest, len(decimals)); decimals[0] != '0' && decimals[len(decimals)-1] == '0' {
			padded = max(padded, len(decimals))
		}
	}
	return padded == 2 && fewest == 1 && !s.hasPaddedWholes()
}

// hasPaddedWholes is true of 2.00, which shows that a format added the zeros.
func (s *store) hasPaddedWholes() bool {
	for _, cell := range s.texts {
		if bytes.HasSuffix(cell, []byte(".00")) {
			return true
		}
	}
	return false
}

// twinLabels finds two spellings of one number that may well be two labels, or returns "".
// It passes over a column of measurements, and what two formats make of one number: 1 and 1.0, or 0.5 and 0.500.
func (s *store) twinLabels() (a, b string) {
	const mostLabels = 200
	if len(s.texts) > mostLabels || s.hasPaddedWholes() {
		return "", ""
	}
	for _, cell := range s.texts {
		parts := unsignedDecimal.FindSubmatch(cell)
		if parts == nil {
			continue
		}
		short := cell
		switch whole, decimals := parts[1], parts[2]; {
		case len(decimals) == 0 && whole[0] == '0':
			short = bytes.TrimLeft(cell, "0")
		case len(decimals) == 2 && decimals[1] == '0':
			short = cell[:len(cell)-1]
		}
		_, written := s.codes[string(short)]
		_, stored := s.codes[string(short)+storedNumber]
		if len(short) > 0 && len(short) < len(cell) && (written || stored) {
			return string(short), string(cell)
		}
	}
	return "", ""
}

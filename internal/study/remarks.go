package study

import (
	"math"
	"math/big"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/study/yamlnode"
)

// mostInexact bounds the remarks on a long list of large numbers.
const mostInexact = 3

// Remarks names what the file allows, but its author may not expect.
func (s *Study) Remarks() finding.List {
	inexact := inexactIntegers(s.root, nil)
	remarks := slices.Concat(inexact[:min(len(inexact), mostInexact)], s.axialRemarks())
	if s.table != nil {
		remarks = append(remarks, s.table.remarks...)
	}
	return remarks
}

// inexactIntegers adds the whole numbers that are written with more digits than are kept.
func inexactIntegers(node *Node, found finding.List) finding.List {
	if x := magnitude(node); x >= 1<<53 && !math.IsInf(x, 0) {
		written, isInteger := new(big.Int).SetString(strings.ReplaceAll(node.Raw, "_", ""), 10)
		if used, _ := big.NewFloat(node.Value().(float64)).Int(nil); isInteger && written.Cmp(used) != 0 {
			found.Add(finding.InexactInteger, finding.Figures{"line": node.Line, "written": node.Raw, "used": used.String()})
		}
	}
	for _, item := range node.Items {
		found = inexactIntegers(item, found)
	}
	for _, entry := range node.Entries {
		if key := entry.Key.Raw; key != "model" && key != "name" { // these are kept as they are written
			found = inexactIntegers(entry.Value, found)
		}
	}
	return found
}

func magnitude(node *Node) float64 {
	if node.Kind != yamlnode.Number {
		return 0
	}
	return math.Abs(node.Value().(float64))
}

// axialRemarks names the factors that axial points take below 0, or out of a range that the file states.
func (s *Study) axialRemarks() (remarks finding.List) {
	if !s.DesignType.LeavesBounds {
		return nil
	}
	d, err := s.Design()
	if err != nil {
		return nil
	}
	least, greatest := d.Point(0, nil), d.Point(0, nil)
	var setting []float64
	for i := range d.Len() {
		setting = d.Point(i, setting)
		for j, x := range setting {
			least[j], greatest[j] = min(least[j], x), max(greatest[j], x)
		}
	}
	var negative, outside []string
	var lowest []float64
	var example int
	for j := range s.Factors {
		f := &s.Factors[j]
		low, high := f.Bounds()
		if low >= 0 && least[j] < 0 && (f.Distribution == nil || f.Distribution.CDF(least[j]) == 0) {
			negative, lowest = append(negative, f.Name), append(lowest, least[j])
		}
		if f.Distribution != nil {
			low, high = f.Distribution.Support()
		}
		if (f.ranged || f.Distribution != nil) && (least[j] < low || greatest[j] > high) {
			if outside = append(outside, f.Name); len(outside) == 1 {
				example = j
			}
		}
	}
	if outside != nil {
		remarks.Add(finding.AxialOutside, finding.Figures{"least": least[example], "greatest": greatest[example]}, outside...)
	}
	if negative != nil {
		remarks.Add(finding.AxialNegative, finding.Figures{"values": lowest, "advise": outside == nil}, negative...)
	}
	return remarks
}

package design

import (
	"errors"
	"fmt"
)

// Fold returns d followed by one copy of d for each list of factors, with the
// signs of those factors reversed. Factors count from 0, and an empty list
// stands for all of them: Fold(nil) is the full fold-over. A copied point stays
// in its block. The design must be in coded units.
func (d *Design) Fold(reversed ...[]int) (*Design, error) {
	if d.units != Coded {
		return nil, errors.New("only a design in coded units, such as a two-level fraction, can be folded over")
	}
	if len(reversed) == 0 {
		return d, nil
	}
	points, err := size(d.points, len(reversed), d.points)
	if err != nil {
		return nil, err
	}
	flips := make([][]bool, 1+len(reversed))
	for f, factors := range reversed {
		if flips[f+1], err = d.flipped(factors); err != nil {
			return nil, err
		}
	}
	return &Design{
		points: points, factors: d.factors, blocks: d.blocks,
		block: func(i int) int { return d.Block(i % d.points) },
		point: func(i int, dst []float64) {
			d.point(i%d.points, dst)
			for j, flip := range flips[i/d.points] {
				if flip && dst[j] != 0 { // a negative zero would print as -0
					dst[j] = -dst[j]
				}
			}
		},
	}, nil
}

func (d *Design) flipped(factors []int) ([]bool, error) {
	flip := make([]bool, d.factors)
	for j := range flip {
		flip[j] = len(factors) == 0
	}
	for _, j := range factors {
		if j < 0 || j >= d.factors {
			return nil, fmt.Errorf("cannot fold over on factor index %d: the indices run from 0 to %d", j, d.factors-1)
		}
		flip[j] = true
	}
	return flip, nil
}

// AddCenter returns d followed by n centre points for each of its blocks. The
// design must be in coded units.
func (d *Design) AddCenter(n int) (*Design, error) {
	if d.units != Coded {
		return nil, errors.New("only a design in coded units, such as a two-level factorial, takes centre points")
	}
	if err := checkCenter(n); err != nil {
		return nil, err
	}
	points, err := size(d.points, d.Blocks(), n)
	if err != nil {
		return nil, err
	}
	grown := *d
	grown.points = points
	grown.point = func(i int, dst []float64) {
		if i < d.points {
			d.point(i, dst)
		} else {
			clear(dst)
		}
	}
	grown.block = func(i int) int {
		if i < d.points {
			return d.Block(i)
		}
		return (i - d.points) / n
	}
	return &grown, nil
}

func checkCenter(n int) error {
	if n < 0 {
		return fmt.Errorf("the number of centre points must be 0 or more, not %d", n)
	}
	return nil
}

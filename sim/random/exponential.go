package random

import "github.com/expgrid/expgrid/sim/numeric"

// The ziggurat covers the density with layers of equal area. Layer i is
// edge[i] wide and lies between height[i] and height[i+1]; layer 0 includes the
// tail (Marsaglia and Tsang 2000, "The ziggurat method for generating random
// variables").
const (
	layers    = 256
	tailStart = 7.69711747013104972
)

var edge, height = ziggurat()

func ziggurat() (edge, height [layers + 1]float64) {
	edge[0], edge[1], height[1] = tailStart+1, tailStart, numeric.Exp(-tailStart)
	area := edge[0] * height[1]
	for i := 2; i < layers; i++ {
		height[i] = height[i-1] + area/edge[i-1]
		edge[i] = -numeric.Log(height[i])
	}
	height[layers] = 1
	return edge, height
}

// Exponential returns a positive exponential variate of mean 1. About one call
// in 45 takes more than one draw.
func (s *Stream) Exponential() float64 {
	for {
		draw := s.Uint64()
		layer := draw % layers
		x := float64(float64(int64(draw>>11|1)) * 0x1p-53 * edge[layer])
		switch {
		case x < edge[layer+1]:
			return x
		case layer == 0:
			return tailStart - numeric.Log(s.Uniform())
		case height[layer]+float64(s.Float64()*(height[layer+1]-height[layer])) < numeric.Exp(-x):
			return x
		}
	}
}

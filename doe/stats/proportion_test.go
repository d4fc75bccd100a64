package stats

import (
	"math"
	"testing"
)

// The limits are R's binom.test(events, trials, conf.level = confidence)$conf.int.
func TestClopperPearsonEqualsR(t *testing.T) {
	for _, c := range []struct {
		events, trials           int64
		confidence, lower, upper float64
	}{
		{0, 1, 0.95, 0, 0.975},
		{0, 20, 0.95, 0, 0.168433470983085},
		{1, 20, 0.95, 0.00126508949794981, 0.248732762772028},
		{1, 50, 0.95, 0.000506227983040829, 0.1064695457115},
		{10, 20, 0.95, 0.271957849560792, 0.728042150439208},
		{20, 20, 0.95, 0.831566529016915, 1},
		{682, 925, 0.99, 0.698310221623526, 0.773801542388912},
		{3, 1000000000, 0.95, 6.18672123322895e-10, 8.76727304446069e-09},
		{499000, 1000000, 0.9, 0.498177077733, 0.499822926544342},
	} {
		lower, upper := ClopperPearson(c.events, c.trials, c.confidence)
		if !(math.Abs(lower-c.lower) <= 1e-12*c.lower && math.Abs(upper-c.upper) <= 1e-12*c.upper) {
			t.Errorf("%+v: got %v to %v", c, lower, upper)
		}
	}
	if lower, _ := ClopperPearson(3, 2, 0.95); !math.IsNaN(lower) {
		t.Errorf("3 events in 2 trials give %v", lower)
	}
}

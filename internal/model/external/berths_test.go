//go:build unix

package external

import "testing"

func TestTheLongestIdleProcessMakesRoom(t *testing.T) {
	berths := &Berths{size: 2}
	var models []*Model
	for range 3 {
		model := install(t, "mode: stream", loop(answer))
		model.Share(berths)
		models = append(models, model)
	}
	use := func(i int) *conversation {
		for first := range int64(2) { // a model's first process is ended, to count its replies
			if b := run(t, models[i], first, 1); len(b.Failures) > 0 {
				t.Fatal(b.Failures)
			}
		}
		return berths.idle[len(berths.idle)-1]
	}
	first, second := use(0), use(1)
	if again := use(0); again != first {
		t.Error("the first model got a new process, though there was room")
	}
	use(2)
	if first.stopped || !second.stopped || len(berths.idle) != 2 || berths.busy != 0 {
		t.Errorf("only the second process should have ended; %d are idle, and %d busy", len(berths.idle), berths.busy)
	}
}

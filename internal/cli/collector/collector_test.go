package collector

import (
	"runtime"
	"runtime/metrics"
	"testing"
	"time"
)

func awaitGrowth(t *testing.T, want uint64) {
	t.Helper()
	percent := []metrics.Sample{{Name: "/gc/gogc:percent"}}
	for deadline := time.Now().Add(time.Minute); ; runtime.GC() {
		if metrics.Read(percent); percent[0].Value.Uint64() == want {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("the heap may grow by %d%%, want %d%%", percent[0].Value.Uint64(), want)
		}
	}
}

func TestThePaceFollowsTheHeap(t *testing.T) {
	paceAfterCollection()
	held := make([]byte, roomyHeap)
	awaitGrowth(t, leastGrowth)
	runtime.KeepAlive(held)
	awaitGrowth(t, mostGrowth)
}

func TestOnlyAProcessThatLastsGetsRoom(t *testing.T) {
	if young, old := growth(roomyHeap/4, shortLife-1), growth(roomyHeap/4, shortLife); young != usualGrowth || old != 300 {
		t.Errorf("a young heap may grow by %d%%, and an old one by %d%%", young, old)
	}
}

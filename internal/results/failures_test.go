package results

import "testing"

func TestFailureWarningSuitsItsCounts(t *testing.T) {
	for counts, want := range map[[2]int64]string{
		{1, 1}:      "The only replication failed.",
		{12, 12}:    "All 12 replications failed.",
		{1, 15_000}: "1 of 15,000 replications failed, and no figure includes it.",
		{2, 8}:      "2 of 8 replications failed, and no figure includes them.",
	} {
		if got := FailureWarning(counts[0], counts[1]); got != want {
			t.Errorf("%v gives %q, want %q", counts, got, want)
		}
	}
}

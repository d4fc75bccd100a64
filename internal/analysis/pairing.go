package analysis

import (
	"context"
	"slices"

	"github.com/expgrid/expgrid/doe/linear"
	"github.com/expgrid/expgrid/internal/analysis/finding"
)

// paired adjusts the means of points on common streams for the replications that they lack.
func paired(ctx context.Context, p prepared) (prepared, error) {
	if !p.commonNoise() || p.study.Replications == nil || p.options.Method != "" && p.options.Method != MethodReplications ||
		p.study.Missing == 0 && !p.study.FromTable && slices.Min(p.sums.Count) == slices.Max(p.sums.Count) {
		return p, nil
	}
	pairing, err := linear.Pair(ctx, p.sums.Mean, p.replications(new(error)))
	if pairing != nil {
		p.pairing, p.sums.Mean, p.data.Mean = pairing, pairing.Means, pairing.Means
		p.notes.Add(finding.PairedMeans, nil)
	}
	return p, err
}

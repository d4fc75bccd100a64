// Package linear fits linear models by least squares, and tests their terms.
//
// It works from sums per design point, in blocks of rows, so its memory follows
// neither the number of replications nor points times terms. Categorical
// variables have sum contrasts, and ill-conditioned fits are refined in
// double-double arithmetic. A number that the data leave undefined is NaN.
//
// [Fit] gives a [Model], and the model gives a [Hypothesis] for each line of an
// ANOVA table. Tests and intervals come from an [Inference]. Take that from
// [Model.Classical], from [Model.Welch] or [Model.HC3] if variances differ,
// from [Model.AcrossReplications] or [Model.AcrossPairing] under common random
// numbers, or from [Model.Stratify] if rows share random units.
//
// A setting is a value, or a level's index, for each [Column] of the data. Coded
// units are those of each column's [Coding]; without one they are its own.
package linear

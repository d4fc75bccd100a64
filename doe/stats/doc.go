// Package stats holds what the analysis of experiments rests on: tails and
// quantiles of distributions, tests of means, variances and normality, Lenth's
// method for unreplicated designs, warm-up detection and nonlinear curve fitting.
//
// Nothing here panics or changes its arguments. A distribution function
// returns NaN outside its domain; a test that the data cannot support returns
// an error whose text is a plain sentence for the user.
package stats

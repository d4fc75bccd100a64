// Package doe is the root of a library for the design and analysis of
// experiments. It has a package for each subject:
//
//   - design lays out the points.
//   - formula reads a formula such as "y ~ a * b", and linear fits and tests it.
//   - surface finds the optimum and the steepest ascent of a quadratic.
//   - sensitivity ranks factors without a metamodel.
//   - optimize minimises a function under constraints.
//   - stats has distributions, classical tests and curve fitting.
//
// Every package is pure: it does no I/O, keeps no global state, takes any seed
// as an argument and returns an error for bad input. None depends on the grid,
// so they serve physical experiments as well as simulations.
//
// A struct may gain fields in a later release, so name the fields in its literals.
package doe

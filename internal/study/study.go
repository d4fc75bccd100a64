// Package study reads a study file, and turns the points of its design into the
// parameters of its model.
//
// [Load] does all the I/O. [Compile] checks what can be checked without a
// design, and [Study.Check] the rest. A point's setting is a value for each
// factor: a number in natural units, or the index of a categorical level.
//
// Every fault in the file is reported as an [*Error].
package study

import (
	"github.com/expgrid/expgrid/doe/design"
	"github.com/expgrid/expgrid/internal/study/expression"
	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/sim"
)

// Limits on a study.
const (
	MaxFactors      = design.MaxFactors
	MaxPoints       = design.MaxPoints
	MaxReplications = 10_000_000_000 // over all points
)

// An Error is a fault in a study: its File, Line, Column, Cause and Suggestion.
type Error = yamlnode.Error

// A Node is a value of the study file that knows its place.
type Node = yamlnode.Node

// A Catalog is what a study may refer to.
type Catalog struct {
	Names []string // of the models, for suggestions
	Model func(name string) (sim.Model, bool)
	// Custom builds the model that a map describes. The inputs are the top-level
	// names that the study gives values to. If it is nil, maps are refused.
	Custom    func(spec *Node, inputs []string) (sim.Model, error)
	Functions map[string]expression.Function
}

// A Study is a compiled study file. It never changes, and is safe for concurrent use.
type Study struct {
	Settings
	Layout
	*Resolver
	Outputs
	FollowUp

	Replications int64 // at each point; the least, if there is a Precision
	Precision    *Precision
	// Show names the responses to print and to analyse by default. Nil leaves
	// the choice to [Study.Shown].
	Show []string
	// Analyses are those that the file lists. If there are none and NoAnalysis
	// is false, each shown response is due a default one.
	Analyses   []Analysis
	NoAnalysis bool

	names       responseScope
	fingerprint string
	firstLayout func() (Layout, error) // under [FirstDraws]
}

// Root returns the whole file, for an error that must point into it.
func (s *Study) Root() *Node { return s.root }

// Fingerprint is a hash of what the file and its tables say. It ignores
// comments, layout, encoding, the file's name and the order of top-level keys.
func (s *Study) Fingerprint() string { return s.fingerprint }

// place returns the position of the first of these top-level keys that the file has, or else of its start.
func place(root *Node, keys ...string) yamlnode.Position {
	for _, key := range keys {
		if node := root.Key(key); node != nil {
			return node.Position
		}
	}
	return root.Position
}

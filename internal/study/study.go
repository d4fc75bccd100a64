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
	Name       string
	Model      sim.Model
	Descriptor sim.Descriptor // of Model

	Seed         uint64
	Common       bool // all points share their random streams
	Priority     int  // higher goes first
	MaxFailures  FailureLimit
	Replications int64 // at each point; the least, if there is a Precision
	Precision    *Precision
	Budget       Budget

	Factors    []Factor
	DesignType DesignType
	// Blocked tells that the design has blocks, which formulas call [BlockName].
	Blocked bool

	Responses   []Response // the computed ones
	Ratios      []Ratio
	Percentiles []Percentiles
	Series      []Series
	// Show names the responses to print and to analyse by default. Nil leaves
	// the choice to [Study.Shown].
	Show []string
	// Analyses are those that the file lists. If there are none and NoAnalysis
	// is false, each shown response is due a default one.
	Analyses   []Analysis
	NoAnalysis bool
	FollowUp

	root        *Node
	functions   map[string]expression.Function
	inputs      []string        // top-level names that the study sets, which hide constants such as pi
	defined     map[string]bool // those, and the model's parameters
	used        map[string]bool // top-level names that expressions read
	steps       []*step         // in the order that they apply
	uncertain   []*step         // those that are drawn, general paths before specific ones
	figures     []figure
	base        values         // after the steps that are the same at every point
	varying     []string       // see Varying
	perPoint    sim.Descriptor // of those parameters alone
	layout      func() (Design, error)
	plan        func() (*design.Design, error) // the layout before it is scaled, if it has one
	table       *pointTable                    // the listed points, if any
	mentions    []mention
	fingerprint string
}

// Root returns the whole file, for an error that must point into it.
func (s *Study) Root() *Node { return s.root }

// Fingerprint is a hash of what the file and its tables say. It ignores
// comments, layout, encoding, the file's name and the order of top-level keys.
func (s *Study) Fingerprint() string { return s.fingerprint }

// place returns the position of a top-level key, or else of the file's start.
func (s *Study) place(keys ...string) yamlnode.Position {
	for _, key := range keys {
		if node := s.root.Key(key); node != nil {
			return node.Position
		}
	}
	return s.root.Position
}

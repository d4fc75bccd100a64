package sim

// A Descriptor is all that the grid knows of a model: it drives the checking of
// study files and the help of "expgrid models".
type Descriptor struct {
	Name string // what a study file gives as its model
	// Version is part of a result's identity. Change it whenever the same
	// parameters and seed could give other bits, a new parameter included.
	Version string
	Summary string // one line
	Doc     string // assumptions and credit

	Parameters []Parameter
	Responses  []Response

	// AnyParameters lets through parameters that are not listed, unchecked.
	AnyParameters bool
	// AnyResponses lets a replication set responses that are not listed.
	AnyResponses bool
}

// ParameterKind is the type of a parameter's value.
type ParameterKind string

// The kinds of parameter, each with the [Params] method that reads it.
const (
	Number       ParameterKind = "number"       // Float
	Integer      ParameterKind = "integer"      // Int, or Float if the range holds infinity
	Boolean      ParameterKind = "boolean"      // Bool
	Word         ParameterKind = "word"         // Text: one of Words, or any text if there are none
	Distribution ParameterKind = "distribution" // Distribution: a number, or a map for dist.Parse
	Shape        ParameterKind = "shape"        // Value: a distribution without its mean, for dist.ParseShape
	List         ParameterKind = "list"         // List or Maps: any number of Element
	Map          ParameterKind = "map"          // Map: the Fields
	Any          ParameterKind = "any"          // Value: left to Prepare to check
)

// A Parameter documents and constrains one input of a model.
type Parameter struct {
	Name string        // without dots, which lead into maps and lists
	Kind ParameterKind // Number if empty
	Doc  string        // one line

	// Default is a number, bool or string, or a slice or map of such values. A
	// parameter without one must be given, unless it is Optional.
	Default  any
	Optional bool

	// Range bounds a Number, an Integer, or every value that a Distribution can
	// take. Nil allows any finite number.
	Range *Range
	// Words are the choices of a Word. Any other kind accepts them besides its
	// own values, as in "a number, or auto".
	Words []string

	Element *Parameter  // of a List; nil allows anything
	Fields  []Parameter // of a Map
}

// ResponseKind is the type of a response's value.
type ResponseKind string

// The kinds of response.
const (
	Scalar ResponseKind = "scalar" // one number, kept for every replication
	Series ResponseKind = "series" // a list of numbers, summed over replications
	Text   ResponseKind = "text"   // a short text, such as a plan
)

// A Response documents one output of a model.
type Response struct {
	Name string       // heads a column of the results, so not "replication"
	Kind ResponseKind // Scalar if empty
	Doc  string       // one line

	// Main responses are printed and analysed unless the study says otherwise.
	// If a model marks none, all its scalars are.
	Main bool
	// Optional responses are sometimes undefined: left unset or set to NaN, they
	// count as missing instead of failing the replication.
	Optional bool

	// Start and Step place a Series on its axis: index i stands at Start+i*Step.
	// A Step of 0 numbers the values 1, 2, 3 and so on.
	Start float64
	Step  float64
	// SteadyState, if set, names a figure that each point reports: the mean of this
	// Series after the warm-up that MSER (White 1997) finds.
	SteadyState string
}

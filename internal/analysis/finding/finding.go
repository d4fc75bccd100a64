// Package finding holds what expgrid concludes, as values, and words it.
//
// Code decides on a Finding's kind, factors and figures, and never on its words.
// Each topic has a file here that defines its kinds with their sentences.
package finding

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"text/template"
)

// A Finding is one conclusion or caution.
type Finding struct {
	Kind    Kind     `json:"kind"`
	Factors []string `json:"factors,omitempty"` // the factors or terms that it is about
	Figures Figures  `json:"figures,omitempty"`

	stored string // its sentence, if it was read back
}

// Figures are the numbers and names that a finding rests on. An undefined number is nil.
type Figures map[string]any

// A Kind says what a finding claims. Its name and its figures are part of the JSON output.
type Kind string

// Text is the kind of a stored sentence that has no figures, as all those of 1.0.0.
const Text Kind = "text"

var wordings = map[Kind]string{}

// define adds a kind. Its wording is a text/template over the figures and .factors,
// in which a line break followed by two tabs is a space.
func define(name Kind, wording string) Kind {
	if wordings[name] != "" {
		panic("two kinds of finding are named " + name)
	}
	wordings[name] = strings.ReplaceAll(wording, "\n\t\t", " ")
	return name
}

// With makes a finding of this kind. It takes over the figures.
func (k Kind) With(figures Figures, factors ...string) Finding {
	for name, value := range figures {
		if v := reflect.ValueOf(value); v.CanFloat() {
			if figures[name] = v.Float(); math.IsNaN(v.Float()) || math.IsInf(v.Float(), 0) {
				figures[name] = nil
			}
		}
	}
	return Finding{Kind: k, Factors: factors, Figures: figures}
}

// Number returns a numeric figure, or NaN.
func (f Finding) Number(name string) float64 { return number(f.Figures[name]) }

// String words the finding.
func (f Finding) String() string {
	if f.stored != "" {
		return f.stored
	}
	values := map[string]any{"factors": f.Factors}
	maps.Copy(values, f.Figures)
	var sentence strings.Builder
	t, err := template.New(string(f.Kind)).Option("missingkey=error").Funcs(formats).Parse(wordings[f.Kind])
	if err == nil {
		err = t.Execute(&sentence, values)
	}
	if err != nil { // a slip in a wording must not cost a study its results
		return fmt.Sprintf("%s %v (%v)", f.Kind, values, err)
	}
	return sentence.String()
}

// A List holds findings in the order in which they are to be read.
type List []Finding

// Add appends a finding.
func (l *List) Add(kind Kind, figures Figures, factors ...string) {
	*l = append(*l, kind.With(figures, factors...))
}

// Find returns the first finding of a kind.
func (l List) Find(kind Kind) (Finding, bool) {
	if i := slices.IndexFunc(l, func(f Finding) bool { return f.Kind == kind }); i >= 0 {
		return l[i], true
	}
	return Finding{}, false
}

// Sentences words the findings, as the JSON keys "findings" and "notes" hold them.
func (l List) Sentences() []string {
	sentences := make([]string, len(l))
	for i, f := range l {
		sentences[i] = f.String()
	}
	return sentences
}

// Stored joins the sentences of a JSON document to their details. The sentences
// stay as they were written, since another version may have written them.
func Stored(sentences []string, details List) List {
	list := make(List, len(sentences))
	for i, sentence := range sentences {
		if list[i].Kind = Text; len(details) == len(sentences) {
			list[i] = details[i]
		}
		list[i].stored = sentence
	}
	return list
}

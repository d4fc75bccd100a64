package analysis

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/parser"

	"github.com/expgrid/expgrid/doe/formula"
	"github.com/expgrid/expgrid/doe/linear"
)

// A Program spells out a metamodel, so that a script can repeat PredictAt
// without knowing the language of formulas.
type Program struct {
	*Metamodel
	Intercept bool          `json:"intercept"`
	Terms     []ProgramTerm `json:"terms"`
	Critical  Number        `json:"critical"` // of t, for 95%
}

// A ProgramTerm has a coefficient for each combination of the columns of its
// categorical inputs, of which the first changes fastest.
type ProgramTerm struct {
	Name        string       `json:"-"`
	Inputs      []int        `json:"-"`                // all that it reads
	Powers      map[int]int  `json:"powers,omitempty"` // of coded settings, by input
	Functions   []Operation  `json:"functions,omitempty"`
	Categorical []LevelCodes `json:"categorical,omitempty"`

	first, width int
}

// LevelCodes are the columns of a categorical input: an indicator for each
// level, or with Contrasts one for each but the last, at which all are -1.
type LevelCodes struct {
	Input     int  `json:"input"`
	Columns   int  `json:"columns"`
	Contrasts bool `json:"contrasts"`
}

// An Operation is a tree of arithmetic. Op is an operator, a function's name,
// "number" for Value, or "input" for the natural setting of the input Value.
type Operation struct {
	Op    string      `json:"op"`
	Value Number      `json:"value"`
	Args  []Operation `json:"args,omitempty"`
}

// Program spells out the metamodel.
func (m *Metamodel) Program() (*Program, error) {
	c, err := m.compile()
	if err != nil {
		return nil, err
	}
	p := &Program{Metamodel: m, Intercept: c.basis.Intercept(), Terms: []ProgramTerm{}, Critical: Number(c.critical)}
	for _, t := range c.basis.Terms() {
		if t.Width == 0 {
			continue
		}
		term, err := m.spell(c.basis, t)
		if err != nil {
			return nil, err
		}
		p.Terms = append(p.Terms, term)
	}
	return p, nil
}

func (m *Metamodel) spell(basis *linear.Basis, t linear.Term) (ProgramTerm, error) {
	term := ProgramTerm{Name: t.Name, Powers: t.Powers, Inputs: slices.Clone(t.Categorical), first: t.First, width: t.Width}
	for input := range t.Powers {
		term.Inputs = append(term.Inputs, input)
	}
	for _, text := range t.Functions {
		reader := &functionReader{inputs: m.Inputs}
		operation, err := reader.read(text)
		if err != nil {
			return term, fmt.Errorf("reading %s: %w", text, err)
		}
		term.Functions, term.Inputs = append(term.Functions, operation), append(term.Inputs, reader.used...)
	}
	slices.Sort(term.Inputs)
	term.Inputs = slices.Compact(term.Inputs)
	for _, input := range t.Categorical {
		codes, err := m.levelCodes(basis, t, input)
		if err != nil {
			return term, err
		}
		term.Categorical = append(term.Categorical, codes)
	}
	return term, nil
}

// Choices is how many levels or allowed values the input has; 0 if it is continuous.
func (in *Input) Choices() int { return max(len(in.Levels), len(in.Values)) }

// Choice is the setting that stands for the ith level or allowed value.
func (in *Input) Choice(i int) float64 {
	if in.Levels != nil {
		return float64(i)
	}
	return in.Values[i]
}

// levelCodes tells contrasts from indicators by the term's first column: as the
// input goes from its first level to its last, it changes sign or becomes 0.
func (m *Metamodel) levelCodes(basis *linear.Basis, t linear.Term, input int) (LevelCodes, error) {
	in := &m.Inputs[input]
	codes := LevelCodes{Input: input, Columns: in.Choices()}
	if codes.Columns == 1 {
		return codes, nil
	}
	for try := range 20 { // until the numeric part is defined, and is not 0
		setting := make([]float64, len(m.Inputs))
		for i, other := range m.Inputs {
			_, share := math.Modf(float64(1+try+i*i) * math.Phi)
			if setting[i] = other.Min + share*(other.Max-other.Min); other.Choices() > 0 {
				setting[i] = other.Choice(0)
			}
		}
		first, errFirst := basis.Row(setting)
		setting[input] = in.Choice(in.Choices() - 1)
		last, errLast := basis.Row(setting)
		if errFirst == nil && errLast == nil && first[t.First] != 0 {
			if codes.Contrasts = last[t.First] != 0; codes.Contrasts {
				codes.Columns--
			}
			return codes, nil
		}
	}
	return codes, fmt.Errorf("%s is 0 or undefined wherever it was tried", t.Name)
}

// Average is PredictAt, except that any input with Choices may be NaN, and is
// then averaged over them.
func (p *Program) Average(setting []float64) (Prediction, error) {
	c, err := p.compile()
	if err != nil {
		return Prediction{}, err
	}
	row, err := p.averageRow(c.basis, setting)
	if err != nil {
		return Prediction{}, err
	}
	return p.predictRow(c, row), nil
}

// AverageValue is the value alone of Average, or NaN where there is none.
func (p *Program) AverageValue(setting []float64) float64 {
	c, err := p.compile()
	if err != nil {
		return math.NaN()
	}
	row, err := p.averageRow(c.basis, setting)
	if err != nil {
		return math.NaN()
	}
	return p.valueOf(row)
}

// averageRow starts from the first level of each averaged input, where only the
// first of its columns is not 0. Contrasts average to 0, and indicators share alike.
func (p *Program) averageRow(basis *linear.Basis, setting []float64) ([]float64, error) {
	atFirst := slices.Clone(setting)
	for i := range min(len(setting), len(p.Inputs)) {
		if in := &p.Inputs[i]; in.Choices() > 0 && math.IsNaN(setting[i]) {
			atFirst[i] = in.Choice(0)
		}
	}
	row, err := basis.Row(atFirst)
	if err != nil {
		return nil, asInput(err)
	}
	for _, t := range p.Terms {
		entries, stride := row[t.first:t.first+t.width], 1
		for _, codes := range t.Categorical {
			if averaged := math.IsNaN(setting[codes.Input]); averaged && codes.Contrasts {
				clear(entries)
			} else if averaged {
				for k := len(entries) - 1; k >= 0; k-- {
					entries[k] = entries[k-k/stride%codes.Columns*stride] / float64(codes.Columns)
				}
			}
			stride *= codes.Columns
		}
	}
	return row, nil
}

// formulaWords matches the numbers and names of a formula.
var formulaWords = regexp.MustCompile("(\\d+\\.?\\d*|\\.\\d+)([eE][-+]?\\d+)?|`(\\\\.|[^`])*`|[\\pL_.][\\pL\\pM\\pN_.]*")

// A functionReader parses arithmetic with expr, whose grammar for it is R's. It
// first puts plain names for all words, which the two spell differently.
type functionReader struct {
	inputs []Input
	words  map[string]string
	used   []int
}

func (r *functionReader) read(text string) (Operation, error) {
	r.words = map[string]string{}
	tree, err := parser.Parse(formulaWords.ReplaceAllStringFunc(text, func(word string) string {
		plain := "w" + strconv.Itoa(len(r.words))
		r.words[plain] = word
		return plain
	}))
	if err != nil {
		return Operation{}, err
	}
	return r.convert(tree.Node)
}

func (r *functionReader) convert(node ast.Node) (o Operation, err error) {
	var args []ast.Node
	switch n := node.(type) {
	case *ast.IdentifierNode:
		return r.word(r.words[n.Value])
	case *ast.UnaryNode:
		o, args = Operation{Op: n.Operator, Args: []Operation{{Op: "number"}}}, []ast.Node{n.Node}
	case *ast.BinaryNode:
		o.Op, args = n.Operator, []ast.Node{n.Left, n.Right}
	case *ast.CallNode:
		o.Op, args = r.words[n.Callee.String()], n.Arguments
	default:
		return o, errDamaged
	}
	for _, arg := range args {
		converted, err := r.convert(arg)
		if err != nil {
			return o, err
		}
		o.Args = append(o.Args, converted)
	}
	return o, nil
}

func (r *functionReader) word(word string) (Operation, error) {
	if x, err := strconv.ParseFloat(word, 64); err == nil && strings.ContainsAny(word[:1], ".0123456789") {
		return Operation{Op: "number", Value: Number(x)}, nil
	}
	i := slices.IndexFunc(r.inputs, func(in Input) bool { return formula.Quote(in.Name) == word })
	if i < 0 {
		return Operation{}, errDamaged
	}
	r.used = append(r.used, i)
	return Operation{Op: "input", Value: Number(i)}, nil
}

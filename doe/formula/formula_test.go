package formula_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/expgrid/expgrid/doe/formula"
)

var columns = []formula.Column{{Name: "y"}, {Name: "a"}, {Name: "b"}, {Name: "g", Categorical: true}}

func expand(text string, columns []formula.Column) (*formula.Expansion, error) {
	f, err := formula.Parse(text)
	if err != nil {
		return nil, err
	}
	return f.Expand(columns)
}

func termNames(m *formula.Expansion) []string {
	names := []string{"0"}
	if m.Intercept {
		names[0] = "1"
	}
	for _, term := range m.Terms {
		names = append(names, term.Name)
	}
	return names
}

// Apart from the shorthands, the answers are those of terms() in R 4.2.2.
var expansions = map[string]string{
	"y ~ a * b * g":                 "1; a; b; g; a:b; a:g; b:g; a:b:g",
	"y ~ b:a + a":                   "1; a; b:a",
	"y ~ (a + b + g)^2 - a:g":       "1; a; b; g; a:b; b:g",
	"y ~ .^99":                      "1; a; b; g; a:b; a:g; b:g; a:b:g",
	"log(y/a) ~ .":                  "1; b; g",
	"y ~ 0 + a":                     "0; a",
	"y ~ -1 + a":                    "0; a",
	"y ~ a - 1 + 1":                 "1; a",
	"y ~ a - 0":                     "1; a",
	"y ~ g / a":                     "1; g; g:a",
	"y ~ a:b + I( a ** 2 )":         "1; I(a^2); a:b",
	"y ~ I(a*b/2-1)+log(`a`,10)":    "1; I(a * b/2 - 1); log(a, 10)",
	"I(a/1200000 + 100000*b^.0001)": "1; I(a/1200000 + 1e+05 * b^1e-04)",
	"a + factor(b)":                 "1; a; factor(b)",
	"y ~ linear":                    "1; a; b; g",
	"y ~ quadratic":                 "1; a; b; g; I(a^2); I(b^2); a:b; a:g; b:g",
	"y ~ g + quadratic":             "1; g; a; b; I(a^2); I(b^2); a:b",
	"y ~ interactions + factor(b)":  "1; factor(b); a; g; a:g",
	"y ~ quadratic(log(a))":         "1; log(a); I(log(a)^2)",
	"y ~ linear + I(a^3) - b":       "1; a; g; I(a^3)",
}

func TestExpand(t *testing.T) {
	for text, want := range expansions {
		m, err := expand(text, columns)
		if err != nil {
			t.Errorf("%s: %v", text, err)
		} else if got := strings.Join(termNames(m), "; "); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func TestAnyNameCanBeQuoted(t *testing.T) {
	for _, name := range []string{"pm_time.mean", "größe", "a b", "2nd", ".", ".5", "a`b", `a\`, "a:b", "linear", "log", ""} {
		m, err := expand("y ~ "+formula.Quote(name), []formula.Column{{Name: name}, {Name: "other"}})
		if err != nil || !slices.Equal(m.Columns(), []string{name}) || m.Terms[0].Name != formula.Quote(name) {
			t.Errorf("%q: got %v, %v", name, m, err)
		}
	}
}

var faults = map[string]string{
	"":                      "character 1: the formula ends",
	"y ~ a +":               "character 8: the formula ends",
	"y = a":                 "character 3: unexpected \"=\"",
	"y ~ a ~ b":             "character 7: unexpected \"~\"",
	"y ~ a b":               "character 7: expected an operator",
	"y ~ (a + b":            "character 5: this parenthesis",
	"é ~ `a":                "character 5: this back quote",
	"y ~ a + c":             "character 9: unknown name \"c\"",
	"y ~ a + y":             "character 9: \"y\" is the response",
	"y ~ 2 + a":             "character 5: 2 is not a term",
	"y ~ 2a":                "character 5: \"2a\" is not a number",
	"y ~ a^2":               "character 6: in a formula a^2 is just a; write I(a^2)",
	"y ~ log(a)^2":          "character 11: in a formula log(a)^2 is just log(a); write I(log(a)^2)",
	"y ~ 1/a":               "character 6: 1/a is not a term; put arithmetic inside I()",
	"y ~ a * 0":             "character 7: a * 0 is not a term",
	"y ~ (a + b)^0.5":       "character 12: ^ needs a whole number",
	"y ~ log(g)":            "character 9: \"g\" is categorical",
	"y ~ ln(a)":             "character 5: unknown function",
	"y ~ factor(a + b)":     "character 5: factor() takes the name",
	"y ~ linear(a + b)":     "character 14: linear() takes names",
	"1 ~ a":                 "character 1: the left of ~ names no response",
	strings.Repeat("(", 99): "character 34: the formula is nested deeper",
}

func TestErrors(t *testing.T) {
	for text, want := range faults {
		if _, err := expand(text, columns); !errors.As(err, new(*formula.Error)) || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestLimits(t *testing.T) {
	var many []formula.Column
	var names []string
	for i := range 256 {
		many, names = append(many, formula.Column{Name: fmt.Sprint("x", i)}), append(names, fmt.Sprint("x", i))
	}
	for _, text := range []string{"y ~ .^256", "y ~ quadratic", "y ~ .:.:.:.", "y ~ " + strings.Join(names, "*")} {
		if _, err := expand(text, many); err == nil || !strings.Contains(err.Error(), "limit of 1000 terms") {
			t.Errorf("%.20s: got %v", text, err)
		}
	}
	if m, err := expand("y ~ interactions", many[:44]); err != nil || len(m.Terms) != 990 {
		t.Errorf("990 terms: %v", err)
	}
}

func TestEval(t *testing.T) {
	for text, want := range map[string]float64{
		"-x^2": -9, "2^-x": 0.125, "x^2^-1": math.Sqrt(3), "12 / x / 2": 2, "x - 2 - 3": -2, "log(x + 5, 2)": 3,
		"I(1e-1 * x)": 0.3, "sqrt(abs(-x * 3))": 3, "x^-2": 1.0 / 9, "1 / (1 / (x - 3))": 0,
	} {
		f, err := formula.Parse(text + " ~ 1")
		if err != nil {
			t.Fatal(err)
		}
		extended, _ := f.Response().EvalExtended([]float64{3}, nil)
		if got := f.Response().Eval([]float64{3}); !(math.Abs(got-want) < 1e-15 && math.Abs(extended-want) < 1e-15) {
			t.Errorf("%s = %v and %v, want %v", text, got, extended, want)
		}
	}
	f, _ := formula.Parse("x^2 - 1 ~ 1")
	if got, _ := f.Response().EvalExtended([]float64{1}, []float64{1e-20}); got != 2e-20 {
		t.Errorf("the low part gave %v", got)
	}
}

// A formula is refused with a place inside it, or its terms' names read back as the same terms.
func FuzzFormula(f *testing.F) {
	for text := range expansions {
		f.Add(text)
	}
	for text := range faults {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		m, err := expand(text, columns)
		if err != nil {
			var e *formula.Error
			if !errors.As(err, &e) || e.Position < 1 || e.Position > utf8.RuneCountInString(text)+1 {
				t.Fatalf("error without a place: %v", err)
			}
			return
		}
		for _, v := range m.Variables {
			v.Expr.Eval([]float64{1, 2, 3, 4})
			v.Expr.EvalExtended([]float64{1, 2, 3, 4}, nil)
			v.Expr.Powers()
		}
		again, err := expand("~"+strings.Join(termNames(m), " + "), columns)
		if err != nil && !strings.Contains(err.Error(), "limit") || err == nil && len(again.Terms) != len(m.Terms) {
			t.Fatalf("%v read back as %v, %v", termNames(m), again, err)
		}
	})
}

func Example() {
	f, _ := formula.Parse("log(yield) ~ day + quadratic")
	model, _ := f.Expand([]formula.Column{{Name: "day", Categorical: true}, {Name: "time"}, {Name: "oven temp"}, {Name: "yield"}})
	fmt.Println(f.Response().Names(), f.Response().Eval([]float64{1}))
	for _, term := range model.Terms {
		fmt.Println(term.Name)
	}
	// Output:
	// [yield] 0
	// day
	// time
	// `oven temp`
	// I(time^2)
	// I(`oven temp`^2)
	// time:`oven temp`
}

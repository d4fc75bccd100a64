package finding

import (
	"encoding/json"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"text/template"

	"github.com/expgrid/expgrid/internal/testenv"
)

// Define lets a test outside the package add a kind.
var Define = define

func TestStoredFindingsKeepTheirWords(t *testing.T) {
	data, err := json.Marshal(List{Constant.With(Figures{"response": "y", "value": 2, "se": math.NaN()}), Kind("newer").With(nil)})
	var details List
	if err == nil {
		err = json.Unmarshal(data, &details)
	}
	if err != nil {
		t.Fatal(err)
	}
	sentences := []string{"As it was worded then.", "Of a kind that is unknown here."}
	list := Stored(sentences, details)
	if !slices.Equal(list.Sentences(), sentences) || list[0].Kind != Constant || list[0].Number("value") != 2 || !math.IsNaN(list[0].Number("se")) {
		t.Errorf("with details: %#v", list)
	}
	if list = Stored(sentences, nil); !slices.Equal(list.Sentences(), sentences) || list[1].Kind != Text {
		t.Errorf("as 1.0.0 stored them: %#v", list)
	}
}

func TestWordingsParse(t *testing.T) {
	for kind, wording := range wordings {
		if _, err := template.New(string(kind)).Funcs(formats).Parse(wording); err != nil {
			t.Error(err)
		}
	}
}

var (
	action = regexp.MustCompile(`{{.*?}}`)
	field  = regexp.MustCompile(`(?:^|[ ({$])\.([a-z]\w*)`)
)

// The compiler cannot see that a call lacks a figure, and a rare finding may have no test of its own.
func TestCallsGiveTheFiguresThatWordingsUse(t *testing.T) {
	kinds, calls := map[string]Kind{}, map[*ast.CallExpr]string{}
	eachNode(t, func(path string, node ast.Node) {
		switch n := node.(type) {
		case *ast.ValueSpec:
			if call, ok := first(n.Values).(*ast.CallExpr); ok && nameOf(call.Fun) == "define" {
				kinds["finding."+n.Names[0].Name] = Kind(textOf(call.Args[0]))
			}
		case *ast.CallExpr:
			calls[n] = path
		}
	})
	checked := 0
	for call, path := range calls {
		name, args := strings.TrimSuffix(nameOf(call.Fun), ".With"), call.Args
		if kinds[name] == "" && len(args) > 1 {
			name, args = nameOf(args[0]), args[1:]
		}
		given, literal := figuresOf(first(args))
		if kinds[name] == "" || !literal {
			continue
		}
		checked++
		for _, used := range field.FindAllStringSubmatch(strings.Join(action.FindAllString(wordings[kinds[name]], -1), " "), -1) {
			if used[1] != "factors" && !slices.Contains(given, used[1]) {
				t.Errorf("%s makes %s without the figure %q", path, name, used[1])
			}
		}
	}
	if checked < len(kinds)/2 {
		t.Errorf("only %d calls were found for %d kinds", checked, len(kinds))
	}
}

func eachNode(t *testing.T, visit func(path string, node ast.Node)) {
	t.Helper()
	for _, folder := range []string{"internal", "coordinator"} {
		err := filepath.WalkDir(filepath.Join(testenv.Root(t), folder), func(path string, _ fs.DirEntry, err error) error {
			if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
				return err
			}
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
			if err == nil {
				for node := range ast.Preorder(file) {
					visit(path, node)
				}
			}
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
}

func first(expressions []ast.Expr) ast.Expr {
	if len(expressions) == 0 {
		return nil
	}
	return expressions[0]
}

func nameOf(e ast.Expr) string {
	switch e := e.(type) {
	case *ast.Ident:
		return e.Name
	case *ast.SelectorExpr:
		return nameOf(e.X) + "." + e.Sel.Name
	}
	return ""
}

func textOf(e ast.Expr) (text string) {
	if literal, ok := e.(*ast.BasicLit); ok {
		text, _ = strconv.Unquote(literal.Value)
	}
	return text
}

func figuresOf(e ast.Expr) (names []string, literal bool) {
	figures, ok := e.(*ast.CompositeLit)
	if !ok || nameOf(figures.Type) != "finding.Figures" {
		return nil, nameOf(e) == "nil"
	}
	for _, element := range figures.Elts {
		names = append(names, textOf(element.(*ast.KeyValueExpr).Key))
	}
	return names, true
}

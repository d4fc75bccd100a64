package analysis

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/testenv"
	tablefile "github.com/expgrid/expgrid/internal/text/table"
)

type referenceCase struct {
	Data, Formula string
	Categorical   []string
	Expected      map[string]any
}

func loadColumns(t *testing.T, path string, categorical []string) []Column {
	file, err := tablefile.ReadFile(path, tablefile.Options{})
	must(t, err)
	var columns []Column
	for _, name := range file.Names() {
		kind := tablefile.Numeric
		if slices.Contains(categorical, name) {
			kind = tablefile.Categorical
		}
		c, err := file.Column(name, kind)
		must(t, err)
		columns = append(columns, Column{Name: c.Name, Values: c.Values, Low: c.Low, Levels: c.Levels})
	}
	return columns
}

func TestReference(t *testing.T) {
	for kind, count := range map[string]int{"nist": 14, "factorial": 8, "robust": 2, "surface": 5, "screening": 4} {
		paths, _ := filepath.Glob(filepath.Join(testenv.Shared(t, "reference/stats/"+kind), "*.json"))
		if len(paths) < count {
			t.Errorf("%s has %d cases, want at least %d", kind, len(paths), count)
		}
		for _, path := range paths {
			t.Run(kind+"/"+filepath.Base(path), func(t *testing.T) {
				text, err := os.ReadFile(path)
				must(t, err)
				var c referenceCase
				must(t, json.Unmarshal(text, &c))
				a, err := OfTable(t.Context(), loadColumns(t, filepath.Join(filepath.Dir(path), c.Data), c.Categorical), Options{Formula: c.Formula})
				must(t, err)
				checkPresentable(t, a)
				m := matcher{t: t, relative: 1e-9, absolute: 1e-10}
				if kind == "nist" {
					m.relative, m.absolute, m.certified = 1e-14, 1e-14, true // 14 correct digits, in every certified figure
				}
				m.match("", c.Expected, asJSON(t, a))
				if kind == "nist" {
					t.Logf("fewest correct digits: %.1f", min(15, -math.Log10(m.worst)))
				}
			})
		}
	}
}

// matcher checks that everything in a reference's JSON is in ours too.
type matcher struct {
	t                  *testing.T
	relative, absolute float64
	certified          bool
	worst              float64
}

func (m *matcher) match(path string, want, got any) {
	switch want := want.(type) {
	case nil:
	case float64:
		m.matchNumber(path, want, got)
	case map[string]any:
		object, _ := got.(map[string]any)
		for key, value := range want {
			m.match(path+"."+key, value, object[key])
		}
	case []any:
		list, ok := got.([]any)
		if !ok || len(list) != len(want) {
			m.t.Errorf("%s = %v, want %d elements", path, got, len(want))
			return
		}
		if strings.Contains(path, "eigenvectors[") && want[0].(float64)*list[0].(float64) < 0 {
			for i := range list {
				list[i] = -list[i].(float64)
			}
		}
		for i := range want {
			m.match(fmt.Sprintf("%s[%d]", path, i), want[i], list[i])
		}
	default:
		if want != got {
			m.t.Errorf("%s = %v, want %v", path, got, want)
		}
	}
}

func (m *matcher) matchNumber(path string, want float64, got any) {
	value, ok := got.(float64)
	tolerance := m.relative * math.Abs(want)
	switch {
	case strings.Contains(path, "box_cox"), strings.Contains(path, "shapiro"), strings.Contains(path, "tukey") && strings.HasSuffix(path, ".p"):
		tolerance = 1e-6
	case strings.Contains(path, "tukey") && !strings.HasSuffix(path, ".diff"):
		tolerance = 1e-6 * max(1, math.Abs(want))
	case strings.HasSuffix(path, ".p"): // however tiny, it keeps its digits
	case want == 0 || !m.certified:
		tolerance = max(tolerance, m.absolute)
	default:
		m.worst = max(m.worst, math.Abs(value/want-1))
	}
	if !ok || !(math.Abs(value-want) <= tolerance) {
		m.t.Errorf("%s = %v, want %v", path, got, want)
	}
}

func wantPrinted(t *testing.T, name string, got Number, want string) {
	t.Helper()
	_, decimals, _ := strings.Cut(want, ".")
	if printed := strconv.FormatFloat(float64(got), 'f', len(decimals), 64); printed != want {
		t.Errorf("%s = %s, want %s", name, printed, want)
	}
}

func publishedStudy(t *testing.T, file string, ranges map[string][2]float64) (Study, []Column) {
	columns := loadColumns(t, testenv.Shared(t, "reference/repairable/"+file), nil)
	k := slices.IndexFunc(columns, func(c Column) bool { return c.Name == "published" })
	var factors []Factor
	for _, c := range columns[:k] {
		factors = append(factors, Factor{Name: c.Name, Values: c.Values, Low: ranges[c.Name][0], High: ranges[c.Name][1]})
	}
	return simulate(factors, 1, func(point, _ int) float64 { return columns[k].Values[point] }), columns[:k+1]
}

// The figures are Minitab's, from chapter 2 of Alaswad (2012).
func TestPublishedMinitabTable(t *testing.T) {
	study, columns := publishedStudy(t, "ccd3.csv",
		map[string][2]float64{"shape": {1.5, 3}, "age_factor": {0.4, 0.8}, "repair_time": {0.05, 0.15}})
	options := Options{Formula: "published ~ quadratic"}
	ofTable, err := OfTable(t.Context(), columns, options)
	must(t, err)
	for _, a := range []*Analysis{ofTable, analyse(t, study, options)} {
		estimates := strings.Fields("0.89652 -0.06333 0.76960 -0.84004 0.02787 -0.49758 4.07420 -0.12842 -0.26367 -1.48125")
		errors := strings.Fields("0.16080 0.07541 0.28278 0.90137 0.01493 0.20989 3.35820 0.04641 0.18565 0.69618")
		for i := range estimates {
			wantPrinted(t, a.Coefficients[i].Term, a.Coefficients[i].Estimate, estimates[i])
			wantPrinted(t, a.Coefficients[i].Term+" SE", a.Coefficients[i].SE, errors[i])
		}
		wantPrinted(t, "S", a.Fit.Sigma, "0.0196909")
		wantPrinted(t, "PRESS", a.Fit.PRESS, "0.0167642")
		wantPrinted(t, "R-squared", 100*a.Fit.RSquared, "98.54")
		wantPrinted(t, "adjusted", 100*a.Fit.AdjRSquared, "95.92")
		wantPrinted(t, "predicted", 100*a.Fit.PredictedRSquared, "87.39")
		wantPrinted(t, "F", a.ANOVA.Overall[0].F, "37.53")
		for i, want := range []string{"0.1180", "0.0075", "0.0055", "0.0019"} {
			wantPrinted(t, "sequential SS", a.ANOVA.GroupedSequential[i].SS, want)
		}
	}
	for i, want := range [][2]string{{"0.0064", "5.53"}, {"0.0075", "6.42"}, {"0.0055", "4.73"}} {
		row := ofTable.ANOVA.GroupedAdjusted[i]
		wantPrinted(t, row.Term+" adjusted SS", row.SS, want[0])
		wantPrinted(t, row.Term+" F", row.F, want[1])
	}
}

func TestPublishedFiveFactorFit(t *testing.T) {
	study, _ := publishedStudy(t, "ccd5.csv", nil)
	a := analyse(t, study, Options{Formula: "published ~ quadratic"})
	wantPrinted(t, "S", a.Fit.Sigma, "0.02604")
	wantPrinted(t, "R-squared", 100*a.Fit.RSquared, "94.95")
	wantPrinted(t, "PRESS", a.Fit.PRESS, "0.19418")
}

package findings

import (
	"html"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/analysis/tabular"
	"github.com/expgrid/expgrid/tests/internal/harness"
)

// The figures in this file are those of lm and car::Anova in R.

// tableResult is what analyze prints with --json.
type tableResult struct {
	analysis.Analysis
	tableExtras

	t *testing.T
}

type tableExtras struct {
	Rows        tabular.Rows
	Predictions []struct{ Predicted, Lower95, Upper95 float64 }
}

// tablePath finds a file of testdata from any folder.
func tablePath(t *testing.T, name string) string {
	t.Helper()
	path, err := filepath.Abs(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func analyzeIn(t *testing.T, shell *harness.Shell, path, formula string, flags ...string) tableResult {
	t.Helper()
	printed := shell.Must(append([]string{"analyze", path, "--json", "-f", formula}, flags...)...)
	return tableResult{harness.Decode[analysis.Analysis](t, printed), harness.Decode[tableExtras](t, printed), t}
}

func analyzeSample(t *testing.T, name, formula string, flags ...string) tableResult {
	t.Helper()
	return analyzeIn(t, harness.New(t), tablePath(t, name), formula, flags...)
}

func analyzeText(t *testing.T, text, formula string, flags ...string) tableResult {
	t.Helper()
	shell := harness.New(t)
	return analyzeIn(t, shell, shell.Write("runs.csv", text), formula, flags...)
}

// refusedTable returns what analyze says as it ends with status 2.
func refusedTable(t *testing.T, name, formula string, flags ...string) string {
	t.Helper()
	outcome := harness.New(t).Run(append([]string{"analyze", tablePath(t, name), "-f", formula}, flags...)...)
	if outcome.Status != 2 {
		t.Errorf("%s %v: status %d, want 2", formula, flags, outcome.Status)
	}
	return outcome.Stderr
}

// agrees allows for a figure's being quoted to four digits.
func (r tableResult) agrees(what string, got, want float64) {
	r.t.Helper()
	if !(math.Abs(got-want) <= 5e-4*math.Abs(want)) {
		r.t.Errorf("%s: %s is %v, want %v", r.Formula, what, got, want)
	}
}

func (r tableResult) hasCoefficients(want ...float64) {
	r.t.Helper()
	if len(r.Coefficients) != len(want) {
		r.t.Fatalf("%s has the coefficients %+v, want %v", r.Formula, r.Coefficients, want)
	}
	for i, c := range r.Coefficients {
		r.agrees(c.Term, float64(c.Estimate), want[i])
	}
}

func (r tableResult) effect(term string) analysis.Effect {
	r.t.Helper()
	i := slices.IndexFunc(r.Effects, func(e analysis.Effect) bool { return e.Term == term })
	if i < 0 {
		r.t.Fatalf("%s has no term %s", r.Formula, term)
	}
	return r.Effects[i]
}

func (r tableResult) remark(kind finding.Kind) (finding.Finding, bool) {
	return slices.Concat(r.FindingDetails, r.NoteDetails).Find(kind)
}

// remarks checks that there is a finding or a note of a kind, and what it is about.
func (r tableResult) remarks(kind finding.Kind, about ...string) finding.Finding {
	r.t.Helper()
	f, ok := r.remark(kind)
	if !ok || !slices.Equal(f.Factors, about) {
		r.t.Errorf("%s: want %s about %q, got %q in %q", r.Formula, kind, about, f.Factors, slices.Concat(r.Findings, r.Notes))
	}
	return f
}

func (r tableResult) lacks(kinds ...finding.Kind) {
	r.t.Helper()
	for _, kind := range kinds {
		if f, ok := r.remark(kind); ok {
			r.t.Errorf("%s: a needless remark: %v", r.Formula, f)
		}
	}
}

func TestEachToolsTableGivesTheAnalysisOfThePlainOne(t *testing.T) {
	for _, c := range []struct {
		file, formula  string
		flags, leftOut []string
	}{
		{file: "plain.csv"}, {file: "numpy.txt"}, {file: "numpy-commas.csv"}, {file: "numpy-mixed.csv"},
		{file: "pandas.csv", leftOut: []string{"Unnamed: 0"}},
		{file: "r-write-table.txt", leftOut: []string{"note"}},
		{file: "r-read-back.csv", leftOut: []string{"X"}},
		{file: "minitab.csv", leftOut: []string{"StdOrder", "RunOrder", "PtType", "Blocks"}},
		{file: "jmp.csv", leftOut: []string{"Pattern"}},
		{file: "design-expert.tsv", leftOut: []string{"Std", "Run", "cost"}},
		{file: "design-expert.tsv", formula: "y ~ a + b"},
		{file: "dakota.dat", leftOut: []string{"%eval_id", "interface", "response_fn_2"}},
		{file: "mesa.csv", flags: []string{"--per", "RunId", "--take", "last"}, leftOut: []string{"RunId", "iteration", "Step", "Gini"}},
		{file: "mesa.csv", formula: "y ~ a + b", flags: []string{"--where", "Step == 2"}},
		{file: "behaviorspace.csv", flags: []string{"--per", "run number"}, leftOut: []string{"[run number]", "[step]", "count wolves"}},
		{file: "omnet.csv", flags: []string{"--pivot", "name,value"}, leftOut: []string{"run", "type", "module", "repetition"}},
		{file: "omnet.csv", formula: "value ~ a + b", flags: []string{"--where", `name == "y"`}},
		{file: "long.csv", flags: []string{"--pivot", "metric,value"}, leftOut: []string{"row", "unit"}},
		{file: "long.csv", formula: "y ~ a + b", flags: []string{"--pivot", "metric,value", "--where", "cost > 0"}},
		{file: "appended.csv", formula: "y ~ a + b"},
		{file: "side-by-side.csv", formula: "y ~ a + b"},
		{file: "restarting.csv", formula: "y ~ a + b", flags: []string{"--per", "rep"}},
		{file: "restarting.csv", formula: "y ~ a + b", flags: []string{"--per", "rep", "--take", "last"}},
	} {
		t.Run(c.file, func(t *testing.T) {
			t.Parallel()
			if c.formula == "" {
				c.formula = "y ~ linear"
			}
			r := analyzeSample(t, "other-tools/"+c.file, c.formula, c.flags...)
			r.hasCoefficients(3.92, 2.195, 0.3303333)
			if r.Data.Values != 12 || r.Rows.Read != r.Rows.Used+r.Rows.LeftOut {
				t.Errorf("%d values from the rows %+v", r.Data.Values, r.Rows)
			}
			if r.lacks(finding.RowsOfOneRun, finding.StepsOfOneRun, finding.IncompleteRows, finding.NumberedLevels); c.leftOut == nil {
				r.lacks(finding.ColumnsLeftOut)
			} else {
				r.remarks(finding.ColumnsLeftOut, c.leftOut...)
			}
		})
	}
}

func TestShorthandsOnOurOwnExport(t *testing.T) {
	shell := harness.New(t)
	study := shell.Results("run", tablePath(t, "analyze-own-export/study.yaml"))
	r := analyzeIn(t, shell, shell.Write("export.csv", shell.Must("export", study.ID)), "stay ~ linear")
	r.hasCoefficients(float64(study.Analyses[0].Coefficients[0].Estimate), float64(study.Analyses[0].Coefficients[1].Estimate))
	r.remarks(finding.ColumnsLeftOut, "replication", "wait")

	r = analyzeText(t, "x,replication,y,failure\n1,0,1.1,\n1,1,0.9,\n2,0,,it broke\n2,1,2,\n3,0,3.1,\n3,1,2.9,\n", "y ~ .")
	r.remarks(finding.ColumnsLeftOut, "replication", "failure")
	r.remarks(finding.IncompleteRows, "y")

	// Here b is no response, since the columns before it do not tell the rows apart.
	r = analyzeText(t, "a,replication,b,y\n1,1,1,2\n1,1,2,3.1\n2,1,1,3\n2,1,2,4\n1,2,1,2.1\n1,2,2,3\n2,2,1,2.9\n2,2,2,4.1\n", "y ~ linear")
	r.remarks(finding.ColumnsLeftOut, "replication")
}

func TestShorthandsLeaveOutCountersButNoFactors(t *testing.T) {
	r := analyzeSample(t, "run-number-as-factor/tabular.dat", "y ~ linear")
	r.agrees("F of b", float64(r.effect("b").F), 39.18)
	r.remarks(finding.ColumnsLeftOut, "%eval_id", "interface")
	analyzeSample(t, "run-number-as-factor/tabular.dat", "y ~ `%eval_id` + linear").effect("`%eval_id`")

	r = analyzeText(t, "order,step,pattern,std,y\n1,0.5,burst,1,2\n2,0.5,even,1,3\n1,2,even,1,5\n2,2,burst,1,4\n1,0.5,even,2,2\n2,2,even,2,7\n", "y ~ linear")
	r.lacks(finding.ColumnsLeftOut)
	r = analyzeText(t, "servers,load,y\n1,0.3,9\n2,0.8,7\n3,0.1,6\n4,0.5,3\n5,0.6,2\n", "y ~ linear")
	r.lacks(finding.ColumnsLeftOut)
	r.remarks(finding.MayCountRows, "servers")
	analyzeSample(t, "other-tools/side-by-side.csv", "y ~ linear").remarks(finding.MayBeResponse, "cost")
}

func TestNamesGoWithTheirColumns(t *testing.T) {
	for _, file := range []string{"savetxt.txt", "r-table.tsv"} {
		analyzeSample(t, "header-shift/"+file, "y ~ a + b").hasCoefficients(4.715, 2.027857, 0.309)
	}
	analyzeSample(t, "later-header-wins/runs.csv", "wait ~ servers + buffer").hasCoefficients(30.6078, -6.075, 0.334222)
	analyzeSample(t, "later-header-wins/runs.csv", "wait ~ linear").hasCoefficients(30.6078, -6.075, 0.334222)
	r := analyzeSample(t, "later-header-wins/runs.csv", "cpu_s ~ servers + buffer")
	if lost := r.remarks(finding.LevelsLost, "servers"); r.Rows.LeftOut != 12 || !cmp.Equal(lost.Figures["levels"], []any{"1", "2"}) {
		t.Errorf("the rows are %+v, and %v", r.Rows, lost)
	}
	analyzeSample(t, "repeated-title/sim.tab", "CONC ~ DOSE").hasCoefficients(-0.565833, 2.046093)
}

func TestFactorKeepsTheLevelsThatCategoricalKeeps(t *testing.T) {
	r := analyzeSample(t, "factor-drops-none/runs.csv", "y ~ factor(capacity)")
	r.agrees("F", float64(r.effect("factor(capacity)").F), 72.51)
	analyzeSample(t, "factor-drops-none/runs.csv", "y ~ capacity").remarks(finding.TableReading)

	r = analyzeSample(t, "labels-read-as-numbers/runs.csv", "time ~ version + load", "--categorical", "version")
	r.agrees("SS", float64(r.effect("version").SS), 329.85)
	r = analyzeSample(t, "labels-read-as-numbers/runs.csv", "time ~ factor(version) + load")
	r.agrees("SS", float64(r.effect("factor(version)").SS), 329.85)
	analyzeSample(t, "labels-read-as-numbers/runs.csv", "time ~ version + load").remarks(finding.TableReading)
	if r = analyzeSample(t, "labels-read-as-numbers/runs.csv", "time ~ load", "--where", `version == "1.10"`); r.Rows.Used != 6 {
		t.Errorf("version 1.10 has the rows %+v", r.Rows)
	}
}

func TestACellThatSpellsADeclaredLevelIsThatLevel(t *testing.T) {
	shell := harness.New(t)
	id := shell.Results("run", tablePath(t, "labels-read-as-numbers/study.yaml")).ID
	r := analyzeIn(t, shell, shell.Write("export.csv", shell.Must("export", id)), "time ~ version + load")
	r.hasCoefficients(15, -5, 1) // of the times 11, 21, 12 and 22
}

func TestOneSettingInTwoPrecisions(t *testing.T) {
	const file = "near-equal-settings/runs.csv"
	r := analyzeSample(t, file, "score ~ quadratic", "--predict", "gamma=0.925,width=64")
	r.agrees("the prediction", r.Predictions[0].Predicted, 56.069)
	r.agrees("its lower limit", r.Predictions[0].Lower95, 55.628)
	r.remarks(finding.SettingsPooled, "gamma")
	if r = analyzeSample(t, file, "score ~ gamma", "--categorical", "gamma"); r.Data.Points != 2 {
		t.Errorf("gamma has %d levels", r.Data.Points)
	}
	if r = analyzeSample(t, file, "score ~ width", "--where", "gamma == 0.9"); r.Rows.Used != 12 {
		t.Errorf("gamma is 0.9 in %d rows", r.Rows.Used)
	}
}

func TestNumberedLevelsAndBlocksAreNoticed(t *testing.T) {
	r := analyzeSample(t, "numbered-levels-and-blocks/ccd.csv", "y ~ quadratic", "--predict", "A=0.339,B=0.24,C=0.03")
	r.agrees("the maximum", r.Predictions[0].Predicted, 52.361)
	r.remarks(finding.NumberedBlocks, "block")
	analyzeSample(t, "numbered-levels-and-blocks/ccd.csv", "y ~ block + A").remarks(finding.NumberedLevels, "block")

	const varieties = "numbered-levels-and-blocks/varieties.csv"
	text, err := os.ReadFile(tablePath(t, varieties))
	if err != nil {
		t.Fatal(err)
	}
	// The name is not needed: the means are off any line.
	r = analyzeText(t, strings.Replace(string(text), "variety", "v", 1), "yield ~ v")
	if f := r.remarks(finding.NumberedLevels, "v"); r.FindingDetails[0].Kind != f.Kind || f.Figures["flag"] != "--categorical v" {
		t.Errorf("the findings are %q", r.Findings)
	}
	r = analyzeSample(t, varieties, "yield ~ variety", "--categorical", "variety")
	r.agrees("F", float64(r.effect("variety").F), 168.4)
	r.lacks(finding.NumberedLevels)
	if said := refusedTable(t, varieties, "yield ~ variety", "--tukey", "variety"); !strings.Contains(said, "--categorical variety") {
		t.Error(said)
	}
}

func TestRowsOfOneRunAreNoticedAndMended(t *testing.T) {
	const file, formula = "repeated-rows-per-run/table.csv", "`count sheep` ~ `grass-rate`"
	r := analyzeSample(t, file, formula)
	if f := r.remarks(finding.RowsOfOneRun, "[run number]"); r.FindingDetails[0].Kind != f.Kind || f.Figures["flag"] != "--per '[run number]'" {
		t.Errorf("the findings are %q", r.Findings)
	}
	for _, c := range []struct {
		flags []string
		p     float64
	}{
		{[]string{"--per", "[run number]", "--take", "last"}, 0.7959},
		{[]string{"--per", "[run number]", "--take", "mean"}, 0.7064},
		{[]string{"--where", "`[step]` == 50"}, 0.7959},
	} {
		r = analyzeSample(t, file, formula, c.flags...)
		r.agrees("p", float64(r.Coefficients[1].P), c.p)
		r.lacks(finding.RowsOfOneRun)
	}
	analyzeSample(t, "other-tools/restarting.csv", "y ~ a + b").remarks(finding.RowsOfOneRun, "rep")
	if f := analyzeSample(t, "other-tools/restarting.csv", "y ~ a + time").remarks(finding.RowsOfOneRun, "rep"); f.Figures["term"] != "Error(a:rep)" {
		t.Errorf("with time as a factor: %v", f)
	}
	analyzeSample(t, "other-tools/restarting.csv", "y ~ a + time + Error(a:b:rep)").lacks(finding.RowsOfOneRun)
	analyzeSample(t, "other-tools/omnet.csv", "value ~ a + b").remarks(finding.MixedQuantities, "name")
}

func TestTrueAndFalseAreOneAndZero(t *testing.T) {
	analyzeSample(t, "true-false-response/runs.csv", "extinct ~ rate").hasCoefficients(-0.166667, 0.375)
	if r := analyzeSample(t, "true-false-response/runs.csv", "rate ~ 1", "--where", "not extinct"); r.Rows.Used != 5 {
		t.Errorf("%d rows are false", r.Rows.Used)
	}
}

func TestMergedCellsAndDamagedWorkbooks(t *testing.T) {
	r := analyzeSample(t, "merged-cells/runs.xlsx", "wait ~ policy + load")
	r.agrees("SS of policy", float64(r.effect("policy").SS), 172.722)
	r.agrees("SS of load", float64(r.effect("load").SS), 71.361)
	if r := analyzeSample(t, "xlsx-cut-short/good.xlsx", "y ~ x"); r.Rows.Used != 100 {
		t.Errorf("the sound workbook has the rows %+v", r.Rows)
	}
	for _, file := range []string{"amp.xlsx", "ctl.xlsx"} {
		if said := refusedTable(t, "xlsx-cut-short/"+file, "y ~ x"); !strings.Contains(said, file+":21:") {
			t.Error(said)
		}
	}
}

func TestWhatIsLeftOutIsSaidInTextAndReport(t *testing.T) {
	shell := harness.New(t)
	args := []string{shell.Write("runs.csv", "id,g,y\n1,a,1\n2,a,1.2\n3,b,2\n4,B,2.1\n5,b,2.2\n6,c,\n7,d,9\n"), "y ~ linear", "--where", "id < 7"}
	r := analyzeIn(t, shell, args[0], args[1], args[2:]...)
	text := shell.Must("analyze", args[0], "-f", args[1], args[2], args[3], "--brief", "--report", "report.html")
	page, err := os.ReadFile(filepath.Join(shell.Dir, "report.html"))
	if err != nil {
		t.Fatal(err)
	}
	for _, kind := range []finding.Kind{finding.TableReading, finding.RowsSelected, finding.ColumnsLeftOut, finding.IncompleteRows, finding.LevelsLost} {
		f, ok := finding.Stored(r.Notes, r.NoteDetails).Find(kind)
		if !ok || !strings.Contains(strings.Join(strings.Fields(text), " "), f.String()) || !strings.Contains(html.UnescapeString(string(page)), f.String()) {
			t.Errorf("%s is not in all of the JSON, the text and the report: %v", kind, f)
		}
	}
	want := tabular.Rows{Read: 7, Used: 5, LeftOut: 2, Reasons: []tabular.Reason{
		{Reason: "not selected", Rows: 1, Lines: []int{8}}, {Reason: "missing value", Column: "y", Rows: 1, Lines: []int{7}}}}
	if diff := cmp.Diff(want, r.Rows); diff != "" {
		t.Error(diff)
	}
}

func TestBadSelectionsAreRefused(t *testing.T) {
	for want, flags := range map[string][]string{
		"character 3":           {"--where", "a = 1"},
		`did you mean "metric"`: {"--where", `metrc == "y"`},
		`did you mean "cost"`:   {"--where", `metric == "cots"`},
		"true or false":         {"--where", "a + b"},
		"--per":                 {"--take", "last"},
		"mean or last":          {"--per", "row", "--take", "first"},
		"two columns":           {"--pivot", "metric"},
	} {
		if said := refusedTable(t, "other-tools/long.csv", "value ~ a", flags...); !strings.Contains(said, want) {
			t.Errorf("%v: want %q in %s", flags, want, said)
		}
	}
	for _, file := range []string{"long.csv", "omnet.csv"} {
		if said := refusedTable(t, "other-tools/"+file, "y ~ 1"); !strings.Contains(said, "--pivot") {
			t.Error(said)
		}
	}
}

func TestATableOfSettingsKeepsLabelsApart(t *testing.T) {
	shell := harness.New(t)
	id := shell.Results("run", shell.Write("study.yaml", `
model: {expressions: {time: 'version == "1.10" ? 20 : 10'}}
factors: {version: ["1.1", "1.10"]}
`)).ID
	rows := harness.Decode[[]struct{ Predicted float64 }](t, shell.Must("predict", id, "--json", "--file", shell.Write("at.csv", "version\n1.10\n1.1\n")))
	if len(rows) != 2 || math.Abs(rows[0].Predicted-20)+math.Abs(rows[1].Predicted-10) > 1e-9 {
		t.Errorf("the predictions are %v", rows)
	}
}

func TestMinitabsBlocksAreNotCrossedWithTheFactors(t *testing.T) {
	text, err := os.ReadFile(tablePath(t, "numbered-levels-and-blocks/ccd.csv"))
	if err != nil {
		t.Fatal(err)
	}
	r := analyzeText(t, strings.Replace(string(text), "block", "Blocks", 1), "y ~ quadratic", "--predict", "A=0.339,B=0.24,C=0.03")
	if r.agrees("the maximum", r.Predictions[0].Predicted, 52.361); len(r.Coefficients) != 12 {
		t.Errorf("there are %d coefficients", len(r.Coefficients))
	}
}

func TestLabelsThatAStudyPoolsAreRemarkedOn(t *testing.T) {
	shell := harness.New(t)
	shell.Write("points.csv", "version\n1.1\n1.10\n1.2\n")
	study := shell.Results("run", shell.Write("study.yaml", "model: {expressions: {y: version}}\ndesign: {file: points.csv}\nanalysis: none\n"))
	if len(study.Notes) != 1 || !strings.Contains(study.Notes[0], `"1.10"`) {
		t.Errorf("the notes are %q", study.Notes)
	}
}

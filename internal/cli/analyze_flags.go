package cli

import (
	"errors"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/internal/analysis"
	"github.com/expgrid/expgrid/internal/analysis/tabular"
	"github.com/expgrid/expgrid/internal/text/table"
)

// analyzeFlags holds the options that flags set directly, and the text of the others.
type analyzeFlags struct {
	asked  tabular.Request
	report reportFiles

	ranges, compare, predict   []string
	method, on, pairBy         string
	separator, decimal, tables string
	where, pivot               []string
	take                       string
	paired, brief, json        bool
}

func (f *analyzeFlags) register(cmd *cobra.Command) {
	set := cmd.Flags()
	set.SortFlags = false
	set.StringVarP(&f.asked.Formula, "formula", "f", "", "the metamodel as an R `formula`, such as 'y ~ a * b' or 'y ~ quadratic'")
	set.StringSliceVar(&f.asked.Categorical, "categorical", nil, "read these `columns` as levels even if they hold numbers")
	set.BoolVar(&f.asked.Coded, "coded", false, "code each numeric column from -1 to +1 over its range")
	set.StringArrayVar(&f.ranges, "range", nil, "code a column over `name=low:high`; implies --coded")
	set.StringVar(&f.asked.CommonStreams, "common-streams", "", "rows that agree in this `column` share their random numbers; implies --coded")
	set.StringVar(&f.asked.WeightColumn, "weights", "", "weigh each row by this `column`, such as the number of values behind it")
	set.StringVar(&f.method, "method", "", "test by this `method`: "+strings.Join(analysis.Methods(), ", ")+" (default: from the data)")
	set.StringVar(&f.on, "on", "rows", "fit to `rows`, or to the means of equal settings")
	set.Float64Var(&f.asked.Eliminate, "eliminate", 0, "drop terms one by one while a p-value exceeds `p`")
	set.StringSliceVar(&f.asked.Tukey, "tukey", nil, "compare all levels of these categorical `terms`")
	set.StringArrayVar(&f.compare, "compare", nil, "t tests and variance ratio of two groups: `column`, or column=level,level")
	set.BoolVar(&f.paired, "paired", false, "add the paired t test, taking each group's rows in order")
	set.StringVar(&f.pairBy, "pair-by", "", "add the paired t test, pairing rows that agree in this `column`")
	set.StringArrayVar(&f.predict, "predict", nil, "give the metamodel's value and interval at `name=value,...`")

	set.StringArrayVar(&f.where, "where", nil, "take only the rows for which this `expression` is true, such as 'load > 0.5 and policy == \"fifo\"'")
	set.StringSliceVar(&f.asked.Per, "per", nil, "rows that agree in this `column` are of one run, which counts once")
	set.StringVar(&f.take, "take", "", "with --per, take the `mean` of a run's rows, or the last (default: mean)")
	set.StringSliceVar(&f.pivot, "pivot", nil, "make a column of each name in a long table: the columns `name,value`")

	set.BoolVar(&f.json, "json", false, "print the analysis as JSON")
	set.BoolVar(&f.brief, "brief", false, "print only the main table and the findings")
	set.StringVar(&f.tables, "tables", "", "also save the tables in this `file`: .csv, .md, .tex or .xlsx")
	f.report.addReportFlag(cmd)
	f.report.addPlotFlags(cmd)

	set.StringVar(&f.asked.File.Sheet, "sheet", "", "the worksheet's `name`")
	set.IntVar(&f.asked.File.HeaderLine, "header-line", 0, "the `line` that names the columns")
	set.StringVar(&f.asked.File.Encoding, "encoding", "", "the file's encoding by `name`, such as windows-1251 or shift_jis")
	set.StringVar(&f.separator, "separator", "", "the `character` between cells, or comma, semicolon, tab or space")
	set.StringVar(&f.decimal, "decimal", "", "the decimal `mark`: point or comma")
	set.StringArrayVar(&f.asked.File.Missing, "missing", nil, "a further `text` that means no value, such as -999")
	set.BoolVar(&f.asked.File.KeepCase, "keep-case", false, "keep levels apart that differ only in letter case, or in the spelling of a number")
}

func (f *analyzeFlags) request(path string) (*analyzeRequest, error) {
	if strings.TrimSpace(f.asked.Formula) == "" {
		return nil, errors.New("say what to fit, as in --formula 'y ~ a * b'")
	}
	r := &analyzeRequest{analyzeFlags: f, path: path}
	for _, step := range []func() error{r.parseLayout, r.parseWhere, r.parseReshaping, r.parseMethod, r.parseRanges, r.parseComparisons, r.parseSettings, r.checkOutput} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return r, nil
}

func (r *analyzeRequest) parseLayout() error {
	marks := map[string]byte{"": 0, "comma": ',', "semicolon": ';', "tab": '\t', `\t`: '\t', "space": ' ', "point": '.'}
	mark := func(text string) (byte, bool) {
		if len(text) == 1 {
			return text[0], !strings.ContainsAny(text, "\"\r\n")
		}
		b, ok := marks[strings.ToLower(text)]
		return b, ok
	}
	var ok bool
	if r.asked.File.Separator, ok = mark(r.separator); !ok {
		return fmt.Errorf("--separator must be one character, or comma, semicolon, tab or space, not %q", r.separator)
	}
	if r.asked.File.Decimal, _ = mark(r.decimal); r.decimal != "" && r.asked.File.Decimal != '.' && r.asked.File.Decimal != ',' {
		return fmt.Errorf("--decimal must be point or comma, not %q", r.decimal)
	}
	if r.asked.File.HeaderLine < 0 {
		return fmt.Errorf("--header-line counts from 1, so it cannot be %d", r.asked.File.HeaderLine)
	}
	return nil
}

func (r *analyzeRequest) parseMethod() error {
	r.asked.Method, r.asked.OnMeans = analysis.Method(strings.ToLower(r.method)), r.on == "means"
	if r.on != "rows" && r.on != "replications" && r.on != "means" {
		return fmt.Errorf("--on must be rows or means, not %q", r.on)
	}
	if r.asked.Method == analysis.MethodReplications && r.asked.CommonStreams == "" {
		return errors.New("--method replications needs the column that numbers them, as in --common-streams replication")
	}
	return nil
}

func (r *analyzeRequest) parseRanges() error {
	r.asked.Ranges = map[string][2]float64{}
	for _, text := range r.ranges {
		name, limits, _ := strings.Cut(text, "=")
		from, to, _ := strings.Cut(limits, ":")
		low, errLow := strconv.ParseFloat(strings.TrimSpace(from), 64)
		high, errHigh := strconv.ParseFloat(strings.TrimSpace(to), 64)
		if errLow != nil || errHigh != nil || !(low < high) || math.IsInf(high-low, 0) {
			return fmt.Errorf("--range %q must be name=low:high with low below high, as in temp=150:200", text)
		}
		r.asked.Ranges[strings.TrimSpace(name)] = [2]float64{low, high}
	}
	return nil
}

func (r *analyzeRequest) parseComparisons() error {
	if len(r.compare) == 0 && (r.paired || r.pairBy != "") {
		return errors.New("a paired test needs the column of its two groups, as in --compare policy")
	}
	if r.pairBy != "" && r.asked.CommonStreams != "" {
		return errors.New("--common-streams pairs the rows by replication; leave out --pair-by")
	}
	for _, text := range r.compare {
		name, levels, given := strings.Cut(text, "=")
		c := analysis.Compare{By: strings.TrimSpace(name), Paired: r.paired, PairBy: r.pairBy}
		if given {
			first, second, ok := strings.Cut(levels, ",")
			if !ok {
				return fmt.Errorf("--compare %q must name two levels, as in %s=new,old", text, c.By)
			}
			c.Levels = []string{strings.TrimSpace(first), strings.TrimSpace(second)}
		}
		r.asked.Compare = append(r.asked.Compare, c)
	}
	return nil
}

func (r *analyzeRequest) parseSettings() error {
	for _, text := range r.predict {
		settings := map[string]any{}
		for pair := range strings.SplitSeq(text, ",") {
			name, value, ok := strings.Cut(pair, "=")
			if !ok {
				return fmt.Errorf("--predict %q must list name=value, as in temp=170,catalyst=A", text)
			}
			settings[strings.TrimSpace(name)] = strings.TrimSpace(value)
		}
		r.settings = append(r.settings, settings)
	}
	return nil
}

func (r *analyzeRequest) checkOutput() error {
	if r.tables == "" {
		return nil
	}
	if err := table.CheckSaveName(r.tables); err != nil {
		return fmt.Errorf("--tables: %w", err)
	}
	input, errInput := os.Stat(r.path)
	output, errOutput := os.Stat(r.tables)
	if errInput == nil && errOutput == nil && os.SameFile(input, output) {
		return fmt.Errorf("--tables would overwrite the data in %s; choose another name", r.path)
	}
	return nil
}

package analysis

import (
	"encoding/json"
	"fmt"
	"math"
	"os/exec"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/testenv"
)

// rPrelude reads the data and prints lists and data frames as JSON.
const rPrelude = `
options(contrasts = c("contr.sum", "contr.poly"))
json <- function(x) {
  if (is.data.frame(x)) return(json(lapply(seq_len(nrow(x)), function(i) as.list(x[i, , drop = FALSE]))))
  if (is.list(x) && is.null(names(x))) return(paste0("[", paste(sapply(x, json), collapse = ","), "]"))
  if (is.list(x)) return(paste0("{", paste0('"', names(x), '":', sapply(x, json), collapse = ","), "}"))
  if (is.character(x)) paste0('"', x, '"') else if (is.finite(x)) sprintf("%.17g", x) else "null"
}
fit <- function(f) {
  m <- lm(f, d); s <- summary(m); k <- coef(s); a <- anova(m)
  list(coefficients = data.frame(term = rownames(k), estimate = k[, 1], se = k[, 2], p = k[, 4]),
       fit = list(rank = m$rank, sigma = s$sigma, r_squared = s$r.squared, adj_r_squared = s$adj.r.squared),
       anova = list(type1 = data.frame(term = rownames(a), df = a$Df, ss = a$"Sum Sq", p = a$"Pr(>F)")))
}
`

// askR evaluates an expression on the columns as the data frame d.
func askR(t *testing.T, columns []Column, expression string) (answer any) {
	script := rPrelude + "d <- data.frame(row = seq_len(" + fmt.Sprint(len(columns[0].Values)) + "))\n"
	for _, c := range columns {
		values := "c(" + strings.ReplaceAll(strings.Trim(fmt.Sprintf("%.17g", c.Values), "[]"), " ", ",\n") + ")"
		if c.Levels != nil {
			values = fmt.Sprintf("factor(letters[1 + %s])", values)
		}
		script += fmt.Sprintf("d$%s <- %s\n", c.Name, values)
	}
	command := exec.Command(testenv.Command(t, "Rscript"), "--default-packages=stats", "-")
	command.Stdin, command.Stderr = strings.NewReader(script+"d$row <- NULL\ncat(json({"+expression+"}))\n"), t.Output()
	output, err := command.Output()
	must(t, err)
	must(t, json.Unmarshal(output, &answer))
	return answer
}

// export lays a study out as a table, replication by replication.
func export(t *testing.T, s Study) []Column {
	columns := []Column{{Name: "y"}}
	for _, f := range s.Factors {
		columns = append(columns, Column{Name: f.Name, Levels: f.Levels})
	}
	must(t, s.Replications(func(values []float64) error {
		columns[0].Values = append(columns[0].Values, values...)
		for i, f := range s.Factors {
			columns[i+1].Values = append(columns[i+1].Values, f.Values...)
		}
		return nil
	}))
	return columns
}

func mixedStudy(replications int, missing float64) Study {
	factors, rng := grid(3, 3, 3, 2), random(8)
	factors[2], factors[3] = categorical(factors[2], "g"), categorical(factors[3], "h")
	for p := range factors[0].Values {
		factors[0].Values[p], factors[1].Values[p] = 5+2*factors[0].Values[p], 0.3+0.1*factors[1].Values[p]
	}
	return simulate(factors, replications, func(p, _ int) float64 {
		if rng.Float64() < missing {
			return math.NaN()
		}
		return 20 + 0.1*factors[0].Values[p] + (1+factors[2].Values[p])*rng.NormFloat64()
	})
}

// A study's natural coefficients come from its coded fit, and must still be R's.
func TestFormulasAgreeWithR(t *testing.T) {
	formulas := []string{
		"x1 * x2 * g", "g:h", "0 + g + h", "g:x1 - 1", "g / x1", "h + g:h", "x2:x1 + x1", "(x1 + x2 + g + h)^3 - x1:x2:g",
		".^2", "x1 + I(x1^2) + I(x1^2):x2 + x1 * x2", "log(x1) * g + I(x1/x2)", "factor(x1) * h", "x1 + I(2 * x1 + 1) + x2",
		"0 + x1 + g:h", "I(x1 * x2) + x1 + x2", "(g + h) * (x1 + x2)",
	}
	s := mixedStudy(3, 0.3)
	columns := export(t, s)
	answers := askR(t, columns, "lapply(list(y ~ "+strings.Join(formulas, ", y ~ ")+"), fit)").([]any)
	for i, f := range formulas {
		t.Run(f, func(t *testing.T) {
			m := matcher{t: t, relative: 1e-8, absolute: 1e-10}
			options := Options{Formula: "y ~ " + f, Method: MethodClassical}
			a, err := OfTable(t.Context(), columns, options)
			must(t, err)
			m.match("table", answers[i], asJSON(t, checkPresentable(t, a)))
			if strings.Contains(f, "I(x1^2):x2") || strings.HasPrefix(f, "I(") {
				delete(answers[i].(map[string]any), "anova") // a term before its margins, so coding changes type I
			}
			m.match("study", answers[i], asJSON(t, analyse(t, s, options)))
		})
	}
}

func TestInferenceAgreesWithR(t *testing.T) {
	s := mixedStudy(8, 0)
	columns := export(t, s)
	columns[0].Values[17] = 60
	want := askR(t, columns, `
		w <- oneway.test(y ~ g, d)
		m <- lm(y ~ x1 * g + x2, d); new <- data.frame(x1 = 4, x2 = 0.25, g = "b")
		p <- predict(m, new, interval = "confidence"); q <- predict(m, new, interval = "prediction")
		a <- d$y[d$h == "a"]; b <- d$y[d$h == "b"]
		tt <- function(t) list(t = t$statistic, df = t$parameter, p = t$p.value, lower = t$conf.int[1])
		list(welch = list(f = w$statistic, p = w$p.value, robust = list(df2 = w$parameter[2])),
		     prediction = list(predicted = p[1], lower95 = p[2], new_upper95 = q[3]),
		     outlier = list(index = 18, leverage = hatvalues(m)[18], studentized = rstudent(m)[18], cook = cooks.distance(m)[18]),
		     compare = list(pooled = tt(t.test(a, b, var.equal = TRUE)), welch = tt(t.test(a, b)),
		                    paired = tt(t.test(a, b, paired = TRUE)), variance_ratio = list(p = var.test(a, b)$p.value)))`)
	oneWay, err := OfTable(t.Context(), columns, Options{Formula: "y ~ g", Method: MethodWelch, Compare: []Compare{{By: "h", Paired: true}}})
	must(t, err)
	a, err := OfTable(t.Context(), columns, Options{Formula: "y ~ x1 * g + x2", Method: MethodClassical, Coded: true})
	must(t, err)
	prediction, err := checkPresentable(t, a).Metamodel.Predict(map[string]any{"x1": 4, "x2": 0.25, "g": "b"})
	must(t, err)
	matchValue(t, want, map[string]any{
		"welch": oneWay.Effects[0], "prediction": prediction, "outlier": a.Unusual[0], "compare": checkPresentable(t, oneWay).Comparisons[0]})
}

func TestReplicationsAgreeWithR(t *testing.T) {
	s := mixedStudy(12, 0)
	s.Common = true
	want := askR(t, export(t, s), `
		b <- t(sapply(split(d, rep(1:12, each = 54)), function(r) coef(lm(y ~ x1 + g + h, r))))
		hotelling <- anova(lm(b[, c("g1", "g2")] ~ 1), test = "Hotelling-Lawley")
		list(slope = list(se = sd(b[, "x1"]) / sqrt(12), p = t.test(b[, "x1"])$p.value),
		     intercept = list(lower95 = t.test(b[, 1])$conf.int[1]),
		     g = list(f = hotelling$"approx F"[1], p = hotelling$"Pr(>F)"[1]), h = list(p = t.test(b[, "h1"])$p.value))`)
	a := analyse(t, s, Options{Formula: "y ~ x1 + g + h", Compare: []Compare{{By: "h"}}})
	matchValue(t, want, map[string]any{
		"slope": a.Coefficients[1], "intercept": a.Coefficients[0], "g": a.ANOVA.Type3[1], "h": a.Comparisons[0].Paired})
}

func matchValue(t *testing.T, want, value any) {
	text, err := json.Marshal(value)
	must(t, err)
	var got any
	must(t, json.Unmarshal(text, &got))
	(&matcher{t: t, relative: 1e-9, absolute: 1e-10}).match("", want, got)
}

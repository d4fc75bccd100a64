package analysis

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/testenv"
)

// rMethods gives aov's strata, and emmeans' pairs in our order and with our sign.
const rMethods = `
strata <- function(f) {
  s <- summary(suppressWarnings(aov(f, d)))
  unname(lapply(names(s), function(name) {
    a <- s[[name]][[1]]; if (is.null(a$"F value")) a$"F value" <- a$"Pr(>F)" <- NA
    list(name = sub("Error: ", "", name),
         rows = data.frame(term = trimws(rownames(a)), df = a$Df, ss = a$"Sum Sq", f = a$"F value", p = a$"Pr(>F)"))
  }))
}
tukey <- function(m, by) {
  p <- suppressMessages(summary(graphics::pairs(emmeans::emmeans(m, by)), infer = TRUE))
  data.frame(diff = -p$estimate, lower = -p$upper.CL, upper = -p$lower.CL, p = p$p.value)
}
`

// plots is a split plot: 4 blocks, with a on whole plots, b and c within them, and two readings of
// each. Every kind of unit has noise. Each whole plot also has a label of its own, and x varies freely.
func plots(keep func(row int) bool) []Column {
	names := func(n int) []string { return strings.Split("abcdefghijkl"[:n], "") }
	columns := []Column{{Name: "y"}, {Name: "k", Levels: names(4)}, {Name: "a", Levels: names(3)}, {Name: "b", Levels: names(3)},
		{Name: "c", Levels: names(2)}, {Name: "plot", Levels: names(12)}, {Name: "x"}, {Name: "w"}}
	rng, noise := random(3), map[string]float64{}
	shared := func(unit ...float64) float64 {
		if noise[fmt.Sprint(unit)] == 0 {
			noise[fmt.Sprint(unit)] = rng.NormFloat64()
		}
		return noise[fmt.Sprint(unit)]
	}
	for row := range 144 {
		k, a, b, c := float64(row/36), float64(row/12%3), float64(row/4%3), float64(row/2%2)
		x, w := 1+rng.Float64(), 0.2+3*rng.Float64()
		y := 50 + a + 0.5*b + 0.3*a*c + x + 3*shared(k) + 2*shared(k, a) + shared(k, a, b) + rng.NormFloat64()
		for i, v := range []float64{y, k, a, b, c, 3*k + a, x, w} {
			if keep(row) {
				columns[i].Values = append(columns[i].Values, v)
			}
		}
	}
	return columns
}

func allRows(int) bool       { return true }
func mostRows(row int) bool  { return row%7 != 3 && (row < 40 || row > 45) }
func emptyCell(row int) bool { return mostRows(row) && (row/12%3 != 2 || row/4%3 != 1) }

func ofTable(t *testing.T, columns []Column, options Options) *Analysis {
	t.Helper()
	a, err := OfTable(t.Context(), columns, options)
	must(t, err)
	return checkPresentable(t, a)
}

func hasNote(a *Analysis, kind finding.Kind) bool {
	_, found := a.NoteDetails.Find(kind)
	return found
}

func TestStrataAgreeWithR(t *testing.T) {
	formulas := []string{
		"a * b * c + Error(k/a/b)", "a * b + Error(plot)", "k + a * b + x + Error(k:a)", "a * b + Error(k/(a * b))",
		"a + b + Error(k/(a + b))", "c + x + Error(k + b)", "Error(k/a) + b", "0 + a + c + Error(plot)", "a + Error(a)",
	}
	for name, keep := range map[string]func(int) bool{"balanced": allRows, "unbalanced": mostRows, "empty cell": emptyCell} {
		columns := plots(keep)
		answers := askR(t, columns, rMethods+"lapply(list(y ~ "+strings.Join(formulas, ", y ~ ")+"), strata)").([]any)
		for i, f := range formulas {
			t.Run(name+" "+f, func(t *testing.T) {
				a := ofTable(t, columns, Options{Formula: "y ~ " + f})
				matchValue(t, answers[i], a.ANOVA.Strata)
				if want := name != "balanced" || strings.Contains(f, "x"); hasNote(a, finding.UnbalancedStrata) != want {
					t.Errorf("the notes are %q", a.Notes)
				}
			})
		}
	}
}

func TestEffectsAndComparisonsRestOnTheirStrata(t *testing.T) {
	testenv.RPackage(t, "emmeans")
	columns := plots(allRows)
	want := askR(t, columns, rMethods+`
		m <- aov(y ~ a * b * c + Error(k/a/b), d); s <- strata(y ~ a * b * c + Error(k/a/b))
		list(a = as.list(s[[2]]$rows[1, ]), b = as.list(s[[3]]$rows[1, ]), c = as.list(s[[4]]$rows[1, ]),
		     tukey = list(a = tukey(m, "a"), b = tukey(m, "b"), c = tukey(m, "c"), "a:b" = tukey(m, c("a", "b"))),
		     mean = with(summary(emmeans::emmeans(m, c("a", "b", "c")))[1, ], list(predicted = emmean, se = SE)))`)
	a := ofTable(t, columns, Options{Formula: "y ~ a * b * c + Error(k/a/b)", Compare: []Compare{{By: "c"}}})
	mean, err := a.Metamodel.Predict(map[string]any{"a": "a", "b": "a", "c": "a"})
	must(t, err)
	matchValue(t, want, map[string]any{"a": a.Effects[0], "b": a.Effects[1], "c": a.Effects[2], "tukey": a.TukeyHSD, "mean": mean})
	if a.Comparisons != nil || !hasNote(a, finding.NoTTests) || !slices.Contains(a.TukeyAsked, "c") || a.ShapiroWilk != nil || a.LackOfFit != nil {
		t.Errorf("something takes the rows as independent: %+v", a)
	}
}

// Noise between the units must not leak into a comparison within them when some rows are lost.
func TestUnbalancedComparisonsWithinUnitsAreThoseOfFixedUnits(t *testing.T) {
	testenv.RPackage(t, "emmeans")
	columns := plots(mostRows)
	want := askR(t, columns, rMethods+`
		m <- lm(y ~ plot + b + x, d)
		list(tukey = tukey(m, "b"), b = list(p = drop1(m, test = "F")["b", "Pr(>F)"]), x = list(estimate = coef(m)["x"], se = coef(summary(m))["x", 2]))`)
	a := ofTable(t, columns, Options{Formula: "y ~ a + b + x + Error(plot)"})
	matchValue(t, want, map[string]any{"tukey": a.TukeyHSD["b"], "b": a.Effects[1], "x": a.Coefficients[5]})
}

func TestAStratumWithoutResidualsGivesNoTest(t *testing.T) {
	a := ofTable(t, plots(allRows), Options{Formula: "y ~ a + c + Error(a)"})
	p, err := a.Metamodel.Predict(map[string]any{"a": "a", "c": "a"})
	must(t, err)
	if a.Effects[0].P.Defined() || a.TukeyHSD["a"][0].Lower.Defined() || p.Lower95.Defined() || !a.Effects[1].P.Defined() || !hasNote(a, finding.NoStratumError) {
		t.Errorf("effects %+v, prediction %+v, notes %q", a.Effects, p, a.Notes)
	}
}

func TestAStudyHasTheStrataOfItsExport(t *testing.T) {
	s := mixedStudy(3, 0.2)
	const formula = "y ~ g * x1 + x2 + Error(g:h)"
	want := askR(t, export(t, s), rMethods+"strata("+formula+")")
	matchValue(t, want, checkPresentable(t, analyse(t, s, Options{Formula: formula})).ANOVA.Strata)
}

func TestTukeyAgreesWithEmmeans(t *testing.T) {
	testenv.RPackage(t, "emmeans")
	for name, c := range map[string]struct {
		keep  func(int) bool
		terms map[string]string // by formula
	}{
		"unbalanced": {mostRows, map[string]string{"a * b * c": "a", "a * x + a * I(x^2) + b": "a", "b * log(x) + a": "b", "a * b + k": "a:b",
			"a + plot + b": "b", "a + plot + c": "a", "a/plot + b": "a", "a + I(0 * x) + b": "a", "a * two": "a"}},
		"empty cell": {emptyCell, map[string]string{"a * b": "a", "b * a + x": "b", "a * b + c": "a:b", "a * b + c + x": "c"}},
	} {
		columns := plots(c.keep)
		columns = append(columns, Column{Name: "two", Values: columns[4].Values})
		var calls []string
		for f, term := range c.terms {
			calls = append(calls, fmt.Sprintf(`%q = tukey(lm(y ~ %s, d), strsplit(%q, ":")[[1]])`, f, f, term))
		}
		answers := askR(t, columns, rMethods+"list("+strings.Join(calls, ", ")+")").(map[string]any)
		for f, term := range c.terms {
			t.Run(name+" "+f, func(t *testing.T) {
				a, marked := ofTable(t, columns, Options{Formula: "y ~ " + f, Tukey: []string{term}}), false
				matchValue(t, map[string]any{"tukey": answers[f]}, map[string]any{"tukey": a.TukeyHSD[term]})
				for i, d := range a.TukeyHSD[term] {
					if marked = marked || d.Inestimable; d.Inestimable != (answers[f].([]any)[i].(map[string]any)["diff"] == nil) || d.Inestimable == d.Diff.Defined() {
						t.Errorf("%+v is marked wrongly", d)
					}
				}
				if note, _ := a.NoteDetails.Find(finding.InestimableDifferences); slices.Contains(note.Factors, term) != marked {
					t.Errorf("the notes are %q", a.Notes)
				}
			})
		}
	}
}

func TestWeightsAgreeWithR(t *testing.T) {
	testenv.RPackage(t, "emmeans")
	columns := plots(mostRows)
	weights := columns[7]
	weights.Values[5], weights.Values[20], columns[0].Values[20] = 0, 40, 90
	want := askR(t, columns, rMethods+`
		d <- d[d$w > 0, ]; m <- lm(y ~ a * x + b, d, weights = w); s <- summary(m); k <- coef(s); a <- anova(m); h <- hatvalues(m)
		X <- model.matrix(m); B <- s$cov.unscaled; hc3 <- B %*% crossprod(X * d$w * resid(m) / (1 - h)) %*% B
		p <- predict(m, data.frame(a = "b", b = "c", x = 1.2), interval = "prediction", weights = 1, se.fit = TRUE)
		l <- anova(lm(y ~ a + b, d, weights = w), lm(y ~ a * b, d, weights = w))
		list(analysis = list(coefficients = data.frame(term = rownames(k), estimate = k[, 1], se = k[, 2], p = k[, 4], lower95 = confint(m)[, 1]),
		       fit = list(df_residual = m$df.residual, sigma = s$sigma, r_squared = s$r.squared, adj_r_squared = s$adj.r.squared,
		                  press = sum(d$w * (resid(m) / (1 - h))^2)),
		       anova = list(type1 = data.frame(term = rownames(a), df = a$Df, ss = a$"Sum Sq", p = a$"Pr(>F)")),
		       tukey_hsd = list(a = tukey(m, "a")), hc3 = list(coefficients = data.frame(se = sqrt(diag(hc3)))),
		       shapiro_wilk = list(w = shapiro.test(weighted.residuals(m))$statistic)),
		     outlier = list(index = 21, leverage = h["21"], studentized = rstudent(m)["21"], cook = cooks.distance(m)["21"]),
		     prediction = list(predicted = p$fit[1], se = p$se.fit, new_upper95 = p$fit[3]), lack = list(f = l$F[2], p = l$"Pr(>F)"[2]))`)
	a := ofTable(t, columns, Options{Formula: "y ~ a * x + b", Weights: &weights, Method: MethodClassical})
	prediction, err := a.Metamodel.Predict(map[string]any{"a": "b", "b": "c", "x": 1.2})
	must(t, err)
	matchValue(t, want, map[string]any{"analysis": a, "prediction": prediction,
		"outlier": a.Unusual[slices.IndexFunc(a.Unusual, func(u Unusual) bool { return u.Index == 21 })],
		"lack":    ofTable(t, columns, Options{Formula: "y ~ a + b", Weights: &weights}).LackOfFit})
	if note, _ := a.NoteDetails.Find(finding.Weighted); note.Number("zeros") != 1 || a.Data.MissingValues != 0 {
		t.Errorf("the notes are %q", a.Notes)
	}
}

func TestPairedMeansAgreeWithR(t *testing.T) {
	for _, points := range []int{2, 5} {
		factors, rng, shared := []Factor{categorical(grid(points)[0], "g")}, random(4), 0.0
		s := simulate(factors, 12, func(p, r int) float64 {
			if p == 0 {
				shared = 20 * rng.NormFloat64()
			}
			if (3*p+r)%5 == 1 {
				return math.NaN()
			}
			return shared + float64(p) + rng.NormFloat64()
		})
		s.Common = true
		want := askR(t, export(t, s), fmt.Sprintf(`
			d$r <- factor(rep(1:12, each = %d)); b <- coef(lm(y ~ g + r, d)); t <- t.test(d$y[d$g == "a"], d$y[d$g == "b"], paired = TRUE)
			list(coefficients = data.frame(estimate = b[1:%[1]d]), p = if (%[1]d == 2) t$p.value else NA)`, points))
		a := checkPresentable(t, analyse(t, s, Options{Formula: "y ~ g"}))
		matchValue(t, want, map[string]any{"coefficients": a.Coefficients, "p": a.Effects[0].P})
		if !hasNote(a, finding.PairedMeans) {
			t.Errorf("the notes are %q", a.Notes)
		}
	}
}

func TestUnitsOfUnequalSizeCountEqually(t *testing.T) {
	columns := plots(mostRows)
	want := askR(t, columns, `
		m <- lm(y ~ a, aggregate(y ~ a + plot, d, mean)); k <- coef(summary(m))
		list(a = list(f = anova(m)$F[1], p = anova(m)$"Pr(>F)"[1]), coefficients = data.frame(estimate = k[, 1], se = k[, 2]))`)
	a := ofTable(t, columns, Options{Formula: "y ~ a + Error(plot)"})
	matchValue(t, want, map[string]any{"a": a.Effects[0], "coefficients": a.Coefficients})
}

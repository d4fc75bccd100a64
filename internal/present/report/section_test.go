package report

import (
	"slices"
	"strings"
	"testing"

	"github.com/expgrid/expgrid/internal/present/chart"
	"github.com/expgrid/expgrid/internal/results"
)

func TestANewSectionNeedsOneRowOfTheList(t *testing.T) {
	plotted := 0
	toy := func(s *Study) []Section {
		table := NewTable("Toys by colour", "colour", "maker", "share")
		table.Add("red", words("3M"), percent(0.25))
		return []Section{{Title: "Toys of " + s.Name, Findings: sentences("Red is rare."), Notes: sentences("Some are lost."), Tables: []Table{table},
			Plots: func() []*figure {
				plotted++
				return []*figure{newFigure("toys", "Toys over time", "", newPanel(chart.Axis{Max: 1}, chart.Axis{Max: 1}))}
			}}}
	}
	defer func(before []func(*Study) []Section) { Sections = before }(Sections)
	Sections = append(slices.Clip(Sections), toy)
	shop := results.Results{Status: results.Status{Name: "shop"}}

	var text strings.Builder
	must(t, WriteText(&text, &shop, false))
	want := "\nToys of shop\n- Red is rare.\nNote: Some are lost.\n\nToys by colour\n  colour  maker  share\n  red        3M  25.0%\n"
	if !strings.HasSuffix(text.String(), want) || plotted > 0 {
		t.Errorf("after %d plots the terminal shows\n%s\nwant none, and the end\n%s", plotted, &text, want)
	}

	r := (&Study{Results: shop}).report(nil)
	page := pageOf(t, r)
	for _, want := range []string{"<h3>Toys of shop</h3>", "<li>Red is rare.</li>", "Some are lost.", `id="plot-toys"`, `<td class="words">3M</td><td>25.0%</td>`} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
	var saved strings.Builder
	must(t, r.WriteFile(&saved, "toys-by-colour.csv"))
	if want := "colour,maker,share (%)\nred,3M,25\n"; !strings.HasSuffix(saved.String(), want) {
		t.Errorf("the table is saved as %q, want %q", &saved, want)
	}
}

package cli

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

const (
	describedWidth   = 100
	describedLengths = 8 // of the word-length pattern; JSON has them all
)

func (d *designDescription) text() string {
	var b strings.Builder
	field := func(name, format string, args ...any) {
		fmt.Fprintf(&b, "%-14s%s\n", name, fmt.Sprintf(format, args...))
	}
	field("Design", "%s", d.Design)
	field("Factors", "%d", len(d.Factors))
	field("Points", "%d%s", d.Points, d.pointKinds())
	if d.Blocks > 1 {
		field("Blocks", "%d", d.Blocks)
	}
	field("Replications", "%d in all", d.Replications)
	if a := d.designAliasing; a != nil {
		field("Resolution", "%s", a.resolutionText())
		if a.Resolution != nil && a.WordLengths != nil {
			field("Word lengths", "%s", a.wordLengthText())
		}
		a.writeAliases(&b)
	}
	for _, f := range d.Formulas {
		fmt.Fprintf(&b, "\n%s\n", f.Formula)
		if len(f.Inestimable) == 0 {
			b.WriteString("  Every term can be estimated.\n")
		} else {
			writeJoined(&b, "Cannot be estimated: ", f.Inestimable, ", ")
		}
	}
	for _, note := range d.Notes {
		fmt.Fprintf(&b, "\n%s\n", note)
	}
	return b.String()
}

func (d *designDescription) pointKinds() string {
	a := d.designAliasing
	if a == nil || a.CubePoints == d.Points {
		return ""
	}
	var kinds []string
	for _, kind := range []struct {
		count int
		name  string
	}{
		{a.CubePoints, "cube"}, {a.AxialPoints, "axial"}, {a.CenterPoints, "centre"},
		{d.Points - a.CubePoints - a.AxialPoints - a.CenterPoints, "other"},
	} {
		if kind.count > 0 {
			kinds = append(kinds, fmt.Sprint(kind.count, " ", kind.name))
		}
	}
	return " (" + strings.Join(kinds, ", ") + ")"
}

func (a *designAliasing) resolutionText() string {
	numerals := []string{"I", "II", "III", "IV", "V", "VI", "VII", "VIII"}
	var text string
	switch {
	case a.Resolution == nil && a.WordLengths == nil:
		text = "not known"
	case a.Resolution == nil:
		text = "full: no effect is aliased with another"
	case *a.Resolution <= len(numerals):
		text = numerals[*a.Resolution-1]
	default:
		text = strconv.Itoa(*a.Resolution)
	}
	if a.MinimumAberration && a.Resolution != nil {
		text += ", minimum aberration"
	}
	if !a.Regular {
		text += "; not regular, so some effects are partly aliased"
	}
	return text
}

func (a *designAliasing) wordLengthText() string {
	first := min(*a.Resolution, 3)
	last := min(max(describedLengths, *a.Resolution), len(a.WordLengths))
	var counts []string
	for length := first; length <= last; length++ {
		counts = append(counts, fmt.Sprintf("A%d = %s", length, strconv.FormatFloat(math.Round(a.WordLengths[length-1]*1e4)/1e4, 'f', -1, 64)))
	}
	if last < len(a.WordLengths) {
		counts = append(counts, "...")
	}
	return strings.Join(counts, ", ")
}

func (a *designAliasing) writeAliases(b *strings.Builder) {
	if len(a.Aliases) > 0 {
		b.WriteString("\nAliases among main effects and two-factor interactions")
		if a.AxialPoints > 0 {
			b.WriteString(", in the cube")
		}
		b.WriteString("\n")
	}
	for _, chain := range a.Aliases {
		writeJoined(b, "", chain, " = ")
	}
	if len(a.Confounded) > 0 {
		b.WriteString("\nConfounded with blocks\n")
		writeJoined(b, "", a.Confounded, ", ")
	}
}

// writeJoined writes an indented list, and breaks lines only between its items.
func writeJoined(b *strings.Builder, lead string, items []string, separator string) {
	line := "  " + lead
	for i, item := range items {
		if i < len(items)-1 {
			item += separator
		}
		if i > 0 && utf8.RuneCountInString(line+item) > describedWidth {
			b.WriteString(strings.TrimRight(line, " ") + "\n")
			line = "      "
		}
		line += item
	}
	b.WriteString(line + "\n")
}

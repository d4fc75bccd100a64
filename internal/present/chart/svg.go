package chart

import (
	"fmt"
	"html"
	"image/color"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg"
)

// SVG returns the panel as an element that may stand in HTML. It has only
// presentation attributes, and all text in it is escaped.
func (p *Panel) SVG(description string) string {
	c := &svgCanvas{}
	c.open(p.Width, p.Height, description)
	p.draw(c)
	return c.String() + "</svg>"
}

type svgCanvas struct{ strings.Builder }

func (c *svgCanvas) open(width, height float64, description string) {
	fmt.Fprintf(c, `<svg xmlns="http://www.w3.org/2000/svg" width="%[1]s" height="%[2]s" viewBox="0 0 %[1]s %[2]s" role="img" aria-label="%s" `+
		`font-family="Liberation Sans,Arial,Helvetica,sans-serif" font-size="%v" fill="%s" stroke-linejoin="round">`,
		pixels(width), pixels(height), html.EscapeString(printable(description)), fontSize, hex(Ink))
}

func pixels[T ~float64](x T) string {
	return strconv.FormatFloat(math.Round(10*float64(x))/10, 'f', -1, 64)
}

func hex(c color.NRGBA) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }

func paint(attribute string, c color.NRGBA) string {
	text := fmt.Sprintf(` %s="%s"`, attribute, hex(c))
	if c.A < 255 {
		text += fmt.Sprintf(` %s-opacity="%.2f"`, attribute, float64(c.A)/255)
	}
	return text
}

func (c *svgCanvas) path(path vg.Path, attributes string) {
	if len(path) == 0 {
		return
	}
	c.WriteString(`<path d="`)
	for i, step := range path {
		switch step.Type {
		case vg.MoveComp:
			if i+1 < len(path) && path[i+1].Type != vg.MoveComp {
				c.WriteString("M" + pixels(step.Pos.X) + " " + pixels(step.Pos.Y))
			}
		case vg.LineComp:
			c.WriteString("L" + pixels(step.Pos.X) + " " + pixels(step.Pos.Y))
		case vg.ArcComp: // always a whole circle, which SVG draws as one that nearly closes
			fmt.Fprintf(c, "a%[1]s %[1]s 0 1 0 0 .1", pixels(step.Radius))
		case vg.CloseComp:
			c.WriteString("Z")
		}
	}
	c.WriteString(`"` + attributes + "/>")
}

func (c *svgCanvas) fill(path vg.Path, ink color.NRGBA) { c.path(path, paint("fill", ink)) }

func (c *svgCanvas) stroke(path vg.Path, pen Pen) {
	attributes := ` fill="none"` + paint("stroke", pen.Color) + ` stroke-width="` + pixels(pen.Width) + `"`
	if pen.Dashes != nil {
		attributes += ` stroke-dasharray="` + strings.Trim(fmt.Sprint(pen.Dashes), "[]") + `"`
	}
	c.path(path, attributes)
}

func (c *svgCanvas) text(l label) {
	if l.upright {
		fmt.Fprintf(c, `<text transform="translate(%s %s) rotate(-90)"`, pixels(l.at.X), pixels(l.at.Y))
	} else {
		fmt.Fprintf(c, `<text x="%s" y="%s"`, pixels(l.at.X), pixels(l.at.Y))
	}
	c.WriteString(map[anchor]string{middle: ` text-anchor="middle"`, end: ` text-anchor="end"`}[l.anchor])
	if l.bold {
		c.WriteString(` font-weight="bold"`)
	}
	// The layout holds even where the reader has only a wider font.
	if width, unknown := measure(l.face(), l.text); unknown == 0 {
		c.WriteString(` textLength="` + pixels(width) + `" lengthAdjust="spacingAndGlyphs"`)
	}
	c.WriteString(">" + html.EscapeString(l.text) + "</text>")
}

package chart

import (
	"fmt"
	"image/color"
	"io"
	"math"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/encoding/charmap"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
)

// Formats lists the extensions that Write takes.
func Formats() []string { return []string{"svg", "png", "pdf"} }

// Write saves panels as one picture, in rows.
func Write(w io.Writer, format, description string, panels []*Panel) error {
	corners, size := arrange(panels)
	var page vg.CanvasWriterTo
	switch width, height := vg.Length(size.X), vg.Length(size.Y); format {
	case "svg":
		return writeSVG(w, description, panels)
	case "png":
		page = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(3*72))}
	case "pdf":
		page = pdfPage{vgpdf.New(width, height)}
	default:
		return fmt.Errorf("a plot cannot be saved as %q", format)
	}
	for i, p := range panels {
		p.draw(gonumCanvas{page, XY{corners[i].X, size.Y - corners[i].Y}})
	}
	_, err := page.WriteTo(w)
	return err
}

// arrange returns the top left corner of each panel, and the size of the whole.
func arrange(panels []*Panel) (corners []XY, size XY) {
	var at XY
	for _, p := range panels {
		if at.X+p.Width > 2*Regular {
			at = XY{0, size.Y}
		}
		corners = append(corners, at)
		at.X += p.Width
		size = XY{max(size.X, at.X), max(size.Y, at.Y+p.Height)}
	}
	return corners, size
}

func writeSVG(w io.Writer, description string, panels []*Panel) error {
	corners, size := arrange(panels)
	c := &svgCanvas{}
	c.open(size.X, size.Y, description)
	c.WriteString(`<rect width="100%" height="100%" fill="#fff"/>`)
	for i, p := range panels {
		fmt.Fprintf(c, "\n"+`<g transform="translate(%s %s)">`, pixels(corners[i].X), pixels(corners[i].Y))
		p.draw(c)
		c.WriteString("</g>")
	}
	_, err := io.WriteString(w, c.String()+"\n</svg>\n")
	return err
}

// A gonumCanvas draws one panel on a page whose origin is at the bottom left.
type gonumCanvas struct {
	page   vg.Canvas
	corner XY
}

func (c gonumCanvas) place(p vg.Point) vg.Point {
	return vg.Point{X: vg.Length(c.corner.X) + p.X, Y: vg.Length(c.corner.Y) - p.Y}
}

func (c gonumCanvas) placed(path vg.Path) (placed vg.Path) {
	for _, step := range path {
		if step.Pos = c.place(step.Pos); step.Type != vg.ArcComp {
			placed = append(placed, step)
			continue
		}
		// gonum's PDF canvas cannot put an arc in a longer path, so a circle is four cubic curves.
		const handle = 0.5523
		for arm, quarter := (vg.Point{X: step.Radius}), 0; quarter < 4; quarter++ {
			next := vg.Point{X: -arm.Y, Y: arm.X}
			placed.CubeTo(step.Pos.Add(arm).Add(next.Scale(handle)), step.Pos.Add(next).Add(arm.Scale(handle)), step.Pos.Add(next))
			arm = next
		}
	}
	return placed
}

func (c gonumCanvas) fill(path vg.Path, ink color.NRGBA) {
	if len(path) > 0 {
		c.page.SetColor(ink)
		c.page.Fill(c.placed(path))
	}
}

func (c gonumCanvas) stroke(path vg.Path, pen Pen) {
	if len(path) == 0 {
		return
	}
	var dashes []vg.Length
	for _, d := range pen.Dashes {
		dashes = append(dashes, vg.Length(d))
	}
	c.page.SetColor(pen.Color)
	c.page.SetLineWidth(vg.Length(pen.Width))
	c.page.SetLineDash(dashes, 0)
	c.page.Stroke(c.placed(path))
}

func (c gonumCanvas) text(l label) {
	face := l.face()
	c.page.SetColor(Ink)
	c.page.Push()
	defer c.page.Pop()
	if c.page.Translate(c.place(l.at.point())); l.upright {
		c.page.Rotate(math.Pi / 2)
	}
	c.page.FillString(face, vg.Point{X: -vg.Length(l.anchor) * face.Width(l.text)}, l.text)
}

// A pdfPage mends two things in gonum's canvas: it writes text in Windows-1252
// without converting it, and it darkens a colour that is partly transparent.
type pdfPage struct{ *vgpdf.Canvas }

func (p pdfPage) SetColor(c color.Color) {
	p.Canvas.SetColor(color.RGBA(color.NRGBAModel.Convert(c).(color.NRGBA)))
}

// FillString sets titles in the regular face too, since viewers do not show gonum's second font.
func (p pdfPage) FillString(_ font.Face, at vg.Point, text string) {
	face := regularFace()
	if encoded, err := charmap.Windows1252.NewEncoder().String(text); err == nil {
		p.Canvas.FillString(face, at, encoded)
		return
	}
	for _, r := range text {
		if outline := glyphOutline(face, r, at); len(outline) > 0 {
			p.Fill(outline)
		}
		at.X += face.Width(string(r))
	}
}

func glyphOutline(face font.Face, r rune, at vg.Point) (path vg.Path) {
	const em = 1000
	glyph, _ := face.Face.GlyphIndex(nil, r) // 0 is the box that stands for a missing one
	segments, _ := face.Face.LoadGlyph(nil, glyph, fixed.I(em), nil)
	var pen vg.Point
	for _, segment := range segments {
		var p [3]vg.Point
		for i, arg := range segment.Args {
			p[i] = at.Add(vg.Point{X: vg.Length(arg.X), Y: -vg.Length(arg.Y)}.Scale(face.Font.Size / (64 * em)))
		}
		switch segment.Op {
		case sfnt.SegmentOpMoveTo:
			path.Move(p[0])
		case sfnt.SegmentOpLineTo:
			path.Line(p[0])
		case sfnt.SegmentOpQuadTo: // PDF has only cubic curves
			path.CubeTo(pen.Add(p[0].Sub(pen).Scale(2.0/3)), p[1].Add(p[0].Sub(p[1]).Scale(2.0/3)), p[1])
		case sfnt.SegmentOpCubeTo:
			path.CubeTo(p[0], p[1], p[2])
		}
		pen = path[len(path)-1].Pos
	}
	return path
}

package charts

import (
	"image"
	"math"
	"strings"
	"sync"

	"codeberg.org/go-fonts/dejavu/dejavusans"
	"golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// A pen draws on a gonum canvas in pixels, with y growing downwards from an
// origin at the top left.
type pen struct {
	canvas    vg.Canvas
	left, top float64 // The origin on the canvas.
	density   float64 // Image pixels per pixel.
}

type point struct{ x, y float64 }

type box struct{ x, y, w, h float64 }

// at returns the point at the fractions u from the left and v from the bottom.
func (b box) at(u, v float64) point { return point{b.x + u*b.w, b.y + (1-v)*b.h} }

func (p pen) moved(x, y float64) pen {
	p.left, p.top = p.left+x, p.top-y
	return p
}

func (p pen) point(q point) vg.Point {
	return vg.Point{X: vg.Length(p.left + q.x), Y: vg.Length(p.top - q.y)}
}

func (p pen) rectangle(b box) vg.Rectangle {
	return vg.Rectangle{Min: p.point(b.at(0, 0)), Max: p.point(b.at(1, 1))}
}

func (p pen) points(points []point) []vg.Point {
	out := make([]vg.Point, len(points))
	for i, q := range points {
		out[i] = p.point(q)
	}
	return out
}

// dashes are the patterns of the strokes, in pixels, for both renderers.
var dashes = map[stroke][]vg.Length{dashed: {7, 5}, dotted: {1.5, 4}}

func lineStyle(c rgb, width float64, s stroke) draw.LineStyle {
	return draw.LineStyle{Color: c, Width: vg.Length(width), Dashes: dashes[s]}
}

func (p pen) line(style draw.LineStyle, points ...point) {
	(&draw.Canvas{Canvas: p.canvas}).StrokeLines(style, p.points(points))
}

// lineIn draws the part of a line that lies in b.
func (p pen) lineIn(b box, style draw.LineStyle, points []point) {
	c := draw.Canvas{Canvas: p.canvas, Rectangle: p.rectangle(b)}
	lines := c.ClipLinesXY(p.points(points))
	if _, raster := p.canvas.(*vgimg.Canvas); !raster {
		c.StrokeLines(style, lines...)
		return
	}
	// The rasteriser's time grows as the square of a path's length, so it gets
	// short pieces, each of which takes up the dashes where the last left off.
	const piece = 16
	var period vg.Length
	for _, d := range style.Dashes {
		period += d
	}
	for _, line := range lines {
		for i := 0; i < len(line)-1; i += piece {
			part := line[i:min(i+piece+1, len(line))]
			c.StrokeLines(style, part)
			for k := 1; k < len(part) && period > 0; k++ {
				d := part[k].Sub(part[k-1])
				style.DashOffs = vg.Length(math.Mod(float64(style.DashOffs)+math.Hypot(float64(d.X), float64(d.Y)), float64(period)))
			}
		}
	}
}

func (p pen) outline(b box, c rgb) {
	p.line(lineStyle(c, 1, solid), b.at(0, 0), b.at(1, 0), b.at(1, 1), b.at(0, 1), b.at(0, 0))
}

func (p pen) fill(b box, c rgb) {
	p.canvas.SetColor(c)
	p.canvas.Fill(p.rectangle(b).Path())
}

// image fills b with the picture that paint makes at the pen's density.
func (p pen) image(b box, paint func(w, h int) image.Image) {
	p.canvas.DrawImage(p.rectangle(b), paint(max(1, int(b.w*p.density)), max(1, int(b.h*p.density))))
}

var markerCorners = map[marker][]point{
	square:   {{-1, -1}, {1, -1}, {1, 1}, {-1, 1}},
	diamond:  {{0, -1}, {1, 0}, {0, 1}, {-1, 0}},
	triangle: {{0, -1}, {1, 1}, {-1, 1}},
}

func (p pen) marker(m marker, at point, size float64, c rgb) {
	var path vg.Path
	r := size / 2
	if m == circle {
		path.Move(p.point(point{at.x + r, at.y}))
		path.Arc(p.point(at), vg.Length(r), 0, 2*math.Pi)
	}
	for i, corner := range markerCorners[m] {
		if q := p.point(point{at.x + r*corner.x, at.y + r*corner.y}); i == 0 {
			path.Move(q)
		} else {
			path.Line(q)
		}
	}
	path.Close()
	p.canvas.SetColor(c)
	p.canvas.Fill(path)
}

// typeface has the Greek letters, superscripts and subscripts of the labels.
var typeface = sync.OnceValue(func() *sfnt.Font {
	f, _ := sfnt.Parse(dejavusans.TTF) // A constant, which the tests parse too.
	return f
})

// em is the size at which glyphs are loaded.
const em = fixed.Int26_6(1024 << 6)

// A textStyle places text by a point on its vertical middle.
type textStyle struct {
	size    float64
	color   rgb
	align   float64 // The point is at the start for 0, and at the end for 1.
	upright bool    // The text runs upwards.
}

// typeset calls each, if not nil, with every glyph and its distance from the
// start, and returns the length of the text. Lengths are in ems.
func typeset(text string, each func(outline sfnt.Segments, at float64)) (length float64) {
	var buf sfnt.Buffer
	f := typeface()
	for _, r := range text {
		// A character that the font lacks has index 0, an empty box.
		glyph, _ := f.GlyphIndex(&buf, max(r, ' '))
		if each != nil {
			outline, _ := f.LoadGlyph(&buf, glyph, em, nil)
			each(outline, length)
		}
		advance, _ := f.GlyphAdvance(&buf, glyph, em, font.HintingNone)
		length += float64(advance) / float64(em)
	}
	return length
}

func textWidth(text string, size float64) float64 { return size * typeset(text, nil) }

// wrap breaks text between words into lines of at most width.
func wrap(text string, size, width float64) (lines []string) {
	for word := range strings.FieldsSeq(text) {
		if n := len(lines) - 1; n >= 0 && textWidth(lines[n]+" "+word, size) <= width {
			lines[n] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}

// fit shrinks the style a little, and then cuts the text, until it is at most width long.
func (s textStyle) fit(text string, width float64) (textStyle, string) {
	s.size = min(s.size, max(0.8*s.size, width/typeset(text, nil)))
	runes := []rune(text)
	for n := min(len(runes), int(width)); n > 0 && textWidth(text, s.size) > width+0.01; n-- {
		text = string(runes[:n-1]) + "…"
	}
	return s, text
}

// textIn draws text that is made to fit width.
func (p pen) textIn(width float64, style textStyle, at point, text string) {
	style, text = style.fit(text, width)
	p.text(style, at, text)
}

// text draws glyphs as outlines. They look the same in every format, whereas
// gonum's PDF text is limited to one 8-bit code page.
func (p pen) text(style textStyle, at point, text string) {
	start := -style.align * typeset(text, nil)
	var path vg.Path
	typeset(text, func(outline sfnt.Segments, offset float64) {
		var last vg.Point
		for _, seg := range outline {
			var q [3]vg.Point
			for i, a := range seg.Args {
				const halfHeight = 0.36 // Of a digit, in ems.
				along := style.size * (start + offset + float64(a.X)/float64(em))
				down := style.size * (halfHeight + float64(a.Y)/float64(em))
				if style.upright {
					along, down = down, -along
				}
				q[i] = p.point(point{at.x + along, at.y + down})
			}
			switch seg.Op {
			case sfnt.SegmentOpMoveTo:
				path.Move(q[0])
				last = q[0]
			case sfnt.SegmentOpLineTo:
				path.Line(q[0])
				last = q[0]
			default: // TrueType curves are quadratic; PDF has only cubic ones.
				path.CubeTo(last.Add(q[0].Scale(2)).Scale(1.0/3), q[1].Add(q[0].Scale(2)).Scale(1.0/3), q[1])
				last = q[1]
			}
		}
	})
	if len(path) > 0 {
		p.canvas.SetColor(style.color)
		p.canvas.Fill(path)
	}
}

package charts

import (
	"image"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Sizes in pixels. chart.js uses the same.
const (
	titleSize  = 15
	labelSize  = 13
	tickSize   = 12
	noteSize   = 10
	lineWidth  = 1.8
	padding    = 12
	legendRow  = 20
	swatch     = 24
	stillCount = 5 // Frames in the static twin of a slider.
)

func (c Chart) picture(l layout) (picture, error) {
	s, err := c.scene(l)
	if err != nil {
		return picture{}, err
	}
	return s.picture(), nil
}

func (s *scene) picture() picture {
	return picture{float64(s.width), float64(s.height), s.still().draw}
}

// still returns the scene itself or, if it has a slider, a few of its frames
// overlaid and coloured by their place on the slider.
func (s *scene) still() *scene {
	if s.slider == "" {
		return s
	}
	still := *s
	still.frames = spread(s.frames, stillCount)
	var times extent
	for _, fr := range still.frames {
		times.include(axis{}.position(fr.at))
	}
	still.color = new(newScale(axis{label: s.slider}, times, 0))
	still.ramp = viridis[:8] // Its yellow is too pale for a line.
	return &still
}

func (s *scene) draw(p pen) {
	w, h := float64(s.width), float64(s.height)
	top, bottom := float64(padding), h-32
	if s.title != "" {
		p.textIn(w-2*padding, textStyle{size: titleSize, color: inkColor}, point{padding, top + 7}, s.title)
		top += 24
	}
	top = s.drawLegend(p, top) + 6
	if s.x.label != "" {
		bottom -= 18
	}
	if s.note != "" {
		p.textIn(w-2*padding, textStyle{size: noteSize, color: softColor, align: 1}, point{w - padding, h - 10}, s.note)
		bottom -= 12
	}
	height := max(bottom-top, 20)
	left, right := padding+axisWidth(s.y, height, w), 24.0
	if s.color != nil {
		right = padding + 28 + axisWidth(*s.color, height, w)
	}
	b := box{left, top, max(w-left-right, 20), height}
	if s.equal {
		ratio := (s.x.hi - s.x.lo) / (s.y.hi - s.y.lo)
		fit := box{w: max(1, min(b.w, b.h*ratio)), h: max(1, min(b.h, b.w/ratio))}
		b = box{b.x + (b.w-fit.w)/2, b.y + (b.h-fit.h)/2, fit.w, fit.h}
	}
	if s.heat != nil {
		p.image(b, s.heatImage)
	}
	s.drawAxes(p, b)
	for _, fr := range s.frames {
		for _, e := range fr.series {
			c := seriesColor(e.color)
			if s.slider != "" && drawable(fr.at) {
				c, e.values = s.ramp.at(s.color.unit(fr.at)), nil
			}
			s.drawSeries(p, b, e, c)
		}
	}
	s.drawMarks(p, b)
	if s.color != nil {
		s.drawColorBar(p, box{b.x + b.w + 14, b.y, 14, b.h})
	}
}

// drawLegend draws rows of entries from top, and returns where they end.
func (s *scene) drawLegend(p pen, top float64) float64 {
	entries := s.legend()
	if len(entries) == 0 {
		return top
	}
	x, end := float64(padding), float64(s.width-padding)
	// Entries that need several rows line up in columns.
	widths := apply(entries, func(e series) float64 { return swatch + 6 + textWidth(e.name, tickSize) })
	column := 0.0
	if floats.Sum(widths)+16*float64(len(entries)-1) > end-x {
		column = slices.Max(widths)
	}
	for i, e := range entries {
		style, name := textStyle{size: tickSize, color: inkColor}.fit(e.name, end-padding-swatch-6)
		width := max(column, widths[i])
		if i > 0 && x+width > end {
			if top > float64(s.height)/3 {
				p.text(style, point{x - 10, top + 8}, "…")
				break
			}
			x, top = padding, top+legendRow
		}
		c, y := seriesColor(e.color), top+8
		if s.slider != "" || e.values != nil {
			c = softColor
		}
		if e.stroke != noStroke {
			p.line(lineStyle(c, e.width(), e.stroke), point{x, y}, point{x + swatch, y})
		}
		if e.marker != noMarker {
			p.marker(e.marker, point{x + swatch/2, y}, 8, c)
		}
		p.text(style, point{x + swatch + 6, y}, name)
		x += width + 16
	}
	return top + legendRow
}

func verticalTicks(s scale, height float64) []tick { return s.ticks(max(3, int(height/40))) }

func tickWidth(ticks []tick) (width float64) {
	for _, t := range ticks {
		width = max(width, textWidth(t.Label, tickSize))
	}
	return width
}

// axisWidth returns the room for the ticks and name of a vertical axis.
func axisWidth(s scale, height, chartWidth float64) float64 {
	width := 8 + min(tickWidth(verticalTicks(s, height)), chartWidth/3)
	if s.label != "" {
		width += 22
	}
	return width
}

// horizontalTicks returns as many ticks as have room for their labels.
func horizontalTicks(s scale, width float64) []tick {
	for n := max(3, int(width/60)); ; n-- {
		ticks, closest := s.ticks(n), math.Inf(1)
		for i := 1; i < len(ticks); i++ {
			closest = min(closest, (ticks[i].At-ticks[i-1].At)/(s.hi-s.lo))
		}
		if n == 2 || closest*width >= tickWidth(ticks)+12 {
			return ticks
		}
	}
}

func (s *scene) drawAxes(p pen, b box) {
	grid := lineStyle(gridColor, 1, solid)
	xTicks := horizontalTicks(s.x, b.w)
	for _, t := range xTicks {
		u := s.x.unit(t.At)
		if s.heat == nil {
			p.line(grid, b.at(u, 0), b.at(u, 1))
		}
		q := b.at(u, 0)
		p.line(lineStyle(mutedColor, 1, solid), q, point{q.x, q.y + 4})
		p.textIn(b.w/float64(len(xTicks))*1.2, textStyle{size: tickSize, color: softColor, align: 0.5}, point{q.x, q.y + 15}, t.Label)
	}
	for _, t := range verticalTicks(s.y, b.h) {
		if v := s.y.unit(t.At); s.heat == nil {
			p.line(grid, b.at(0, v), b.at(1, v))
		}
	}
	p.textIn(float64(s.width)-2*padding, textStyle{size: labelSize, color: inkColor, align: 0.5}, point{b.x + b.w/2, b.y + b.h + 35}, s.x.label)
	s.drawVerticalAxis(p, s.y, b, 0)
	p.outline(b, mutedColor)
}

// drawVerticalAxis labels the left side of b for side 0, and the right for 1.
func (s *scene) drawVerticalAxis(p pen, a scale, b box, side float64) {
	out, w := 2*side-1, float64(s.width)
	for _, t := range verticalTicks(a, b.h) {
		q := b.at(side, a.unit(t.At))
		p.line(lineStyle(mutedColor, 1, solid), q, point{q.x + 4*out, q.y})
		p.textIn(w/3, textStyle{size: tickSize, color: softColor, align: 1 - side}, point{q.x + 8*out, q.y}, t.Label)
	}
	q := b.at(side, 0.5)
	p.textIn(b.h+12, textStyle{size: labelSize, color: inkColor, align: 0.5, upright: true}, point{q.x + out*(axisWidth(a, b.h, w)-7), q.y}, a.label)
}

func (s *scene) drawSeries(p pen, b box, e series, c rgb) {
	if e.stroke != noStroke {
		var run []point
		for i, x := range slices.Concat(e.x, []float64{math.NaN()}) {
			if !math.IsNaN(x) {
				// Clipping loses all precision on a point absurdly far outside.
				near := func(u float64) float64 { return min(max(u, -1e6), 1e6) }
				run = append(run, b.at(near(s.x.unit(x)), near(s.y.unit(e.y[i]))))
			} else if len(run) > 0 {
				p.lineIn(b, lineStyle(c, e.width(), e.stroke), run)
				run = run[:0]
			}
		}
	}
	for i := range e.x {
		u, v := s.x.unit(e.x[i]), s.y.unit(e.y[i])
		if e.marker == noMarker || u != clamp(u) || v != clamp(v) {
			continue
		}
		if e.values != nil {
			c = s.ramp.at(s.color.unit(e.values[i]))
		}
		p.marker(e.marker, b.at(u, v), e.size, c)
	}
}

func (s *scene) drawColorBar(p pen, b box) {
	p.image(b, func(w, h int) image.Image {
		img := image.NewRGBA(image.Rect(0, 0, w, h))
		for i := range w * h {
			img.Set(i%w, i/w, s.ramp.at(1-(float64(i/w)+0.5)/float64(h)))
		}
		return img
	})
	s.drawVerticalAxis(p, *s.color, b, 1)
	p.outline(b, mutedColor)
}

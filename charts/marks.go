package charts

import "math"

// A place is where a mark's label lies beside its line.
type place struct {
	along float64 // 0 at the line's bottom or left end, 0.5 in its middle, 1 at the other end.
	after bool    // Right of a vertical line, or below a horizontal one.
}

// places are in the order of preference.
var places = []place{{1, false}, {1, true}, {0, false}, {0, true}, {0.5, false}, {0.5, true}}

// labelBand is the room in pixels that a mark's label takes beside its line.
const labelBand = 20

// labelBox returns the part of the plot b that the label of m takes.
func (s *scene) labelBox(m mark, b box) box {
	length, shift := textWidth(m.label, tickSize)+12, -1.0*labelBand
	if m.place.after {
		shift = 0
	}
	if m.vertical {
		length = min(length, b.h)
		return box{b.at(s.x.unit(m.at), 0).x + shift, b.y + (1-m.place.along)*(b.h-length), labelBand, length}
	}
	length = min(length, b.w)
	return box{b.x + m.place.along*(b.w-length), b.at(0, s.y.unit(m.at)).y + shift, length, labelBand}
}

// placeMarks puts each label inside the plot, off the other labels, and where
// it covers the least data.
func (s *scene) placeMarks() {
	plot := box{w: float64(s.width) - 100, h: float64(s.height) - 130} // About what the axes leave.
	var taken []box
	for i, m := range s.marks {
		if m.label == "" {
			continue
		}
		least := math.Inf(1)
		for _, m.place = range places {
			b := s.labelBox(m, plot)
			clash := b.w*b.h - b.overlap(plot)
			for _, other := range taken {
				clash += b.overlap(other)
			}
			if cost := 1e3*math.Floor(clash+0.5) + s.covered(b, plot); cost < least {
				least, s.marks[i] = cost, m
			}
		}
		taken = append(taken, s.labelBox(s.marks[i], plot))
	}
}

// covered returns roughly the length in pixels of the lines and markers in b.
func (s *scene) covered(b, plot box) (length float64) {
	for _, e := range s.frames[0].series {
		last := point{math.NaN(), math.NaN()}
		for i := range e.x {
			p := plot.at(s.x.unit(e.x[i]), s.y.unit(e.y[i]))
			if e.marker != noMarker && b.holds(p) {
				length += 2 * e.size
			}
			if d := math.Hypot(p.x-last.x, p.y-last.y); e.stroke != noStroke && d > 0 {
				n := math.Ceil(min(d/4, 200))
				for k := 0.5; k < n; k++ {
					if b.holds(point{last.x + (p.x-last.x)*k/n, last.y + (p.y-last.y)*k/n}) {
						length += d / n
					}
				}
			}
			last = p
		}
	}
	return length
}

func (b box) holds(p point) bool { return p.x >= b.x && p.x <= b.x+b.w && p.y >= b.y && p.y <= b.y+b.h }

// overlap returns the area that two boxes share.
func (b box) overlap(c box) float64 {
	return max(0, min(b.x+b.w, c.x+c.w)-max(b.x, c.x)) * max(0, min(b.y+b.h, c.y+c.h)-max(b.y, c.y))
}

// position returns ECharts' name for the place.
func (p place) position() string {
	name := "inside" + [...]string{"Start", "Middle", "End"}[int(2*p.along)]
	if p.after {
		return name + "Bottom"
	}
	return name + "Top"
}

func (s *scene) drawMarks(p pen, b box) {
	for _, m := range s.marks {
		line, label := lineStyle(inkColor, 1, dashed), textStyle{size: tickSize, color: inkColor, align: 0.5, upright: m.vertical}
		if m.faint {
			line, label.color = lineStyle(softColor, 1, dotted), softColor
		}
		at := s.labelBox(m, b)
		if u := s.x.unit(m.at); m.vertical && u == clamp(u) {
			p.line(line, b.at(u, 0), b.at(u, 1))
			p.textIn(b.h-12, label, at.at(0.5, 0.5), m.label)
		}
		if v := s.y.unit(m.at); !m.vertical && v == clamp(v) {
			p.line(line, b.at(0, v), b.at(1, v))
			p.textIn(b.w-12, label, at.at(0.5, 0.5), m.label)
		}
	}
}

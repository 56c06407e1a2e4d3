package charts

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// A layout is what the surroundings ask of an item.
type layout struct {
	width, height int // The size of a chart that sets none.
	detail        int // Multiplies the limits on points, cells and frames.
}

// A notebook stores every output, so it gets less detail than a file.
var (
	notebookLayout = layout{760, 420, 1}
	fileLayout     = layout{760, 420, 6}
)

// The most that one chart draws at detail 1.
const (
	maxLinePoints    = 8000
	maxScatterPoints = 7500
	maxCells         = 128 * 128
	maxFrames        = 61
	maxFramePoints   = 12000 // Over all frames.
)

// A scene is a figure ready to draw. Its coordinates are positions along the
// axes, with NaN for a gap, and there are few enough of them.
type scene struct {
	title         string
	width, height int
	x, y          scale
	color         *scale // Nil if there is no colour bar.
	ramp          ramp
	equal         bool
	heat          *cells
	frames        []frame // Just one if there is no slider.
	slider        string  // Empty if there is no slider.
	marks         []mark
	note          string // What was left out.
}

func newScene(f figure, l layout) *scene {
	s := &scene{title: f.title, width: cmp.Or(f.width, l.width), height: cmp.Or(f.height, l.height), equal: f.equal && f.x.log == f.y.log, ramp: viridis}
	frames := []frame{{series: f.series}}
	if len(f.frames) > 0 {
		frames, s.slider = f.frames, cmp.Or(f.slider, "t")
	}
	var ex, ey, ec extent
	var t tally
	scatter, colored := false, f.heat != nil
	for _, fr := range frames {
		fr.series = slices.Clone(fr.series)
		for i, raw := range fr.series {
			p := f.project(raw, &t)
			ex.include(p.x...)
			ey.include(p.y...)
			ec.include(p.values...)
			scatter, colored = scatter || p.marker != noMarker || !ascending(p.x), colored || p.values != nil
			fr.series[i] = p
		}
		s.frames = append(s.frames, fr)
	}
	for _, m := range f.marks {
		a, e := f.y, &ey
		if m.vertical {
			a, e = f.x, &ex
		}
		if m.at = a.position(m.at); !math.IsNaN(m.at) {
			e.include(m.at)
			s.marks = append(s.marks, m)
		}
	}
	marginX, marginY := 0.0, 0.04
	if scatter || f.equal || slices.ContainsFunc(s.marks, func(m mark) bool { return m.vertical }) {
		marginX = 0.03
	}
	if f.heat != nil {
		s.heat = newCells(f, &t)
		ex.include(s.heat.xEdges...)
		ey.include(s.heat.yEdges...)
		ec.include(s.heat.z...)
		marginX, marginY = 0, 0
	}
	s.x, s.y = newScale(f.x, ex, marginX), newScale(f.y, ey, marginY)
	s.y.inverse = f.heat != nil && f.heat.downward
	if s.equal {
		widen(&s.x, s.y)
		widen(&s.y, s.x)
	}
	if colored {
		if f.heat == nil {
			s.ramp = viridis[2:] // Its darkest dots vanish in a dark theme.
		}
		if f.diverging && !f.color.log {
			s.ramp = blueRed
			ec.include(-ec.lo, -ec.hi)
		}
		s.color = new(newScale(f.color, ec, 0))
	}
	s.thin(l.detail, &t)
	s.placeMarks()
	s.note = strings.Trim(f.note+" · "+t.String(), " ·")
	return s
}

// project returns s in positions. A point that cannot be drawn is NaN in all of them.
func (f figure) project(s series, t *tally) series {
	p := s
	p.x, p.y, p.values = f.x.project(s.x), f.y.project(s.y), f.color.project(s.values)
	good := 0
	for i := range p.x {
		v, raw := 0.0, 0.0
		if s.values != nil {
			v, raw = p.values[i], s.values[i]
		}
		if !math.IsNaN(p.x[i] + p.y[i] + v) {
			good++
			continue
		}
		if drawable(s.x[i]) && drawable(s.y[i]) && drawable(raw) {
			t.notPositive++
		} else if !s.thin {
			t.notFinite++
		}
		p.x[i], p.y[i] = math.NaN(), math.NaN()
		if s.values != nil {
			p.values[i] = math.NaN()
		}
	}
	t.drawable += good
	if p.marker == noMarker && (p.stroke == noStroke || good > 0 && !joined(p.x)) {
		p.marker = circle
	}
	return p
}

// joined reports whether a line through the points has any segment.
func joined(x []float64) bool {
	for i := 1; i < len(x); i++ {
		if !math.IsNaN(x[i-1] + x[i]) {
			return true
		}
	}
	return false
}

// widen keeps a plot of equal aspect from collapsing to a strip.
func widen(s *scale, other scale) {
	if missing := (other.hi-other.lo)/4 - (s.hi - s.lo); missing > 0 && s.min == s.max {
		s.lo, s.hi = s.lo-missing/2, s.hi+missing/2
	}
}

// A tally counts the points and cells that a scene leaves out.
type tally struct {
	drawable, thinned, notFinite, notPositive int
}

func (t tally) String() string {
	var notes []string
	if t.drawable == 0 {
		notes = append(notes, "nothing to draw")
	}
	if t.thinned > 0 {
		notes = append(notes, fmt.Sprintf("thinned to %d of %d points", t.drawable-t.thinned, t.drawable))
	}
	if t.notPositive > 0 {
		notes = append(notes, fmt.Sprintf("%d not positive, left off the log scale", t.notPositive))
	}
	if t.notFinite > 0 {
		notes = append(notes, fmt.Sprintf("%d not finite", t.notFinite))
	}
	return strings.Join(notes, " · ")
}

// legend returns the first series of each name.
func (s *scene) legend() []series {
	var entries []series
	seen := map[string]bool{"": true}
	for _, e := range s.frames[0].series {
		if !seen[e.name] {
			seen[e.name] = true
			entries = append(entries, e)
		}
	}
	return entries
}

// description says in words what the chart shows, for those who cannot see it.
func (s *scene) description() string {
	text := fmt.Sprintf("%s against %s", cmp.Or(s.y.label, "y"), cmp.Or(s.x.label, "x"))
	if s.title != "" {
		return s.title + ": " + text
	}
	return "Chart of " + text
}

package charts

import (
	"errors"
	"fmt"
)

// A figure describes one chart in the data's own units. Constructors fill one
// in and pass it to newChart; both renderers draw it from the same scene. Its
// slices are never written to, so copies may share them.
type figure struct {
	title string
	note  string // Goes before the scene's own note.
	x, y  axis
	color axis // The scale of heat and of series with values.

	diverging  bool // Colours run blue, white, red, with white at zero.
	equal      bool // One unit is as long on x as on y.
	markPoints bool // AddLine marks its points.

	heat   *heatMap // Drawn under the series.
	series []series
	marks  []mark

	// frames replace series in a figure with a slider. Every frame lists the
	// same series in the same order. The static picture overlays a few frames.
	frames []frame
	slider string // The name of frame.at, such as "t".

	width, height int // In pixels; zero for the default.
}

type axis struct {
	label    string
	log      bool
	min, max float64  // Equal for a range that fits the data.
	whole    bool     // The ticks are whole numbers.
	zero     bool     // The range includes zero.
	names    []string // If set, the ticks are these names, at 0, 1, 2, ...
}

type series struct {
	name   string // Series of one name share a legend entry. Unnamed ones have none.
	x, y   []float64
	values []float64 // If set, colours each marker by figure.color.
	color  int       // An index into the palette, which repeats; or ink, or muted.
	stroke stroke
	thin   bool // A line of the background, in which NaN is an intended gap.
	marker marker
	size   float64 // The marker's diameter in pixels; zero suits it to the number of points.
}

func (s series) width() float64 {
	if s.thin {
		return 1
	}
	return lineWidth
}

// Colours outside the palette.
const (
	ink   = -1 // The text's colour, for a reference solution or a bound.
	muted = -2 // Grey, for a background such as the samples.
)

type stroke int

const (
	solid stroke = iota
	dashed
	dotted
	noStroke // Markers only: a scatter plot.
)

type marker int

const (
	noMarker marker = iota // With noStroke, a circle.
	circle
	square
	diamond
	triangle
)

// A mark is a labelled straight line across the plot.
type mark struct {
	vertical bool
	at       float64
	label    string
	faint    bool  // For one of many, such as resonances.
	place    place // Set by the scene.
}

// A heatMap has the value z[j*len(x)+i] in the cell around (x[i], y[j]). Both
// x and y are strictly monotonic, not necessarily even. NaN leaves a hole.
type heatMap struct {
	x, y, z  []float64
	downward bool // y grows downwards, like the rows of a matrix.
}

type frame struct {
	at     float64
	series []series
}

// check reports a description that cannot be drawn.
func (f figure) check() error {
	for _, a := range []axis{f.x, f.y, f.color} {
		if a.log && a.min != a.max && a.min <= 0 {
			return fmt.Errorf("the range [%g, %g] does not fit a logarithmic axis; start it above zero", a.min, a.max)
		}
		if a.log && a.names != nil {
			return errors.New("an axis of names cannot be logarithmic")
		}
	}
	for _, fr := range append([]frame{{series: f.series}}, f.frames...) {
		for _, s := range fr.series {
			if len(s.x) != len(s.y) {
				return fmt.Errorf("series %q has %d x values and %d y values; give one of each for every point", s.name, len(s.x), len(s.y))
			}
			if s.values != nil && len(s.values) != len(s.x) {
				return fmt.Errorf("series %q has %d points and %d colour values; give one for every point", s.name, len(s.x), len(s.values))
			}
		}
	}
	for _, fr := range f.frames {
		if len(fr.series) != len(f.frames[0].series) || len(f.series) > 0 || f.heat != nil {
			return errors.New("a chart with a slider takes the same series in every frame, and nothing else")
		}
	}
	if h := f.heat; h != nil {
		if len(h.z) == 0 || len(h.z) != len(h.x)*len(h.y) {
			return fmt.Errorf("a heat map of %d by %d cells has %d values; give one for every cell", len(h.x), len(h.y), len(h.z))
		}
		if !monotonic(f.x.project(h.x)) || !monotonic(f.y.project(h.y)) {
			return errors.New("a heat map's coordinates must be finite, strictly monotonic, and positive on a logarithmic axis")
		}
	}
	return nil
}

func monotonic(v []float64) bool {
	for i := 1; i < len(v); i++ {
		if up := v[1] > v[0]; up && !(v[i] > v[i-1]) || !up && !(v[i] < v[i-1]) {
			return false
		}
	}
	return drawable(v[0])
}

// count returns first, first+1, ... as n coordinates.
func count(first float64, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = first + float64(i)
	}
	return v
}

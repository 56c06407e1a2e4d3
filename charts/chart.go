package charts

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	echarts "github.com/go-echarts/go-echarts/v2/charts"
)

// A Chart is one plot. It is a value: its methods return changed copies, and
// it is safe for concurrent use.
type Chart struct {
	fig figure
	err error

	space   *space                // Set if the chart is a view of phase space.
	bound   *overlay              // What WithBound adds.
	changes []func(*echarts.Line) // What ECharts was given.
}

// newChart wraps a description. The chart owns the slices in it.
func newChart(f figure) Chart { return Chart{fig: f} }

// failed returns a chart that holds an error.
func failed(format string, args ...any) Chart { return Chart{err: fmt.Errorf(format, args...)} }

// noResult is the chart of a result that is nil or empty.
func noResult(constructor, result, source string) Chart {
	return failed("%s got no %s; check the error that %s returned", constructor, result, source)
}

// Line returns a chart that joins the points (x[i], y[i]) in order. The name
// goes in the legend and may be empty. A nil x stands for 0, 1, 2, ... The
// numbers are copied.
func Line(name string, x, y []float64) Chart { return Chart{}.add(name, x, y, false) }

// Scatter is like [Line], but draws the points and does not join them.
func Scatter(name string, x, y []float64) Chart { return Chart{}.add(name, x, y, true) }

// AddLine adds a series in the next colour, as [Line] draws it.
func (c Chart) AddLine(name string, x, y []float64) Chart { return c.add(name, x, y, false) }

// AddScatter adds a series in the next colour, as [Scatter] draws it.
func (c Chart) AddScatter(name string, x, y []float64) Chart { return c.add(name, x, y, true) }

func (c Chart) add(name string, x, y []float64, scatter bool) Chart {
	s := series{name: name, x: slices.Clone(x), y: slices.Clone(y)}
	if x == nil {
		s.x = count(0, len(y))
	}
	for _, other := range c.fig.series {
		s.color = max(s.color, other.color+1)
	}
	// Once the colours repeat, the style tells series apart.
	round := s.color / len(palette)
	s.stroke = stroke(round % int(noStroke))
	if c.fig.markPoints {
		s.marker = circle + marker(s.color%int(triangle))
	}
	if scatter {
		s.stroke, s.marker = noStroke, circle+marker(round%int(triangle))
	}
	c.fig.series = append(slices.Clip(c.fig.series), s)
	return c
}

// Dashed draws the last series with a dashed line.
func (c Chart) Dashed() Chart {
	n := len(c.fig.series)
	if n == 0 {
		return c.fail(errors.New("there is no series for Dashed to change; call it after Line or AddLine"))
	}
	c.fig.series = slices.Clone(c.fig.series)
	c.fig.series[n-1].stroke = dashed
	return c
}

// Names sets the legend's entries in order. A series that had no entry gets
// one, and an empty name removes it.
func (c Chart) Names(names ...string) Chart {
	entries := 0
	rename := func(all []series) []series {
		all, entries = slices.Clone(all), 0
		place := map[string]int{}
		for i, s := range all {
			k, seen := place[s.name]
			if !seen || s.name == "" {
				k, place[s.name] = entries, entries
				entries++
			}
			if k < len(names) {
				all[i].name = names[k]
			}
		}
		return all
	}
	c.fig.series, c.fig.frames = rename(c.fig.series), slices.Clone(c.fig.frames)
	for i, fr := range c.fig.frames {
		c.fig.frames[i].series = rename(fr.series)
	}
	if len(names) > entries {
		return c.fail(fmt.Errorf("%d names are too many for %d series; give at most one for each", len(names), entries))
	}
	return c
}

// Title sets the text above the chart.
func (c Chart) Title(text string) Chart { c.fig.title = text; return c }

// XLabel names the horizontal axis.
func (c Chart) XLabel(text string) Chart { c.fig.x.label = text; return c }

// YLabel names the vertical axis.
func (c Chart) YLabel(text string) Chart { c.fig.y.label = text; return c }

// LogX makes the horizontal axis logarithmic.
func (c Chart) LogX() Chart { c.fig.x.log = true; return c }

// LogY makes the vertical axis logarithmic.
func (c Chart) LogY() Chart { c.fig.y.log = true; return c }

// LinearX makes the horizontal axis linear.
func (c Chart) LinearX() Chart { c.fig.x.log = false; return c }

// LinearY makes the vertical axis linear.
func (c Chart) LinearY() Chart { c.fig.y.log = false; return c }

// EqualAspect draws one unit equally long on both axes, so a circle is round.
// It has no effect if only one axis is logarithmic.
func (c Chart) EqualAspect() Chart { c.fig.equal = true; return c }

// XRange shows the horizontal axis from lo to hi, which must be finite with
// lo < hi. A long series is thinned for this range, so it also reveals detail.
func (c Chart) XRange(lo, hi float64) Chart {
	c.fig.x.min, c.fig.x.max = lo, hi
	return c.checkRange("XRange", lo, hi)
}

// YRange is [Chart.XRange] for the vertical axis.
func (c Chart) YRange(lo, hi float64) Chart {
	c.fig.y.min, c.fig.y.max = lo, hi
	return c.checkRange("YRange", lo, hi)
}

func (c Chart) checkRange(method string, lo, hi float64) Chart {
	if !drawable(lo) || !drawable(hi) || lo >= hi {
		return c.fail(fmt.Errorf("%s(%g, %g) is not a range; give two finite numbers, the smaller first", method, lo, hi))
	}
	return c
}

// MarkX draws a labelled vertical line at x.
func (c Chart) MarkX(label string, x float64) Chart {
	c.fig.marks = append(slices.Clip(c.fig.marks), mark{vertical: true, at: x, label: label})
	return c
}

// MarkY draws a labelled horizontal line at y.
func (c Chart) MarkY(label string, y float64) Chart {
	c.fig.marks = append(slices.Clip(c.fig.marks), mark{at: y, label: label})
	return c
}

// Size sets the width and height in pixels, each from 200 to 4000. The default
// is 760 by 420. In a narrower window the chart shrinks to fit.
func (c Chart) Size(width, height int) Chart {
	if min(width, height) < 200 || max(width, height) > 4000 {
		return c.fail(fmt.Errorf("Size(%d, %d) is out of range; give each side 200 to 4000 pixels", width, height))
	}
	c.fig.width, c.fig.height = width, height
	return c
}

// fail holds err unless the chart already holds an error.
func (c Chart) fail(err error) Chart {
	if c.err == nil {
		c.err = err
	}
	return c
}

// Show displays the chart below the running GoNB cell. Outside a notebook it
// writes a page to the temporary folder and prints its path. An error is also
// printed to standard error, so a notebook may ignore the result.
func (c Chart) Show() error { return show(c) }

// HTML returns the chart as a fragment for a web page. It holds the static
// picture, and loads ECharts from the lab that shows it or else from a CDN.
func (c Chart) HTML() (string, error) { return fragment(c) }

// Save writes the chart in the format that path's extension names: .html,
// .svg, .png or .pdf. A page includes ECharts if that is installed, and then
// works offline. After an error an existing file is untouched.
func (c Chart) Save(path string) error { return save(c, path) }

func (c Chart) name() string { return c.fig.title }

func (c Chart) plain() string { return strings.TrimSpace("[chart] " + c.fig.title) }

func (c Chart) scene(l layout) (*scene, error) {
	if c.err != nil {
		return nil, c.err
	}
	if err := c.fig.check(); err != nil {
		return nil, err
	}
	return newScene(c.fig, l), nil
}

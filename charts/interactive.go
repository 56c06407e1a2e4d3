package charts

import (
	"math"
	"slices"
	"strconv"

	echarts "github.com/go-echarts/go-echarts/v2/charts"
	"github.com/go-echarts/go-echarts/v2/opts"
	"gonum.org/v1/plot/vg"
)

// A spec is a scene as chart.js receives it. It is pure data: go-echarts builds
// the option but does not render it, because its renderer turns marked strings
// into code. The script adds the theme, the ticks and the tooltip.
type spec struct {
	Option map[string]any `json:"option"`
	Title  string         `json:"title"`
	Note   string         `json:"note"`
	Height int            `json:"height"`
	Equal  bool           `json:"equal"`
	X      scaleSpec      `json:"x"`
	Y      scaleSpec      `json:"y"`
	Color  *scaleSpec     `json:"color"`
	Ramp   []string       `json:"ramp"`
	Heat   *heatSpec      `json:"heat"`
	Styles []styleSpec    `json:"styles"` // One for each series of Option.
	Frames []frameSpec    `json:"frames"`
	Slider string         `json:"slider"`
	Marks  []markSpec     `json:"marks"`
}

type scaleSpec struct {
	Label   string   `json:"label"`
	Log     bool     `json:"log"`
	Whole   bool     `json:"whole"`
	Lo      float64  `json:"lo"`
	Hi      float64  `json:"hi"`
	Inverse bool     `json:"inverse"`
	Names   []string `json:"names"`
}

type styleSpec struct {
	Name    string      `json:"name"`
	Ink     bool        `json:"ink"`
	Dashes  []vg.Length `json:"dashes"`
	Marker  bool        `json:"marker"`
	Colored bool        `json:"colored"`
}

type frameSpec struct {
	At     string       `json:"at"`
	Series [][3]numbers `json:"series"` // x, y and values, in the data's units.
}

type heatSpec struct {
	X      numbers   `json:"x"`
	Y      numbers   `json:"y"`
	Z      numbers   `json:"z"`
	XEdges []float64 `json:"xEdges"`
	YEdges []float64 `json:"yEdges"`
}

type markSpec struct {
	Vertical bool        `json:"vertical"`
	At       float64     `json:"at"`
	Label    string      `json:"label"`
	Faint    bool        `json:"faint"`
	Place    string      `json:"place"`
	Dashes   []vg.Length `json:"dashes"`
}

func (s scale) spec() scaleSpec {
	return scaleSpec{s.label, s.log, s.whole, s.lo, s.hi, s.inverse, s.names}
}

// numbers are positions that are written as values, with few digits.
type numbers struct {
	scale     scale
	positions []float64
	digits    int // That resolve the visible interval.
}

func (n numbers) MarshalJSON() ([]byte, error) {
	// An interval that is short for its distance from zero needs more digits.
	span, size := n.scale.hi-n.scale.lo, max(math.Abs(n.scale.lo), math.Abs(n.scale.hi))
	if n.scale.log {
		size = 1
	}
	digits := n.digits
	if size > 2*span && span > 0 {
		digits = min(17, digits+int(math.Ceil(math.Log10(size/span))))
	}
	out := []byte{'['}
	for i, p := range n.positions {
		if i > 0 {
			out = append(out, ',')
		}
		if v := n.scale.value(p); math.IsNaN(v) || v > 1e308 {
			out = append(out, "null"...)
		} else {
			out = strconv.AppendFloat(out, v, 'g', digits, 64)
		}
	}
	return append(out, ']'), nil
}

func (s *scene) spec() spec {
	sp := spec{
		Title: s.title, Note: s.note, Height: s.height, Equal: s.equal, X: s.x.spec(), Y: s.y.spec(), Slider: s.slider,
		Styles: []styleSpec{}, Marks: []markSpec{},
	}
	var color scale
	if s.color != nil {
		color, sp.Color = *s.color, new(s.color.spec())
		for _, c := range s.ramp {
			sp.Ramp = append(sp.Ramp, c.String())
		}
	}
	if h := s.heat; h != nil {
		sp.Heat = &heatSpec{numbers{s.x, h.x, 5}, numbers{s.y, h.y, 5}, numbers{color, h.z, 3}, h.xEdges, h.yEdges}
	}
	digits := 6
	if s.points() > 2000 {
		digits = 4
	}
	for _, fr := range s.frames {
		f := frameSpec{At: number(fr.at, 4), Series: [][3]numbers{}}
		for _, e := range fr.series {
			xDigits := digits
			if e.stroke != noStroke && s.slider == "" {
				xDigits = 6 // Or neighbours in a long time series would coincide.
			}
			f.Series = append(f.Series, [3]numbers{{s.x, e.x, xDigits}, {s.y, e.y, digits}, {color, e.values, min(digits, 4)}})
		}
		sp.Frames = append(sp.Frames, f)
	}
	for _, e := range s.frames[0].series {
		sp.Styles = append(sp.Styles, styleSpec{e.name, e.color == ink, dashes[e.stroke], e.marker != noMarker, e.values != nil})
	}
	for _, m := range s.marks {
		pattern := dashes[dashed]
		if m.faint {
			pattern = dashes[dotted]
		}
		sp.Marks = append(sp.Marks, markSpec{m.vertical, m.at, m.label, m.faint, m.place.position(), pattern})
	}
	sp.Option = s.option()
	return sp
}

var symbols = map[marker]string{noMarker: "circle", circle: "circle", square: "rect", diamond: "diamond", triangle: "triangle"}

// option returns the ECharts option without its data. Both axes are linear in
// positions: ECharts' own logarithmic axis ends at whole decades.
func (s *scene) option() map[string]any {
	all := s.frames[0].series
	// Graphs of functions are read at a common x, anything else point by point.
	trigger := "axis"
	if s.heat != nil || slices.ContainsFunc(all, func(e series) bool { return e.stroke == noStroke || !ascending(e.x) }) {
		trigger = "item"
	}
	c := echarts.NewLine()
	c.SetGlobalOptions(
		echarts.WithAnimation(false),
		echarts.WithLegendOpts(opts.Legend{Show: opts.Bool(false)}),
		echarts.WithTooltipOpts(opts.Tooltip{Show: opts.Bool(true), Trigger: trigger}),
		echarts.WithXAxisOpts(opts.XAxis{Type: "value", Min: s.x.lo, Max: s.x.hi}),
		echarts.WithYAxisOpts(opts.YAxis{Type: "value", Min: s.y.lo, Max: s.y.hi, Inverse: opts.Bool(s.y.inverse)}),
	)
	c.MultiSeries = echarts.MultiSeries{}
	for i, e := range all {
		out := echarts.SingleSeries{
			Id: "s" + strconv.Itoa(i), Type: "line", Color: seriesColor(e.color).String(),
			Symbol: symbols[e.marker], SymbolSize: e.size, ShowSymbol: opts.Bool(e.marker != noMarker || trigger == "item"),
			LineStyle: &opts.LineStyle{Width: lineWidth},
		}
		if len(e.x) > 2500 && ascending(e.x) {
			out.LineStyle.Width = 1 // Browsers take seconds over a wider zigzag.
		}
		if e.marker == noMarker {
			out.SymbolSize = 7 // Seen only under the pointer.
		}
		if e.stroke == noStroke {
			out.Type, out.Large, out.LargeThreshold = "scatter", opts.Bool(e.values == nil), 1000
		}
		c.MultiSeries = append(c.MultiSeries, out)
	}
	return c.JSON()
}

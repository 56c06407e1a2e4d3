package charts

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"

	echarts "github.com/go-echarts/go-echarts/v2/charts"
	"github.com/go-echarts/go-echarts/v2/opts"
)

// ECharts lets change edit the go-echarts chart behind the interactive view,
// for what this package has no option. Its settings override the defaults.
//
//	chart.ECharts(func(c *echarts.Line) {
//		c.SetSeriesOptions(echarts.WithAreaStyleOpts(opts.AreaStyle{Opacity: opts.Float(0.2)}))
//	})
//
// The chart has a series, line or scatter, for each of this one's. They hold no
// data, which travel in a compact form, and they must stay first and in order.
// Series that are added take [x, y] pairs. These, marks and an axis's Min and
// Max are in the data's units, on a logarithmic axis too.
//
// Static pictures do not change, and JavaScript functions are refused. change is
// called each time that the chart is shown or saved as HTML.
func (c Chart) ECharts(change func(*echarts.Line)) Chart {
	if change == nil {
		return c.fail(errors.New("ECharts got nil; pass a function that edits the chart"))
	}
	c.changes = append(slices.Clip(c.changes), change)
	return c
}

var (
	symbols   = map[marker]string{noMarker: "circle", circle: "circle", square: "rect", diamond: "diamond", triangle: "triangle"}
	lineTypes = map[stroke]string{solid: "solid", dashed: "dashed", dotted: "dotted"}
)

// option returns the ECharts option without its data, after the user's changes.
func (s *scene) option(changes []func(*echarts.Line)) (json.RawMessage, error) {
	c := s.echart()
	plain, err := json.Marshal(c.JSON())
	if err != nil {
		return nil, err
	}
	for _, change := range changes {
		change(c)
	}
	for i := range s.frames[0].series {
		if i >= len(c.MultiSeries) || c.MultiSeries[i].Id != seriesID(i) {
			return nil, errors.New("the function given to ECharts moved or removed one of the chart's series; add new ones after them")
		}
	}
	changed, err := json.Marshal(c.JSON())
	if err != nil {
		return nil, fmt.Errorf("the function given to ECharts set a value that a browser cannot take: %w", err)
	}
	// This is how go-echarts marks code. A label may hold the same letters.
	if code := []byte(opts.FuncOpts("")); bytes.Count(changed, code[:len(code)/2]) > bytes.Count(plain, code[:len(code)/2]) {
		return nil, errors.New("a chart runs no JavaScript from FuncOpts; give ECharts a template such as \"{a}\" instead")
	}
	for _, m := range s.marks {
		c.AddSeries("", []opts.LineData{}, s.markLine(m)...)
	}
	return json.Marshal(c.JSON())
}

func seriesID(i int) string { return "s" + strconv.Itoa(i) }

// echart returns the scene as a go-echarts chart. Both axes are of type value,
// because ECharts' own logarithmic axis ends at whole decades.
func (s *scene) echart() *echarts.Line {
	all := s.frames[0].series
	// Graphs of functions are read at a common x, anything else point by point.
	byPoint := s.heat != nil || slices.ContainsFunc(all, func(e series) bool { return e.stroke == noStroke || !ascending(e.x) })
	tooltip := opts.Tooltip{Show: opts.Bool(true), Trigger: "axis"}
	if byPoint {
		tooltip.Trigger = "item"
	}
	axisLine := func() *opts.AxisLine { return &opts.AxisLine{Show: opts.Bool(false), OnZero: opts.Bool(false)} }
	gridLines := func() *opts.SplitLine { return &opts.SplitLine{Show: opts.Bool(s.heat == nil)} }
	c := echarts.NewLine()
	c.SetGlobalOptions(
		echarts.WithAnimation(false),
		echarts.WithLegendOpts(opts.Legend{Show: opts.Bool(false)}), // The script's legend wraps, and takes the keyboard.
		echarts.WithTooltipOpts(tooltip),
		echarts.WithXAxisOpts(opts.XAxis{Type: "value", Name: s.x.label, AxisLine: axisLine(), SplitLine: gridLines()}),
		echarts.WithYAxisOpts(opts.YAxis{Type: "value", Name: s.y.label, AxisLine: axisLine(), SplitLine: gridLines(), Inverse: opts.Bool(s.y.inverse)}),
		echarts.WithDataZoomOpts(opts.DataZoom{Type: "inside", XAxisIndex: 0, FilterMode: "none"}, opts.DataZoom{Type: "inside", YAxisIndex: 0, FilterMode: "none"}),
		// The toolbox is out of sight; it is here for its zoom by dragging.
		echarts.WithToolboxOpts(opts.Toolbox{Top: "-100", Feature: &opts.ToolBoxFeature{DataZoom: &opts.ToolBoxFeatureDataZoom{YAxisIndex: 0}}}),
	)
	if slices.ContainsFunc(all, func(e series) bool { return e.values != nil }) {
		c.SetGlobalOptions(echarts.WithVisualMapOpts(opts.VisualMap{
			Type: "continuous", Show: opts.Bool(false), Dimension: "c", Max: 1, InRange: &opts.VisualMapInRange{Color: s.ramp.names()},
		}))
	}
	c.MultiSeries = echarts.MultiSeries{}
	for i, e := range all {
		common := []echarts.SeriesOpts{echarts.WithSeriesId(seriesID(i)), echarts.WithEncodeOpts(opts.Encode{X: "x", Y: "y"})}
		if e.color != ink { // The script takes that from the page.
			common = append(common, echarts.WithItemStyleOpts(opts.ItemStyle{Color: seriesColor(e.color).String()}))
		}
		if e.stroke == noStroke {
			c.Overlap(echarts.NewScatter().AddSeries(e.name, nil, append(common, scatterOptions(e)...)...))
		} else {
			c.AddSeries(e.name, nil, append(common, lineOptions(e, byPoint)...)...)
		}
	}
	return c
}

func scatterOptions(e series) []echarts.SeriesOpts {
	return []echarts.SeriesOpts{
		echarts.WithScatterChartOpts(opts.ScatterChart{Symbol: symbols[e.marker], SymbolSize: e.size}),
		echarts.WithSeriesOpts(func(s *echarts.SingleSeries) { s.Large, s.LargeThreshold = opts.Bool(e.values == nil), 1000 }),
	}
}

func lineOptions(e series, byPoint bool) []echarts.SeriesOpts {
	line := opts.LineChart{Symbol: symbols[e.marker], SymbolSize: e.size, ShowSymbol: opts.Bool(e.marker != noMarker || byPoint)}
	if e.marker == noMarker {
		line.SymbolSize = 7 // Seen only under the pointer.
	}
	style := opts.LineStyle{Width: float32(e.width()), Type: lineTypes[e.stroke]}
	if len(e.x) > 2500 && ascending(e.x) {
		style.Width = 1 // Browsers take seconds over a wider zigzag.
	}
	return []echarts.SeriesOpts{echarts.WithLineChartOpts(line), echarts.WithLineStyleOpts(style)}
}

// markLine returns the options of an empty series that carries m.
func (s *scene) markLine(m mark) []echarts.SeriesOpts {
	at := echarts.WithMarkLineNameYAxisItemOpts(opts.MarkLineNameYAxisItem{Name: m.label, YAxis: s.y.value(m.at)})
	if m.vertical {
		at = echarts.WithMarkLineNameXAxisItemOpts(opts.MarkLineNameXAxisItem{Name: m.label, XAxis: s.x.value(m.at)})
	}
	line := &opts.LineStyle{Type: lineTypes[dashed]}
	if m.faint {
		line = &opts.LineStyle{Type: lineTypes[dotted], Opacity: opts.Float(0.7)}
	}
	return []echarts.SeriesOpts{at, echarts.WithMarkLineStyleOpts(opts.MarkLineStyle{
		Symbol: []string{"none", "none"}, LineStyle: line, Label: &opts.Label{Position: m.place.position()},
	})}
}

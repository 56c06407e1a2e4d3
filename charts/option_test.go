package charts

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	goecharts "github.com/go-echarts/go-echarts/v2/charts"
	"github.com/go-echarts/go-echarts/v2/opts"

	"github.com/symkern/go-symkern/internal/echarts"
)

func TestBrowserShowsChangesMadeWithGoECharts(t *testing.T) {
	b := newTab(t)
	b.run("on a logarithmic axis", func() {
		base := Line("error", nil, []float64{1, 1e-3, 1e-6}).LogY()
		b.open(base.ECharts(func(c *goecharts.Line) {
			c.SetSeriesOptions(goecharts.WithLineStyleOpts(opts.LineStyle{Color: "#ff0000", Width: 4}))
			c.SetGlobalOptions(goecharts.WithYAxisOpts(opts.YAxis{Name: "mine", Min: 1e-8, AxisLabel: &opts.AxisLabel{Color: "#0000ff"}}))
		}).ECharts(func(c *goecharts.Line) {
			c.SetGlobalOptions(goecharts.WithGridOpts(opts.Grid{Width: "400"}))
			c.Overlap(goecharts.NewScatter().AddSeries("", []opts.ScatterData{{Value: []float64{0.5, 1e-4}, SymbolSize: 20}},
				goecharts.WithItemStyleOpts(opts.ItemStyle{Color: "#00ff00", Opacity: opts.Float(1)})))
		}))
		b.screenshot("customised")
		if b.painted(0xff0000) < 500 || b.painted(0x00ff00) < 200 || b.painted(0x0000ff) == 0 || b.painted(palette[0]) > 0 {
			b.Error("a colour that was set does not show")
		}
		b.until(`(o => o.grid[0].width === '400' && o.yAxis[0].name === 'mine' && o.yAxis[0].min === -8 && o.series[1].data[0].value.join() === '0.5,-4')(` + firstChart + `.getOption())`)
		if b.open(base); b.painted(0xff0000) > 0 {
			b.Error("the change reached the chart that it was made from")
		}
	})
}

func TestBadChangesNameTheRemedy(t *testing.T) {
	for want, change := range map[string]func(*goecharts.Line){
		"pass a function":         nil,
		"add new ones after them": func(c *goecharts.Line) { c.MultiSeries = c.MultiSeries[1:] },
		"runs no JavaScript":      func(c *goecharts.Line) { c.Tooltip.Formatter = opts.FuncOpts("p => p.name") },
		"a browser cannot take":   func(c *goecharts.Line) { c.XAxisList[0].Min = math.NaN() },
	} {
		if _, err := sampleLines().ECharts(change).HTML(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestBrowserZoomsAtAnyMagnitude(t *testing.T) {
	b := newTab(t)
	for _, unit := range []float64{1e-21, 1e-34, 1e-200, 1e30} {
		b.run(fmt.Sprint(unit), func() {
			v := grid(0, 10*unit, 101)
			b.open(Line("", v, v).YRange(0, 10*unit).MarkX("mark", 3*unit))
			// From 2.1 to 4.9 units on both axes; x has a margin of 3 % for the mark.
			at := func(v float64) [2]float64 {
				return eval[[2]float64](b, fmt.Sprintf(`(c => {
					const box = c.getDom().getBoundingClientRect(), g = c.getOption().grid[0];
					return [box.x + g.left + g.width * %g, box.y + g.top + g.height * %g];
				})(%s)`, (v+0.3)/10.6, 1-v/10, firstChart))
			}
			p, q := at(2.1), at(4.9)
			b.do(chromedp.MouseEvent("mouseMoved", p[0], p[1]), chromedp.MouseEvent("mousePressed", p[0], p[1], chromedp.ButtonLeft, chromedp.ClickCount(1)),
				chromedp.MouseEvent("mouseMoved", q[0], q[1], chromedp.ButtonLeft), chromedp.MouseEvent("mouseReleased", q[0], q[1], chromedp.ButtonLeft, chromedp.ClickCount(1)))
			b.until(fmt.Sprintf(`(texts => texts.filter(t => t === %q).length === 2 && texts.includes('mark') && !texts.includes(%q))(%s.getZr().storage.getDisplayList().map(e => e.style.text))`,
				number(4*unit, 3), number(6*unit, 3), firstChart))
			b.do(chromedp.MouseEvent("mouseMoved", 0, 0)) // Under the pointer a line is lighter.
			if b.painted(palette[0]) < 200 {
				b.Error("the line is gone")
			}
			b.screenshot(fmt.Sprint("zoom", unit))
		})
	}
}

func TestBrowserFollowsChartsOnAndOffThePage(t *testing.T) {
	b := newTab(t)
	page := `<!DOCTYPE html><link rel="icon" href="data:,"><script>` + string(must(echarts.Local())) + `</script><div id="cell"></div>`
	// As Jupyter does, this inserts an output and then runs its script.
	insert := func(root string) {
		b.load(page)
		eval[bool](b, fmt.Sprintf(`window.root = %s; root.append(new Range().createContextualFragment(%q)); window.host = root.querySelector('.symkern-chart'); true`,
			root, must(sampleLines().HTML())))
		b.until(`host.dataset.state === 'live' && host.querySelector('canvas').offsetWidth > 700`)
	}
	for _, mode := range []string{"open", "closed"} {
		b.run(mode+" shadow root", func() { insert(`cell.attachShadow({mode: '` + mode + `'})`) })
	}
	b.run("moved, removed and put back", func() {
		insert("cell")
		eval[bool](b, `window.first = host.chart; document.body.append(host); true`)
		b.settle()
		b.until(`host.chart === first && !first.isDisposed()`)
		eval[bool](b, `host.hidden = true; host.remove(); true`)
		b.until(`first.isDisposed() && !host.querySelector('canvas')`)
		eval[bool](b, `host.hidden = false; cell.append(host); true`)
		b.until(`host.dataset.state === 'live' && host.querySelectorAll('.symkern-plot').length === 1 && !host.chart.isDisposed()`)
	})
}

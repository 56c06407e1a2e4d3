package charts

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/symkern/go-symkern/internal/echarts"
)

const picturesShow = allCharts + `.length && ` + allCharts + `.map(c => c.querySelector('img')).every(i => i.naturalWidth > 200 && i.offsetHeight > 100)`

func TestBrowserDrawsGallery(t *testing.T) {
	b := newTab(t)
	for _, name := range slices.Sorted(maps.Keys(gallery)) {
		b.run(name, func() {
			b.open(gallery[name]())
			// Axes and text are grey, so colour inside the plot is data.
			colored := eval[[]int](b, allCharts+`.map(c => {
				const canvas = c.chart.renderToCanvas(), {left, top, width, height} = c.chart.getOption().grid[0];
				const d = canvas.getContext('2d').getImageData(left, top, width, height).data;
				let n = 0;
				for (let i = 0; i < d.length; i += 4) n += d[i+3] > 128 && Math.max(d[i], d[i+1], d[i+2]) - Math.min(d[i], d[i+1], d[i+2]) > 40;
				return c.querySelector('img').offsetHeight ? -1 : n;
			})`)
			for i, n := range colored {
				if n < 0 || (n < 30) != (name == "empty") {
					b.Errorf("chart %d has %d coloured pixels (-1: its picture still shows)", i, n)
				}
			}
			b.screenshot(name)
			if os.Getenv("SYMKERN_SCREENSHOTS") != "" {
				eval[string](b, `document.body.style.cssText = 'color:#e6e9ed;background:#111'`)
				b.until(allCharts + `.every(c => c.chart.getOption().xAxis[0].nameTextStyle.color === 'rgb(230, 233, 237)')`)
				b.screenshot(name + "-dark")
			}
		})
	}
}

func TestBrowserInteraction(t *testing.T) {
	b := newTab(t)
	tooltip := func(x, y float64, want string) {
		b.Helper()
		px, py := b.pixel(x, y)
		b.do(chromedp.MouseEvent("mouseMoved", px-1, py), chromedp.MouseEvent("mouseMoved", px, py))
		b.until(fmt.Sprintf(`document.querySelector('.symkern-tooltip')?.textContent.includes(%q)`, want))
	}
	two := Line("a", nil, []float64{1, 1e-3, 2.5e-6}).AddLine("b", nil, []float64{0, 0.1, 0.2}).LogY()

	b.run("legend", func() {
		b.open(two)
		for _, shown := range []bool{false, true} {
			b.do(chromedp.Click(chromedp.CSS(".symkern-legend button")))
			if a, other := b.painted(palette[0]), b.painted(palette[1]); (a > 0) != shown || other == 0 {
				b.Errorf("with a shown = %v, it has %d pixels and b has %d", shown, a, other)
			}
		}
	})
	b.run("tooltips", func() {
		b.open(two)
		tooltip(1.9, -3, "x = 2a: 2.5×10⁻⁶b: 0.2")
		b.screenshot("tooltip")
		b.open(Scatter("dots", []float64{1, 2, 3}, []float64{5, 7, 4}).XLabel("q"))
		tooltip(2, 7, "dotsq = 2y = 7")
		b.open(Line("loop", []float64{1, 3, 2}, []float64{5, 7, 4}))
		tooltip(3, 7, "loopx = 3y = 7")
		b.open(Scatter("many", append(grid(0, 1, 3000), 2, 3), append(grid(0, 1, 3000), 2, 3)))
		tooltip(2, 2, "manyx = 2y = 2")
		b.open(sampleNames())
		tooltip(0, 1, "shape ε = 1y = IMQerror = 10⁻⁵")
		tooltip(0, 2, "Matérn 5/2error = 10⁻⁴")
	})
	b.run("zoom", func() {
		b.open(Line("", nil, grid(0, 100, 101)))
		x0, y0 := b.pixel(20, 20)
		x1, y1 := b.pixel(40, 40)
		b.do(chromedp.MouseEvent("mouseMoved", x0, y0), chromedp.MouseEvent("mousePressed", x0, y0, chromedp.ButtonLeft, chromedp.ClickCount(1)),
			chromedp.MouseEvent("mouseMoved", x1, y1, chromedp.ButtonLeft), chromedp.MouseEvent("mouseReleased", x1, y1, chromedp.ButtonLeft, chromedp.ClickCount(1)))
		ticks := firstChart + `.getOption().xAxis[0].axisLabel.customValues`
		b.until(ticks + `.length > 3 && ` + ticks + `.every(t => t > 19 && t < 41)`)
		b.screenshot("zoom")
		b.do(chromedp.MouseClickXY(x0, y0, chromedp.ClickCount(2)))
		b.until(ticks + `.includes(0) && ` + ticks + `.includes(100)`)
	})
	b.run("wheel scrolls the page", func() {
		b.open(Report("").Add(two, two, two, two))
		x, y := b.pixel(1, -2)
		b.do(chromedp.MouseEvent("mouseWheel", x, y, func(p *input.DispatchMouseEventParams) { p.DeltaX, p.DeltaY = 1, 120 }))
		b.until(`scrollY > 0`)
	})
	b.run("Ctrl and the wheel zoom", func() {
		b.open(two)
		x, y := b.pixel(1, -2)
		b.do(chromedp.MouseEvent("mouseWheel", x, y, func(p *input.DispatchMouseEventParams) { p.DeltaX, p.DeltaY, p.Modifiers = 1, -120, 2 }))
		b.until(firstChart + `.getOption().dataZoom[0].start > 0`)
	})
	b.run("a long legend lines up", func() {
		b.open(gallery["Convergence"]().(Chart).Size(500, 400))
		b.until(`new Set([...document.querySelectorAll('.symkern-legend button')].map(b => b.offsetLeft)).size === 2`)
	})
	b.run("slider", func() {
		b.open(newChart(figure{frames: []frame{
			{0, []series{{x: []float64{0, 1, 2}, y: []float64{1, 2, 3}}}},
			{0.5, []series{{x: []float64{0, 1, 2}, y: []float64{1, 7, 3}}}},
		}}))
		b.do(chromedp.SendKeys(chromedp.CSS("input[type=range]"), kb.ArrowRight))
		b.until(`document.body.innerText.includes('t = 0.5')`)
		tooltip(1, 4, "y: 7")
		b.do(chromedp.Click(chromedp.CSS("button")))
		b.until(`document.body.innerText.includes('Pause') && !document.body.innerText.includes('t = 0.5')`)
	})
	b.run("theme", func() {
		b.open(sampleLines())
		eval[string](b, `document.body.style.cssText = 'color:#eeeeee;background:#111'`)
		b.until(firstChart + `.getOption().xAxis[0].nameTextStyle.color === 'rgb(238, 238, 238)'`)
		if b.painted(0xeeeeee) == 0 || b.painted(inkColor) > 0 {
			b.Error("dark ink remains on a dark page")
		}
		b.screenshot("dark")
	})
	b.run("labels stay text", func() {
		b.open(Report(markup).Text(markup).Add(sampleMarkup(), Table([]string{markup}, []any{markup})))
		tooltip(1, 2, markup+": 3")
		b.until(fmt.Sprintf(`!document.querySelector('b') && document.title === %q`, markup))
		// Both axes and the mark.
		b.until(fmt.Sprintf(`%s.getZr().storage.getDisplayList().filter(e => e.style.text === %q).length === 3`, firstChart, markup))
	})
	b.run("ticks match the picture's", func() {
		b.load("<script>" + controlsScript + "</script>")
		for _, s := range []scale{
			{lo: -1, hi: 1}, {lo: -math.Pi, hi: math.Pi}, {axis: axis{whole: true}, lo: 0.5, hi: 3.5}, {lo: 0, hi: 3e-9}, {lo: 9.81, hi: 9.8100004}, {lo: -2e7, hi: 1e8},
			{axis: axis{log: true}, lo: -16.2, hi: 1}, {axis: axis{log: true}, lo: -4.5, hi: -3}, {axis: axis{log: true}, lo: 1, hi: math.Log10(30)},
		} {
			for _, n := range []int{2, 3, 6} {
				var want []string
				for _, t := range s.ticks(n) {
					want = append(want, t.Label)
				}
				js, _ := json.Marshal(s.spec())
				if got := eval[[]string](b, fmt.Sprintf(`(s => [...ticks(s, s.lo, s.hi, %d).values()])(%s)`, n, js)); !slices.Equal(got, want) {
					b.Errorf("script has %q, picture %q", got, want)
				}
			}
		}
	})
}

func TestBrowserIsNeverBlank(t *testing.T) {
	b := newTab(t)
	output, err := sampleLines().HTML()
	if err != nil {
		t.Fatal(err)
	}
	const head = `<!DOCTYPE html><link rel="icon" href="data:,">`
	const jupyter = head + `<script id="jupyter-config-data" type="application/json">{"baseUrl": "/base/"}</script>`
	script, _ := echarts.Local()

	b.run("the lab serves ECharts", func() {
		b.files.Store("/base/static/"+echarts.File, string(script))
		// The same output twice, on a page with an AMD loader.
		b.load(jupyter + `<script>function define() {}; define.amd = {}</script>` + output + output)
		b.until(allCharts + `.filter(c => c.dataset.state === 'live' && c.querySelectorAll('.symkern-plot').length === 1).length === 2`)
	})
	b.run("no ECharts loads", func() {
		// The CDN is moved to the test's server, whose copies have the wrong hash.
		b.files.Store("/base/static/"+echarts.File, "window.altered = true")
		b.files.Store("/cdn", "window.altered = true")
		b.load(jupyter + withCDN(output, b.server.URL+"/cdn"))
		b.until(allCharts + `[0].dataset.state === 'static' && !window.altered && ` + picturesShow)
		b.settle()
		b.drain() // The browser reports the hashes.
	})
	b.run("the CDN serves ECharts", func() {
		b.files.Store("/cdn", string(script))
		b.load(head + withCDN(output, b.server.URL+"/cdn"))
		b.until(allCharts + `[0].dataset.state === 'live'`)
	})

	if _, err := chromedp.Call(b.ctx, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true}); err != nil {
		t.Fatal(err)
	}
	page, err := document(gallery["report"]())
	if err != nil {
		t.Fatal(err)
	}
	b.load(page)
	b.until(`!document.querySelector('[data-state]') && ` + picturesShow)
}

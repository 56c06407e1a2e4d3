package charts

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"github.com/symkern/go-symkern/internal/echarts"
)

// A tab is a page in headless Chromium, with a server of its own.
type tab struct {
	*testing.T
	ctx    context.Context
	server *httptest.Server
	files  sync.Map // Content by path.

	mu       sync.Mutex
	console  []string
	external []string // Requests that were not for the server.
}

// newTab starts Chromium, which can resolve no host name. It skips the test if
// Chromium or ECharts is missing, unless SYMKERN_REQUIRE_BROWSER is set.
func newTab(t *testing.T) *tab {
	missing := t.Skipf
	if os.Getenv("SYMKERN_REQUIRE_BROWSER") != "" {
		missing = t.Fatalf
	}
	var chromium string
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if chromium == "" {
			chromium, _ = exec.LookPath(name)
		}
	}
	if chromium == "" {
		missing("chromium is not on PATH")
	}
	if script, err := echarts.Local(); err != nil {
		t.Fatal(err)
	} else if script == nil {
		missing("ECharts %s is not installed: set %s to its dist/echarts.min.js", echarts.Version, echarts.Env)
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(chromium), chromedp.DisableGPU, chromedp.WindowSize(1100, 900),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.Flag("no-proxy-server", true))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, cancel := context.WithTimeout(context.Background(), 4*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)

	b := &tab{T: t, ctx: ctx}
	b.server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		content, _ := b.files.Load(r.URL.Path)
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		fmt.Fprint(w, content)
	}))
	t.Cleanup(b.server.Close)
	b.do(chromedp.Navigate("about:blank"))
	console, requests := chromedp.Console(ctx), chromedp.Events(ctx, network.RequestWillBeSent)
	go func() {
		for message, err := range console {
			if err == nil {
				b.record(&b.console, message.String())
			}
		}
	}()
	go func() {
		for event, err := range requests {
			if err == nil && strings.HasPrefix(event.Request.URL, "http") && !strings.HasPrefix(event.Request.URL, b.server.URL) {
				b.record(&b.external, event.Request.URL)
			}
		}
	}()
	return b
}

func (b *tab) record(list *[]string, entry string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	*list = append(*list, entry)
}

// run runs a subtest, which fails if the page logs anything or asks the network.
func (b *tab) run(name string, test func()) {
	parent := b.T
	defer func() { b.T = parent }()
	parent.Run(name, func(t *testing.T) {
		b.T = t
		test()
		b.settle()
		if console, external := b.drain(); len(console)+len(external) > 0 {
			t.Errorf("console: %q\nrequests: %q", console, external)
		}
	})
}

func (b *tab) drain() (console, external []string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	console, external, b.console, b.external = b.console, b.external, nil, nil
	return console, external
}

func (b *tab) do(actions ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	if err := chromedp.Do(b.ctx, actions...); err != nil {
		b.Fatal(err)
	}
}

func eval[T any](b *tab, expression string) T {
	b.Helper()
	v, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
	if err != nil {
		b.Fatalf("%s: %v", expression, err)
	}
	return v
}

func (b *tab) settle() {
	eval[bool](b, `new Promise(done => requestAnimationFrame(() => requestAnimationFrame(() => done(true))))`)
}

// until waits for a condition in the page.
func (b *tab) until(condition string) {
	b.Helper()
	for start := time.Now(); !eval[bool](b, "Boolean("+condition+")"); time.Sleep(20 * time.Millisecond) {
		if time.Since(start) > 20*time.Second {
			console, _ := b.drain()
			b.Fatalf("never true: %s\nconsole: %q", condition, console)
		}
	}
}

func (b *tab) load(page string) {
	b.files.Store("/", page)
	b.do(chromedp.Navigate(b.server.URL))
}

const (
	allCharts  = `[...document.querySelectorAll('.symkern-chart')]`
	firstChart = allCharts + `[0].chart`
)

// open loads the item's saved page and waits until its charts are interactive.
func (b *tab) open(item Item) {
	b.Helper()
	page, err := document(item)
	if err != nil {
		b.Fatal(err)
	}
	b.load(page)
	b.until(allCharts + `.every(c => c.dataset.state === 'live')`)
	b.settle()
}

// pixel returns where on the page the first chart has the position (x, y).
func (b *tab) pixel(x, y float64) (px, py float64) {
	p := eval[[2]float64](b, fmt.Sprintf(`(c => {
		const box = c.getDom().getBoundingClientRect(), [x, y] = c.convertToPixel({gridIndex: 0}, [%g, %g]);
		return [box.x + x, box.y + y];
	})(%s)`, x, y, firstChart))
	return p[0], p[1]
}

// painted counts the pixels of the first chart that have exactly this colour.
func (b *tab) painted(c rgb) int {
	b.settle()
	return eval[int](b, fmt.Sprintf(`(canvas => {
		const d = canvas.getContext('2d', {willReadFrequently: true}).getImageData(0, 0, canvas.width, canvas.height).data;
		let n = 0;
		for (let i = 0; i < d.length; i += 4) n += d[i+3] > 200 && Math.abs(d[i]-%d) + Math.abs(d[i+1]-%d) + Math.abs(d[i+2]-%d) < 6;
		return n;
	})(%s.renderToCanvas())`, uint8(c>>16), uint8(c>>8), uint8(c), firstChart))
}

// screenshot saves the page to the folder $SYMKERN_SCREENSHOTS, if that is set.
func (b *tab) screenshot(name string) {
	dir := os.Getenv("SYMKERN_SCREENSHOTS")
	if dir == "" {
		return
	}
	png, err := chromedp.Run(b.ctx, chromedp.Screenshot(chromedp.CSS(".symkern")))
	if err == nil {
		err = os.WriteFile(filepath.Join(dir, name+".png"), png, 0o644)
	}
	if err != nil {
		b.Fatal(err)
	}
}

func withCDN(html, url string) string { return strings.ReplaceAll(html, echarts.CDN, url) }

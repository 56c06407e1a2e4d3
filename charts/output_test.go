package charts

import (
	"bytes"
	"compress/zlib"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/image/font/sfnt"

	"github.com/symkern/go-symkern/internal/display"
	"github.com/symkern/go-symkern/internal/echarts"
	"github.com/symkern/go-symkern/internal/labdir"
)

func saved(t *testing.T, item Item, path string) []byte {
	t.Helper()
	if err := item.(interface{ Save(string) error }).Save(path); err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// embedded matches an image in base 64, in which any letters may occur.
var embedded = regexp.MustCompile(`base64,[^"]*`)

func TestGallerySavesAsPictures(t *testing.T) {
	for name, build := range gallery {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			item, dir := build(), os.Getenv("SYMKERN_SCREENSHOTS")
			if dir == "" {
				dir = t.TempDir()
			}
			base := filepath.Join(dir, name+"-static")
			if _, err := png.Decode(bytes.NewReader(saved(t, item, base+".png"))); err != nil {
				t.Error(err)
			}
			if pdf := saved(t, item, base+".PDF"); !bytes.HasPrefix(pdf, []byte("%PDF")) || !bytes.Contains(pdf, []byte("%%EOF")) {
				t.Error("not a whole PDF")
			}
			svg := saved(t, item, base+".svg")
			if err := xml.Unmarshal(svg, new(struct{})); err != nil || bytes.Contains(embedded.ReplaceAll(svg, nil), []byte("NaN")) {
				t.Errorf("bad SVG: %v", err)
			}
		})
	}
}

// Ten charts must fit in a tutorial of 1.5 MB.
func TestNotebookOutputIsSmall(t *testing.T) {
	for name, build := range gallery {
		html, err := fragment(build())
		if err != nil {
			t.Fatal(err)
		}
		t.Logf("%s: %d kB", name, len(html)/1000)
		if limit := 145_000 * max(1, strings.Count(html, "<img")); len(html) > limit {
			t.Errorf("%s takes %d bytes, over %d", name, len(html), limit)
		}
	}
}

func TestPictureShowsTheData(t *testing.T) {
	// Equal aspect on a wide picture: a square's corners must be equally far apart both ways.
	pic, err := Scatter("", []float64{0, 1, 0}, []float64{0, 0, 1}).XRange(-1, 2).YRange(-1, 2).EqualAspect().picture(notebookLayout)
	if err != nil {
		t.Fatal(err)
	}
	img := paletted(pic.raster(1), 256)
	var xs, ys extent
	for i, index := range img.Pix {
		if r, _, b, _ := img.Palette[index].RGBA(); r < 0x2000 && b > 0xa000 {
			xs.include(float64(i % img.Stride))
			ys.include(float64(i / img.Stride))
		}
	}
	if w, h := xs.hi-xs.lo, ys.hi-ys.lo; w < 100 || math.Abs(w-h) > 1 {
		t.Errorf("the unit square is %g by %g pixels", w, h)
	}
}

// An image's first row is on top, unless the page's transformations mirror it.
func TestPDFColourBarIsUpright(t *testing.T) {
	pdf := saved(t, sampleColored(), filepath.Join(t.TempDir(), "chart.pdf"))
	var streams [][]byte
	for _, match := range regexp.MustCompile(`(?s)\nstream\n(.*?)\nendstream`).FindAllSubmatch(pdf, -1) {
		streams = append(streams, must(io.ReadAll(must(zlib.NewReader(bytes.NewReader(match[1]))))))
	}
	if len(streams) != 2 {
		t.Fatalf("%d streams; want the page and the colour bar", len(streams))
	}
	mirrored := len(regexp.MustCompile(` -[\d.]+ \S+ \S+ cm`).FindAll(streams[0], -1))%2 == 1
	red := streams[1][1] // After the row's filter byte.
	if yellow := red > 200; yellow == mirrored {
		t.Errorf("the first row has the red value %d, and mirrored is %v; want yellow on top", red, mirrored)
	}
}

func TestFontHasTheNotation(t *testing.T) {
	for _, r := range "⁻⁰¹²³⁴⁵⁶⁷⁸⁹₀₁₂₃₉ₘᵢₙₓΔεσωξ⋆∇∂‖−×≤≈∞·…é√ℝ" {
		if glyph, err := typeface().GlyphIndex(new(sfnt.Buffer), r); err != nil || glyph == 0 {
			t.Errorf("no glyph for %c", r)
		}
	}
}

func TestErrorsAreHeld(t *testing.T) {
	ok := Line("a", nil, []float64{1, 2})
	for want, item := range map[string]Item{
		"2 x values and 1 y":    Line("a", []float64{1, 2}, []float64{1}),
		"XRange(2, 1)":          ok.XRange(2, 1).Size(0, 0),
		"YRange(NaN, 1)":        ok.YRange(math.NaN(), 1),
		"start it above zero":   ok.YRange(0, 1).LogY(),
		"200 to 4000":           Report("r").Add(SideBySide(ok, ok.Size(1, 1))),
		"row 1 of the table":    Table([]string{"a"}, []any{1, 2}),
		"cannot add nil":        Report("r").Add(nil),
		"one chart or more":     SideBySide(),
		"strictly monotonic":    sampleHeat().LogX(),
		"and nothing else":      sampleFrames().AddLine("", nil, nil),
		"cannot be logarithmic": sampleNames().LogY(),
	} {
		path := filepath.Join(t.TempDir(), "kept.png")
		if err := os.WriteFile(path, []byte("old"), 0o644); err != nil {
			t.Fatal(err)
		}
		_, htmlErr := fragment(item)
		for _, err := range []error{htmlErr, save(item, path)} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want an error with %q", err, want)
			}
		}
		if data, _ := os.ReadFile(path); string(data) != "old" {
			t.Errorf("%s: the old file was changed", want)
		}
	}
	if err := ok.Save("chart.jpg"); err == nil || !strings.Contains(err.Error(), ".svg") {
		t.Errorf("unknown extension: %v", err)
	}
	if err := ok.Save(filepath.Join(t.TempDir(), "no", "chart.svg")); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("missing folder: %v", err)
	}
}

func TestOptionsBranch(t *testing.T) {
	y := []float64{1, 2}
	base := Line("a", nil, y).AddLine("b", nil, y).AddLine("c", nil, y)
	left := base.AddLine("left", nil, y)
	before, _ := left.HTML()
	base.AddLine("right", nil, y).LogY()
	y[0] = 99
	if after, _ := left.HTML(); after != before {
		t.Error("a chart changed with its sibling or with the caller's slice")
	}
}

func TestWithoutECharts(t *testing.T) {
	t.Setenv(labdir.Env, t.TempDir())
	t.Setenv(echarts.Env, "")
	page, err := document(sampleLines())
	if err != nil || len(page) > 500_000 || !strings.Contains(page, echarts.CDN) || !strings.Contains(page, echarts.Integrity) {
		t.Errorf("want a small page with the pinned CDN copy; got %d bytes, %v", len(page), err)
	}
	t.Setenv(echarts.Env, "doc.go")
	if _, err := document(sampleLines()); err == nil || !strings.Contains(err.Error(), "npm install") {
		t.Errorf("wrong script: %v", err)
	}
}

func TestShowOutsideANotebook(t *testing.T) {
	t.Setenv(display.Env, "")
	t.Setenv("TMPDIR", t.TempDir())
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	stdout := os.Stdout
	os.Stdout = w
	err = sampleLines().Show()
	os.Stdout = stdout
	if err = errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	printed, _ := io.ReadAll(r)
	if page, err := os.ReadFile(strings.TrimSpace(string(printed))); err != nil || !bytes.Contains(page, []byte("<title>Greedy convergence")) {
		t.Errorf("printed %q: %v", printed, err)
	}
}

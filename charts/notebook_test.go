package charts

import (
	"bytes"
	"encoding/base64"
	"encoding/gob"
	"errors"
	"image"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/symkern/go-symkern/internal/display"
)

type message struct {
	Data      map[string]any
	DisplayID string
}

func (m message) form(mimeType string) string { s, _ := m.Data[mimeType].(string); return s }

// inNotebook returns what cell sends to the kernel.
func inNotebook(t *testing.T, cell func()) (all []message) {
	path := filepath.Join(t.TempDir(), "pipe")
	if err := os.WriteFile(path, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	t.Setenv(display.Env, path)
	cell()
	for decoder := gob.NewDecoder(bytes.NewReader(must(os.ReadFile(path)))); ; {
		var m message
		if err := decoder.Decode(&m); errors.Is(err, io.EOF) {
			return all
		} else if err != nil {
			t.Fatal(err)
		}
		all = append(all, m)
	}
}

func TestNotebookBarVanishesWhenFinished(t *testing.T) {
	sent := inNotebook(t, func() {
		progress := Progress()
		progress("instant", 1, 1)
		progress("<fit>", 0, 2)
		progress("<fit>", 2, 2)
	})
	if len(sent) != 2 || sent[0].DisplayID == "" || sent[1].DisplayID != sent[0].DisplayID {
		t.Fatalf("got %v; want a bar and one update of it", sent)
	}
	if bar := sent[0].form("text/html"); !strings.Contains(bar, `value="0" max="2"`) || !strings.Contains(bar, "&lt;fit&gt;: 0 of 2") {
		t.Errorf("the bar is %s", bar)
	}
	if rest := sent[1].form("text/html") + sent[1].form("text/plain"); rest != "<!-- 2 of 2 -->" {
		t.Errorf("the finished bar leaves %q", rest)
	}
}

func TestNotebookGetsASmallPictureBesideTheHTML(t *testing.T) {
	sent := inNotebook(t, func() {
		if err := errors.Join(sampleLines().Show(), SideBySide(sampleLines(), sampleLines()).Show(), Table(nil, []any{1}).Show()); err != nil {
			t.Fatal(err)
		}
	})
	for i, size := range []image.Point{{760, 420}, {1000, 390}} {
		if html := sent[i].form("text/html"); !strings.Contains(html, `<img alt="Greedy convergence`) || sent[i].DisplayID != "" {
			t.Errorf("output %d has the id %q and the HTML %.300s", i, sent[i].DisplayID, html)
		}
		file := must(base64.StdEncoding.DecodeString(sent[i].form("image/png")))
		if got := must(png.Decode(bytes.NewReader(file))).Bounds().Size(); got != size || len(file) > 20e3 {
			t.Errorf("picture %d has %v pixels in %d bytes; want %v in 20 kB", i, got, len(file), size)
		}
	}
	if _, has := sent[2].Data["image/png"]; has {
		t.Error("a table has a picture")
	}
}

func TestTextStaysGreyInACrowdedPicture(t *testing.T) {
	img := must(png.Decode(bytes.NewReader(must(must(gallery["scatter"]().picture(notebookLayout)).preview()))))
	darkest := uint32(0xffff)
	for i := range 200 * 30 { // The title's corner.
		r, g, b, _ := img.At(i%200, i/200).RGBA()
		if darkest = min(darkest, g); max(r, g, b)-min(r, g, b) > 0x2000 {
			t.Fatalf("the title has the colour %x %x %x", r>>8, g>>8, b>>8)
		}
	}
	if darkest > 0x4000 {
		t.Error("there is no title")
	}
}

func TestPlainTextHoldsTheTable(t *testing.T) {
	page := Report("Errors").Add(SideBySide(sampleLines()), Table([]string{"map", "error"}, []any{"learned", 2.5e-7}))
	if got, want := page.plain(), "Errors\n[chart] Greedy convergence\nmap      error\nlearned  2.5×10⁻⁷"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

package charts

import (
	"encoding/gob"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/symkern/go-symkern/internal/display"
)

func TestNotebookGetsChartsAndOneBar(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	if err := os.WriteFile(path, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	t.Setenv(display.Env, path)
	progress := Progress()
	progress("<fit>", 0, 2)
	progress("<fit>", 2, 2)
	if err := sampleLines().Show(); err != nil {
		t.Fatal(err)
	}
	var messages [3]struct {
		Data      map[string]any
		DisplayID string
	}
	decoder := gob.NewDecoder(strings.NewReader(string(must(os.ReadFile(path)))))
	for i, want := range []string{`value="0" max="2"`, "&lt;fit&gt;: 2 of 2", `<img alt="Greedy convergence`} {
		if err := decoder.Decode(&messages[i]); err != nil {
			t.Fatal(err)
		}
		if html, _ := messages[i].Data["text/html"].(string); !strings.Contains(html, want) {
			t.Errorf("message %d lacks %q: %.300s", i, want, html)
		}
	}
	if id := messages[0].DisplayID; id == "" || messages[1].DisplayID != id || messages[2].DisplayID != "" {
		t.Errorf("the ids are %q, %q and %q; want the bar's twice, then none", id, messages[1].DisplayID, messages[2].DisplayID)
	}
}

func TestPlainTextHoldsTheTable(t *testing.T) {
	page := Report("Errors").Add(SideBySide(sampleLines()), Table([]string{"map", "error"}, []any{"learned", 2.5e-7}))
	if got, want := page.plain(), "Errors\n[chart] Greedy convergence\nmap      error\nlearned  2.5×10⁻⁷"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

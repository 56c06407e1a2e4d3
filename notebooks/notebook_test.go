package notebooks

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// A notebook is what the tests need of an .ipynb file.
type notebook struct {
	Metadata struct{ Kernelspec struct{ Name string } }
	Cells    []cell
}

type cell struct {
	Type    string `json:"cell_type"`
	Count   int    `json:"execution_count"`
	Source  text
	Outputs []struct {
		Type string `json:"output_type"`
		Name string
		Text text
		Data map[string]text
	}
}

// A text is stored as one string or as a list of lines.
type text string

func (t *text) UnmarshalJSON(data []byte) error {
	var lines []string
	if json.Unmarshal(data, &lines) != nil {
		return json.Unmarshal(data, (*string)(t))
	}
	*t = text(strings.Join(lines, ""))
	return nil
}

func tutorials(t *testing.T) []string {
	t.Helper()
	names, err := filepath.Glob("*.ipynb")
	if err != nil || len(names) == 0 {
		t.Fatalf("found no tutorial: %v", err)
	}
	return names
}

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func parseNotebook(t *testing.T, data []byte) (nb notebook) {
	t.Helper()
	if err := json.Unmarshal(data, &nb); err != nil {
		t.Fatal(err)
	}
	return nb
}

func (nb notebook) code() (cells []cell) {
	for _, c := range nb.Cells {
		if c.Type == "code" {
			cells = append(cells, c)
		}
	}
	return cells
}

// saved returns the outputs that the file holds for the cell.
func (c cell) saved() (out output) {
	for _, o := range c.Outputs {
		switch {
		case o.Type == "error":
			out.stderr += "the cell ended with an error\n"
		case o.Name == "stderr":
			out.stderr += string(o.Text)
		case o.Name == "stdout":
			out.stdout += string(o.Text)
		default:
			out.html = append(out.html, string(o.Data["text/html"]))
		}
	}
	return out
}

// checkPortable reports a saved output that would look wrong in a viewer without a kernel.
func (c cell) checkPortable() error {
	for _, o := range c.Outputs {
		shown := output{html: []string{string(o.Data["text/html"])}}
		switch {
		case shown.charts() > 0 && o.Data["image/png"] == "":
			return errors.New("a chart has no image/png for viewers that drop HTML")
		case shown.count("<progress") > 0:
			return errors.New("a progress bar is left")
		}
	}
	return nil
}

var (
	machinePath = regexp.MustCompile(`[\s"'(=]/(tmp|home|root|work|Users|var|usr|opt)/[\w.]\S*`)
	tutorialRef = regexp.MustCompile(`\]\(([^)/]+\.ipynb)\)`)
)

// checkSaved checks an executed notebook, as it is to be committed.
func checkSaved(t *testing.T, data []byte) {
	t.Helper()
	if len(data) >= 1_500_000 {
		t.Errorf("the file has %d bytes; keep it under 1.5 MB", len(data))
	}
	if path := machinePath.Find(data); path != nil {
		t.Errorf("the file holds a machine's path: %.80s", path)
	}
	for _, link := range tutorialRef.FindAllSubmatch(data, -1) {
		if _, err := os.Stat(string(link[1])); err != nil {
			t.Errorf("a link is broken: %v", err)
		}
	}
	nb := parseNotebook(t, data)
	if name := nb.Metadata.Kernelspec.Name; name != kernelName {
		t.Errorf("the kernel is %q, want %q", name, kernelName)
	}
	charts := 0
	for i, c := range nb.code() {
		if c.Count != i+1 {
			t.Errorf("code cell %d was run as number %d; %s", i+1, c.Count, howToUpdate)
		}
		if err := c.saved().check(string(c.Source)); err != nil {
			t.Errorf("code cell %d: %v", i+1, err)
		}
		if err := c.checkPortable(); err != nil {
			t.Errorf("code cell %d: %v; %s", i+1, err, howToUpdate)
		}
		charts += c.saved().charts()
	}
	if charts == 0 {
		t.Error("the tutorial shows no chart")
	}
}

func TestSavedOutputs(t *testing.T) {
	for _, name := range tutorials(t) {
		t.Run(name, func(t *testing.T) { checkSaved(t, readFile(t, name)) })
	}
}

package charts

import (
	"bytes"
	"cmp"
	"compress/gzip"
	_ "embed"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"html"
	"strings"

	"github.com/symkern/go-symkern/internal/echarts"
)

var (
	//go:embed load.js
	loadScript string
	//go:embed chart.js
	chartScript string
	//go:embed option.js
	optionScript string
	//go:embed controls.js
	controlsScript string
	//go:embed page.css
	pageStyle string
)

var (
	scripts = controlsScript + optionScript + chartScript + loadScript
	// viewTag is the custom element that a chart is drawn in. A page can define it
	// only once and may hold the outputs of several releases, so it is named after
	// the scripts.
	viewTag = fmt.Sprintf("symkern-view-%08x", crc32.ChecksumIEEE([]byte(scripts)))
)

type htmlWriter struct {
	strings.Builder
	needsScript bool
}

// writeHTML writes the static picture, which the script replaces once the
// interactive chart is drawn. The script finds a chart by its viewTag, so there
// are no ids to clash, and reads its spec from an attribute, so no label is
// ever inside a script.
func (c Chart) writeHTML(w *htmlWriter, l layout) error {
	s, err := c.scene(l)
	if err != nil {
		return err
	}
	sp := s.spec()
	if sp.Option, err = s.option(c.changes); err != nil {
		return err
	}
	var picture, packed bytes.Buffer
	zip := gzip.NewWriter(&packed)
	if err := errors.Join(s.picture().writeSmallPNG(&picture), json.NewEncoder(zip).Encode(sp), zip.Close()); err != nil {
		return err
	}
	encode := base64.StdEncoding.EncodeToString
	fmt.Fprintf(w, `<div class="symkern-chart" style="max-width:%dpx;margin:4px 0 8px" data-spec="%s">`, s.width, encode(packed.Bytes()))
	fmt.Fprintf(w, `<img alt="%s" width="%d" style="max-width:100%%;margin:0;border-radius:4px" src="data:image/png;base64,%s"><%s></%[4]s></div>`,
		html.EscapeString(s.description()), s.width, encode(picture.Bytes()), viewTag)
	w.needsScript = true
	return nil
}

// body returns the item's HTML, and the script that brings it to life if it needs one.
func body(item Item, l layout) (content, script string, err error) {
	var w htmlWriter
	// The classes keep Jupyter from reading a label between dollar signs as LaTeX.
	w.WriteString(`<div class="symkern tex2jax_ignore mathjax_ignore">`)
	if err := item.writeHTML(&w, l); err != nil {
		return "", "", err
	}
	w.WriteString("</div>")
	if !w.needsScript {
		return w.String(), "", nil
	}
	var js strings.Builder
	fmt.Fprintf(&js, "<script>(() => {\nconst pin = {version: %q, integrity: %q, cdn: %q, file: %q, tag: %q};\n", echarts.Version, echarts.Integrity, echarts.CDN, echarts.File, viewTag)
	for line := range strings.Lines(scripts) {
		if line = strings.TrimSpace(line); line != "" && !strings.HasPrefix(line, "//") {
			js.WriteString(line + "\n")
		}
	}
	js.WriteString("})()</script>")
	return w.String(), js.String(), nil
}

func fragment(item Item) (string, error) {
	content, script, err := body(item, notebookLayout)
	return content + script, prefix(err)
}

// document returns a whole page, with ECharts in it if that is installed.
func document(item Item) (string, error) {
	content, script, err := body(item, fileLayout)
	if err != nil {
		return "", err
	}
	if script != "" {
		library, err := echarts.Local()
		if err != nil {
			return "", err
		}
		if library != nil {
			script = "<script>" + string(library) + "</script>\n" + script
		}
	}
	return fmt.Sprintf(`<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>%s</title>
<style>%s</style>
</head>
<body>
%s
%s
</body>
</html>
`, html.EscapeString(cmp.Or(item.name(), "symkern")), pageStyle, content, script), nil
}

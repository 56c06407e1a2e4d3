package charts

import (
	"fmt"
	"html"
	"slices"
)

// A card is a verdict above a few topics. Its table is for pictures and plain text.
type card struct {
	verdict  string
	reliable bool
	topics   [][]any // Each is a name and a text.
}

func (c card) table() Page {
	return Table(nil, slices.Concat([][]any{{"Verdict", c.verdict}}, c.topics)...)
}

func (c card) name() string { return "" }

func (c card) plain() string { return c.table().plain() }

func (c card) picture(l layout) (picture, error) { return c.table().picture(l) }

// writeHTML uses no table, since Jupyter's style squeezes a table's columns and
// breaks their words. These styles survive in an untrusted notebook.
func (c card) writeHTML(w *htmlWriter, l layout) error {
	const indent = 84 // The width in pixels of the topics' names.
	color := palette[1]
	if c.reliable {
		color = palette[2]
	}
	fmt.Fprintf(w, `<div class="symkern-card" style="max-width:%dpx;margin:6px 0 10px;padding:8px 12px;border:1px solid %s;border-left:4px solid %s;`+
		`border-radius:4px;font-size:13px;line-height:1.5;word-break:normal;overflow-wrap:normal">`, l.width-30, mutedColor, color)
	fmt.Fprintf(w, `<div style="font-weight:600;margin-bottom:4px">%s</div>`, html.EscapeString(c.verdict))
	for _, topic := range c.topics {
		fmt.Fprintf(w, `<div style="padding-left:%dpx"><span style="display:inline-block;min-width:%dpx;margin-left:-%[1]dpx;margin-right:8px;white-space:nowrap;opacity:0.7">%[3]s</span>%s</div>`,
			indent, indent-8, html.EscapeString(fmt.Sprint(topic[0])), html.EscapeString(fmt.Sprint(topic[1])))
	}
	w.WriteString("</div>")
	return nil
}

package charts

import (
	"fmt"
	"html"
	"math"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
)

// Table returns a page with one table. Each row has a cell for every name in
// header; with a nil header the table has none. Floats show four significant
// digits (1.235×10⁻⁶), durations three, nil nothing, and any other value what
// [fmt.Sprint] makes of it. Columns that hold numbers are aligned right.
func Table(header []string, rows ...[]any) Page {
	t := table{headed: len(header) > 0, numeric: make([]bool, len(header))}
	switch {
	case t.headed:
		t.rows = [][]string{slices.Clone(header)}
	case len(rows) > 0:
		t.numeric = make([]bool, len(rows[0]))
	}
	for i, values := range rows {
		if len(values) != len(t.numeric) {
			return Page{err: fmt.Errorf("row %d of the table has %d cells for %d columns; use nil for an empty cell", i+1, len(values), len(t.numeric))}
		}
		texts := make([]string, len(values))
		for j, v := range values {
			var numeric bool
			texts[j], numeric = cellText(v)
			t.numeric[j] = t.numeric[j] || numeric
		}
		t.rows = append(t.rows, texts)
	}
	return Page{}.Add(t)
}

func cellText(value any) (text string, numeric bool) {
	switch v := value.(type) {
	case nil:
		return "", false
	case float64:
		if size := math.Abs(v); size >= 1e4 && plain(size) {
			return number(v, 5), true // Every digit before the point is real.
		}
		return number(v, 4), true
	case float32:
		return cellText(float64(v))
	case time.Duration:
		unit := time.Duration(1)
		for v.Abs()/unit >= 1000 {
			unit *= 10
		}
		return v.Round(unit).String(), true
	case int, int8, int16, int32, int64, uint, uint8, uint16, uint32, uint64:
		return fmt.Sprint(v), true
	}
	return fmt.Sprint(value), false
}

type table struct {
	rows    [][]string
	headed  bool // The first row is the header.
	numeric []bool
}

func (t table) name() string { return "" }

func (t table) plain() string {
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, cells := range t.rows {
		fmt.Fprintln(w, strings.Join(cells, "\t"))
	}
	_ = w.Flush() // A Builder does not fail.
	return strings.TrimSuffix(text.String(), "\n")
}

func (t table) writeHTML(w *htmlWriter, _ layout) error {
	w.WriteString(`<div style="overflow-x:auto"><table style="margin:8px 0 16px;font-size:13px;table-layout:auto;word-break:normal;overflow-wrap:normal">`)
	for i, texts := range t.rows {
		before, tag, after := "<tr>", "td", "</tr>"
		if i == 0 && t.headed {
			before, tag, after = "<thead><tr>", "th", "</tr></thead>"
		}
		w.WriteString(before)
		for j, text := range texts {
			align := "left"
			if t.numeric[j] {
				align = "right"
			}
			fmt.Fprintf(w, `<%s style="text-align:%s;vertical-align:top;padding:5px 12px;max-width:%dpx">%s</%[1]s>`, tag, align, widestCell, html.EscapeString(text))
		}
		w.WriteString(after)
	}
	w.WriteString("</table></div>")
	return nil
}

// widestCell is the width in pixels at which a cell's text wraps.
const widestCell = 620

func (t table) picture(layout) (picture, error) {
	const lineHeight, gap = 18, 8
	lefts, tops := []float64{padding}, []float64{padding}
	for j := range t.numeric {
		width := 0.0
		for _, texts := range t.rows {
			width = max(width, textWidth(texts[j], labelSize))
		}
		lefts = append(lefts, lefts[j]+min(width, widestCell)+2*padding)
	}
	for i, texts := range t.rows {
		lines := 1
		for _, text := range texts {
			lines = max(lines, len(wrap(text, labelSize, widestCell)))
		}
		tops = append(tops, tops[i]+gap+lineHeight*float64(lines))
	}
	right := lefts[len(lefts)-1]
	return picture{right + padding, tops[len(t.rows)] + padding, func(p pen) {
		for i, texts := range t.rows {
			rule := gridColor
			if i == 0 && t.headed {
				rule = inkColor
			}
			p.line(lineStyle(rule, 1, solid), point{padding, tops[i+1]}, point{right, tops[i+1]})
			for j, text := range texts {
				style, x := textStyle{size: labelSize, color: inkColor}, lefts[j]+padding
				if t.numeric[j] {
					style.align, x = 1, lefts[j+1]-padding
				}
				for k, line := range wrap(text, labelSize, widestCell) {
					p.textIn(widestCell, style, point{x, tops[i] + gap/2 + lineHeight*(float64(k)+0.5)}, line)
				}
			}
		}
	}}, nil
}

package charts

import (
	"fmt"
	"html"
	"math"
	"slices"
	"time"
)

// Table returns a page with one table. Each row has a cell for every name in
// header. Floats show four significant digits (1.235×10⁻⁶), durations three,
// nil nothing, and any other value what [fmt.Sprint] makes of it. Columns that
// hold numbers are aligned right.
func Table(header []string, rows ...[]any) Page {
	t := table{rows: [][]string{slices.Clone(header)}, numeric: make([]bool, len(header))}
	for i, values := range rows {
		if len(values) != len(header) {
			return Page{err: fmt.Errorf("row %d of the table has %d cells for %d columns; use nil for an empty cell", i+1, len(values), len(header))}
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
	rows    [][]string // The first is the header.
	numeric []bool
}

func (t table) name() string { return "" }

func (t table) writeHTML(w *htmlWriter, _ layout) error {
	w.WriteString(`<div style="overflow-x:auto"><table style="margin:8px 0 16px;font-size:13px"><thead>`)
	tag := "th"
	for i, texts := range t.rows {
		w.WriteString("<tr>")
		for j, text := range texts {
			align := "left"
			if t.numeric[j] {
				align = "right"
			}
			fmt.Fprintf(w, `<%s style="text-align:%s;padding:5px 12px">%s</%[1]s>`, tag, align, html.EscapeString(text))
		}
		w.WriteString("</tr>")
		if i == 0 {
			w.WriteString("</thead><tbody>")
			tag = "td"
		}
	}
	w.WriteString("</tbody></table></div>")
	return nil
}

func (t table) picture(layout) (picture, error) {
	const rowHeight = 26
	lefts := []float64{padding}
	for j := range t.numeric {
		width := 0.0
		for _, texts := range t.rows {
			width = max(width, textWidth(texts[j], labelSize))
		}
		lefts = append(lefts, lefts[j]+width+2*padding)
	}
	right := lefts[len(lefts)-1]
	return picture{right + padding, rowHeight*float64(len(t.rows)) + 2*padding, func(p pen) {
		for i, texts := range t.rows {
			y, rule := padding+rowHeight*float64(i+1), gridColor
			if i == 0 {
				rule = inkColor
			}
			p.line(lineStyle(rule, 1, solid), point{padding, y}, point{right, y})
			for j, text := range texts {
				style, x := textStyle{size: labelSize, color: inkColor}, lefts[j]+padding
				if t.numeric[j] {
					style.align, x = 1, lefts[j+1]-padding
				}
				p.text(style, point{x, y - rowHeight/2}, text)
			}
		}
	}}, nil
}

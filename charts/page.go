package charts

import (
	"errors"
	"fmt"
	"html"
	"slices"
	"strings"
)

// An Item is a [Chart] or a [Page]. No other type can implement it.
type Item interface {
	writeHTML(*htmlWriter, layout) error
	picture(layout) (picture, error)
	name() string
	plain() string // For a reader that shows no HTML.
}

// A Page is a sequence of headings, paragraphs, tables and charts. Like a
// [Chart], it is a value.
type Page struct {
	title string
	level int // Of the title's heading.
	items []Item
	err   error
}

// Report returns a page with a title and nothing on it yet.
func Report(title string) Page { return Page{title: title, level: 1} }

// SideBySide returns a page with the items in a row. More than three wrap in
// rows of two or three, and a narrow window stacks them.
func SideBySide(items ...Item) Page {
	if len(items) == 0 || slices.Contains(items, nil) {
		return Page{err: errors.New("SideBySide needs one chart or more, and none that is nil")}
	}
	return Page{}.Add(row(slices.Clone(items)))
}

// Title sets the text at the top of the page.
func (p Page) Title(text string) Page { p.title = text; return p }

// Heading adds the heading of a section.
func (p Page) Heading(text string) Page { return p.Add(prose{text, 2}) }

// Text adds a paragraph of plain text.
func (p Page) Text(text string) Page { return p.Add(prose{text, 0}) }

// Add adds charts, tables and other pages, one below the other.
func (p Page) Add(items ...Item) Page {
	if p.err == nil && slices.Contains(items, nil) {
		p.err = errors.New("cannot add nil to a page; pass a Chart or a Page")
	}
	p.items = append(slices.Clip(p.items), items...)
	return p
}

// Show displays the page as [Chart.Show] does a chart.
func (p Page) Show() error { return show(p) }

// HTML returns the page as a fragment, like [Chart.HTML].
func (p Page) HTML() (string, error) { return fragment(p) }

// Save writes the page to one file, like [Chart.Save].
func (p Page) Save(path string) error { return save(p, path) }

func (p Page) name() string { return p.title }

func (p Page) plain() string {
	items, _ := p.content() // Whoever writes the HTML reports the error.
	return row(items).plain()
}

func (p Page) content() ([]Item, error) {
	if p.title == "" {
		return p.items, p.err
	}
	level := p.level
	if level == 0 {
		level = 3
	}
	return append([]Item{prose{p.title, level}}, p.items...), p.err
}

func (p Page) writeHTML(w *htmlWriter, l layout) error {
	items, err := p.content()
	if err != nil {
		return err
	}
	for _, item := range items {
		if err := item.writeHTML(w, l); err != nil {
			return err
		}
	}
	return nil
}

func (p Page) picture(l layout) (picture, error) {
	items, err := p.content()
	if err != nil {
		return picture{}, err
	}
	return tile(items, 1, l)
}

// tile arranges the pictures of items in rows.
func tile(items []Item, columns int, l layout) (picture, error) {
	all := picture{w: 1, h: 1}
	var draws []func(pen)
	y := 0.0
	for line := range slices.Chunk(items, columns) {
		x := 0.0
		for _, item := range line {
			pic, err := item.picture(l)
			if err != nil {
				return picture{}, err
			}
			at := point{x, y}
			draws = append(draws, func(p pen) { pic.draw(p.moved(at.x, at.y)) })
			x += pic.w
			all.w, all.h = max(all.w, x), max(all.h, y+pic.h)
		}
		y = all.h
	}
	all.draw = func(p pen) {
		for _, draw := range draws {
			draw(p)
		}
	}
	return all, nil
}

// A row is items side by side.
type row []Item

func (r row) name() string { return "" }

func (r row) plain() string {
	texts := make([]string, len(r))
	for i, item := range r {
		texts[i] = item.plain()
	}
	return strings.Join(texts, "\n")
}

func (r row) split(l layout) (columns int, each layout) {
	switch len(r) {
	case 1:
		return 1, l
	case 2, 4:
		return 2, layout{500, 390, l.detail}
	}
	return 3, layout{380, 340, l.detail}
}

func (r row) writeHTML(w *htmlWriter, l layout) error {
	columns, each := r.split(l)
	// These styles, unlike flex and grid, survive in an untrusted notebook.
	fmt.Fprintf(w, `<div style="max-width:%dpx">`, columns*(each.width+20))
	for _, item := range r {
		fmt.Fprintf(w, `<div style="display:inline-block;vertical-align:top;width:%d%%;min-width:290px;margin-right:1%%">`, 100/columns-1)
		if err := item.writeHTML(w, each); err != nil {
			return err
		}
		w.WriteString("</div>")
	}
	w.WriteString("</div>")
	return nil
}

func (r row) picture(l layout) (picture, error) {
	columns, each := r.split(l)
	return tile(r, columns, each)
}

// prose is a heading of level 1 to 3, or a paragraph for level 0.
type prose struct {
	text  string
	level int
}

func (t prose) name() string { return "" }

func (t prose) plain() string { return t.text }

func (t prose) writeHTML(w *htmlWriter, _ layout) error {
	tag := [...]string{"p", "h1", "h2", "h4"}[t.level]
	fmt.Fprintf(w, "<%s>%s</%[1]s>", tag, html.EscapeString(t.text))
	return nil
}

func (t prose) picture(l layout) (picture, error) {
	size, width := [...]float64{labelSize, 22, 17, titleSize}[t.level], float64(l.width-2*padding)
	lines := wrap(t.text, size, width)
	return picture{float64(l.width), 1.5*size*float64(len(lines)) + padding, func(p pen) {
		for i, line := range lines {
			p.textIn(width, textStyle{size: size, color: inkColor}, point{padding, padding + 1.5*size*(float64(i)+0.5)}, line)
		}
	}}, nil
}

package charts

import (
	"crypto/rand"
	"fmt"
	"html"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/symkern/go-symkern/internal/display"
)

// Progress returns a callback that shows how far long work has come: done of
// total units of the named stage, where a total of zero means unknown.
//
// In a notebook, and on a terminal's standard error, it is one bar that updates
// in place and vanishes when done reaches total. If standard error is a file or
// pipe, it gets a line about every ten seconds. The callback is safe for
// concurrent use, and cheap enough to call at every step.
func Progress() func(stage string, done, total int) {
	m := &meter{now: time.Now, interval: 200 * time.Millisecond}
	switch {
	case display.InNotebook():
		m.show = notebookBar("symkern-" + rand.Text())
	case term.IsTerminal(int(os.Stderr.Fd())):
		m.show = terminalBar(os.Stderr)
	default:
		m.show = logLines(os.Stderr, m.now)
	}
	return m.report
}

type reading struct {
	stage       string
	done, total int
	elapsed     time.Duration // Since the stage began.
}

func (r reading) finished() bool { return r.total > 0 && r.done >= r.total }

func (r reading) String() string {
	var parts []string
	if r.total > 0 {
		parts = append(parts, fmt.Sprintf("%d of %d", r.done, r.total))
	} else if r.done > 0 {
		parts = append(parts, fmt.Sprint(r.done))
	}
	if r.elapsed >= time.Second {
		parts = append(parts, r.elapsed.Round(time.Second).String())
	}
	return strings.TrimSuffix(r.stage+": "+strings.Join(parts, ", "), ": ")
}

// A meter passes on the first and last reading of a stage, and one per interval between.
type meter struct {
	now      func() time.Time
	interval time.Duration
	show     func(reading)

	mu           sync.Mutex
	last         reading // The last one shown.
	began, shown time.Time
}

func (m *meter) report(stage string, done, total int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	now, r := m.now(), reading{stage: stage, done: max(done, 0), total: total}
	due := now.Sub(m.shown) >= m.interval
	switch {
	case m.began.IsZero() || stage != m.last.stage:
		m.began = now
	case m.last.finished():
		// Either the stage runs again, or a worker reports after the last one.
		if r.finished() && total == m.last.total || !r.finished() && done > 1 && !due {
			return
		}
		if !r.finished() {
			m.began = now
		}
	case !r.finished() && !due:
		return
	}
	r.elapsed = now.Sub(m.began)
	m.last, m.shown = r, now
	m.show(r)
}

// notebookBar replaces the bar of a finished stage by a comment, since a cell
// cannot remove an output. Work must not fail because its progress cannot be
// shown, so errors are dropped.
func notebookBar(id string) func(reading) {
	visible := false
	return func(r reading) {
		if r.finished() {
			if visible {
				_ = display.HTML(id, fmt.Sprintf("<!-- %d of %[1]d -->", r.total), "")
			}
			visible = false
			return
		}
		visible = true
		amount := ""
		if r.total > 0 {
			amount = fmt.Sprintf(` value="%d" max="%d"`, r.done, r.total)
		}
		_ = display.HTML(id, fmt.Sprintf(`<div class="tex2jax_ignore mathjax_ignore" style="font-size:12px">`+
			`<progress%s style="width:240px;vertical-align:middle;margin-right:10px;accent-color:%s"></progress>%s</div>`,
			amount, palette[0], html.EscapeString(r.String())), r.String())
	}
}

func logLines(w io.Writer, now func() time.Time) func(reading) {
	last := now()
	return func(r reading) {
		if !r.finished() && now().Sub(last) >= 10*time.Second {
			last = now()
			fmt.Fprintln(w, r)
		}
	}
}

// terminalBar clears its line when a stage is finished, so that results start on it.
func terminalBar(w io.Writer) func(reading) {
	const width = 20
	return func(r reading) {
		if r.finished() {
			fmt.Fprint(w, "\r\x1b[K")
			return
		}
		bar := ""
		if r.total > 0 {
			full := int(width * clamp(float64(r.done)/float64(r.total)))
			bar = strings.Repeat("█", full) + strings.Repeat("░", width-full) + " "
		}
		fmt.Fprintf(w, "\r%s%s\x1b[K", bar, r)
	}
}

package charts

import (
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

func TestProgressIsThrottled(t *testing.T) {
	now := time.Unix(1, 0)
	var shown []string
	m := &meter{now: func() time.Time { return now }, interval: time.Second, show: func(r reading) { shown = append(shown, r.String()) }}
	for done := range 251 {
		m.report("fit", done, 250)
		now = now.Add(10 * time.Millisecond)
	}
	m.report("fit", 249, 250) // A late worker.
	m.report("fit", 250, 250)
	var workers sync.WaitGroup
	for range 8 {
		workers.Go(func() { m.report("search", 7, 0) })
	}
	workers.Wait()
	want := []string{"fit: 0 of 250", "fit: 100 of 250, 1s", "fit: 200 of 250, 2s", "fit: 250 of 250, 3s", "search: 7"}
	if !slices.Equal(shown, want) {
		t.Errorf("got %q, want %q", shown, want)
	}
}

func TestTerminalBarRewritesItsLine(t *testing.T) {
	var out strings.Builder
	show := terminalBar(&out)
	show(reading{stage: "search", done: 3})
	show(reading{stage: "fit", done: 1, total: 2})
	show(reading{stage: "fit", done: 2, total: 2})
	want := "\rsearch: 3\x1b[K\r██████████░░░░░░░░░░ fit: 1 of 2\x1b[K\r\x1b[K"
	if out.String() != want {
		t.Errorf("got %q", out.String())
	}
}

func TestLogGetsALineEveryTenSeconds(t *testing.T) {
	var out strings.Builder
	now := time.Unix(1, 0)
	show := logLines(&out, func() time.Time { return now })
	for done := range 25 {
		show(reading{stage: "fit", done: done})
		now = now.Add(time.Second)
	}
	if out.String() != "fit: 10\nfit: 20\n" {
		t.Errorf("got %q", out.String())
	}
}

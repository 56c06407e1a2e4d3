package charts

import "testing"

func TestLabelsAvoidDataEdgesAndEachOther(t *testing.T) {
	square := func(y ...float64) Chart { return Line("", grid(0, 1, len(y)), y).XRange(0, 1).YRange(0, 1) }
	for name, test := range map[string]struct {
		chart Chart
		want  place
	}{
		"free":             {square(0.1, 0.1).MarkX("label", 0.5), place{1, false}},
		"data at the top":  {square(0.95, 0.95).MarkX("label", 0.5), place{0, false}},
		"at the left edge": {square(0.1, 0.1).MarkX("label", 0.001), place{1, true}},
		"at the top edge":  {square(0.1, 0.1).MarkY("label", 0.999), place{1, true}},
		"beside another":   {square(0.1, 0.1).MarkX("first", 0.5).MarkX("label", 0.505), place{1, true}},
	} {
		marks := sceneOf(t, test.chart).marks
		if got := marks[len(marks)-1].place; got != test.want {
			t.Errorf("%s: got %v, want %v", name, got, test.want)
		}
	}
}

// Round values crowd at the upper end of a short logarithmic axis.
func TestTickLabelsDoNotTouch(t *testing.T) {
	const width = 660
	s := scale{axis: axis{log: true}, lo: -3.98, hi: -3.54}
	ticks := horizontalTicks(s, width)
	if len(ticks) < 3 {
		t.Fatalf("only %v", ticks)
	}
	for i, b := range ticks[1:] {
		a := ticks[i]
		if room := width*(s.unit(b.At)-s.unit(a.At)) - (textWidth(a.Label, tickSize)+textWidth(b.Label, tickSize))/2; room < 4 {
			t.Errorf("%s and %s are %.0f pixels apart", a.Label, b.Label, room)
		}
	}
}

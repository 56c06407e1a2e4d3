package program

import (
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// read is what becomes of the output of a process that got n states of two entries.
func read(text string, n int) ([]Answer, error) {
	lines, err := readLines([]byte(text))
	if err != nil {
		return nil, err
	}
	rows, f := joinLines(lines, n, 2)
	if f != nil {
		return nil, f
	}
	answers, f := readRows(rows, 2)
	if f != nil {
		return nil, f
	}
	return answers, nil
}

func TestDialectsAreRead(t *testing.T) {
	plain := []Answer{{Path: []float64{1.5, -2}}, {Path: []float64{1e-100, 40}}}
	sections := []Answer{{Path: []float64{1, 2, 3, 4}}, {Path: []float64{5, 5}, Lost: true}}
	lost := []Answer{{Path: []float64{}, Lost: true}, {Path: []float64{}, Lost: true}}
	for text, want := range map[string][]Answer{
		"1.5 -2\n1e-100 40":                         plain,
		"\ufeff1.5,-2\r\n\r\n1E-100, +40,\r\n":      plain,
		" 0.15D+01\t-.2d1\n 0.1-099 4.Q1\n":         plain,
		"1.5\n-2\n1e-100\n0x1.4p5\n":                plain,
		"1 2 3 4\n5 5 nan nan\n":                    sections,
		"1 2 3\n4\n2*5 NaN\nNaN\n":                  sections,
		"1,2,3,4\n5 5 nan\n":                        sections,
		"1 2 3 4\n5 5 7 -nan\n":                     sections,
		"1 2 3 4\n5 5 Infinity nan\n":               sections,
		"-nan(ind) 1.#QNAN0\n-1.#IND00e+000 NaNQ\n": lost,
		"nan\n1e300 NaN(0x1) 3 4\n":                 lost,
	} {
		if got, err := read(text, 2); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q is read as %v, %v", text, got, err)
		}
	}
}

func TestFaultyAnswersAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"":                             "answered 0 of 3",
		"1 2\n3 4\n":                   "answered 2 of 3",
		"1 2 3 4 5 6\n":                "answered 1 of 3",
		"1 3 5\n2 4 6\n":               "answered 2 of 3", // transposed
		"1\n2\n3\n4\n":                 "answered 2 of 3",
		"loading\n1 2\n3 4\n5 6\n":     `"loading" is no number; standard output is for the images alone, so send everything else to standard error`,
		"3\n1 2\n3 4\n5 6\n":           "7 numbers on 4 lines",
		"1 2\n3 4\n5 ******\n":         "line 3",
		"1 2\n3 4.5.6\n5 6\n":          "no number",
		"1 2\n3-4\n5 6\n":              "no number",
		"1,5 2,5\n3,5 4,5\n5,5 6,5\n":  "decimal commas",
		"1 2\n3 4 0\n5 6\n":            "a row of 3 numbers",
		"1 2\n3 4 5 6\n5 6\n":          "rows of 2 and of 4",
		"1 2\n3 4 nan nan\n5 6\n":      "before its first nan",
		"1 2\n3 inf\n5 6\n":            "print nan if the particle is lost",
		"1 2\n3 1e999\n5 6\n":          "must be finite",
		strings.Repeat("130*1\n", 3):   "at most 64",
		"1 2 3\n4 5 6\n7 8 9\n1 2 3\n": "12 numbers on 4 lines",
	} {
		if got, err := read(text, 3); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q is read as %v, %v; want an error with %q", text, got, err, want)
		}
	}
}

func TestStatesKeepEveryBit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		x := rapid.SliceOfN(rapid.Float64Range(-1e59, 1e59), 2, 2).Draw(t, "x")
		if got, err := read(string(format([][]float64{x})), 1); err != nil || keyOf(got[0].Path) != keyOf(x) {
			t.Fatalf("%v comes back as %v, %v", x, got, err)
		}
	})
}

// The program is a model here: it takes a start-up, and then a time for each state.
func TestBatchesHideTheStartUpAndStayShort(t *testing.T) {
	const states = 1_000_000
	for _, c := range []struct{ startup, each, timeout time.Duration }{
		{2 * time.Second, time.Millisecond, 0},
		{time.Millisecond, time.Minute, 0},
		{time.Second, 100 * time.Millisecond, 0},
		{2 * time.Second, time.Millisecond, 5 * time.Second},
	} {
		var p pace
		var total, longest float64
		for done := 0; done < states; {
			size, _ := p.next(c.timeout)
			took := c.startup + time.Duration(size)*c.each
			p.observe(size, took)
			done, total, longest = done+size, total+took.Seconds(), math.Max(longest, took.Seconds())
		}
		limit := (startups*(c.startup+firstBatch*c.each) + c.each).Seconds()
		if c.timeout > 0 {
			limit = c.timeout.Seconds()
		} else if overhead := total/(states*c.each.Seconds()) - 1; overhead > 0.15 {
			t.Errorf("%v: starting adds %.0f%% to the time", c, 100*overhead)
		}
		if longest > limit {
			t.Errorf("%v: a batch takes %g s, over %g s", c, longest, limit)
		}
	}
}

func TestBatchesGrowBehindAQueueThatWasEmptyAtFirst(t *testing.T) {
	const states, each = 1_000_000, 100 * time.Millisecond
	var p pace
	random, waited := rand.New(rand.NewPCG(1, 1)), time.Duration(0)
	for done, wait := 0, time.Second; done < states; wait = time.Duration(random.ExpFloat64() * float64(time.Minute)) {
		size, _ := p.next(0)
		p.observe(size, wait+time.Duration(size)*each)
		done, waited = done+size, waited+wait
	}
	if overhead := float64(waited) / float64(states*each); overhead > 0.3 {
		t.Errorf("waiting adds %.0f%% to the time", 100*overhead)
	}
}

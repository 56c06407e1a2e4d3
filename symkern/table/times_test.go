package table

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
)

func TestSpellingsOfTimes(t *testing.T) {
	start := time.Date(2024, 3, 1, 23, 59, 59, 0, time.FixedZone("NST", -12600))
	at := func(i int) time.Time { return start.Add(time.Duration(i) * 100 * time.Millisecond) }
	spellings := []func(i int) string{
		func(i int) string {
			return at(i).In(time.FixedZone("", 3600*(i/10))).Format("2006-01-02 15:04:05.0 -0700")
		},
		func(i int) string { return fmt.Sprintf("0 days 00:00:%09.6f", float64(i)/10) },
		func(i int) string { return fmt.Sprintf("P0DT0H1M%gS", float64(i)/10) },
		func(i int) string { return fmt.Sprintf("%ds %dms", i/10, i%10*100) },
		func(i int) string { return fmt.Sprintf("%.1f secs", float64(i)/10) },
		func(i int) string { return fmt.Sprintf("%.10f", 45352.5+float64(i)/864000) },
	}
	for _, layout := range []string{
		time.RFC3339Nano, "2006-01-02 15:04:05.999-07:00", "2006-01-02T15:04:05.000-0700", "2006-01-02 15:04:05.0 MST", "A.D. 2006-Jan-02 15:04:05.0000",
		"02/01/2006 15:04:05.0", "1/2/06 3:04:05.0 PM", "02.01.2006 15:04:05,000", "02-Jan-2006 15:04:05.0", "Mon Jan 2 15:04:05.0 2006",
		"20060102T150405.0", "2006:002:15:04:05.0", "15:04:05.0", "04:05.0",
	} {
		spellings = append(spellings, func(i int) string { return at(i).Format(layout) })
	}
	spellings = append(spellings, func(i int) string { return at(i).Format("15:04:05.0") + `",` + at(i).Format(`"01/02/2006`) })
	for _, spell := range spellings {
		for _, name := range []string{"time", "logged_time", ""} {
			text := lines("q,p,"+name, 20, func(i int) string { return fmt.Sprintf(`%s,"%s"`, waves(i, 2), spell(i)) })
			if name == "" && isNumber(spell(0)) {
				continue
			}
			if strings.Contains(spell(0), `",`) {
				text = strings.Replace(text, "\n", ",date\n", 1)
			}
			if p, err := pairsOf(text, Layout{}); err != nil || p.Step != 0.1 || rowCount(p.From) != 19 || p.TimeUnit != "s" {
				t.Errorf("%q under %q gives %v, %v", spell(3), name, p, err)
			}
		}
	}
	_, err := pairsOf("date,q,p\n01/02/2024,1,2\n01/03/2024,3,4\n", Layout{})
	wantError(t, err, "day or the month first")
	p, err := mustParse(t, "time,q,p\n2024-03-01 23:59:59.5,1,2\n").PairsWith(mustParse(t, "time,q,p\n2024-03-02 00:00:00,3,4\n"), Layout{})
	if err != nil || p.Step != 0.5 {
		t.Errorf("two files give %v, %v", p, err)
	}
	uneven := lines("q,p,walltime", 20, func(i int) string { return waves(i, 2) + "," + csv(float64(i)+wave(i, 0)/3) })
	if p := mustPairs(t, uneven, Layout{}); p.Timed || !strings.Contains(p.String(), `Layout.Time = "walltime"`) {
		t.Errorf("got %v", p)
	}
}

func TestAppendedRuns(t *testing.T) {
	runs := [][][]float64{orbit(pendulum, 40, 0.5, 0), orbit(pendulum, 40, -1, 2), orbit(pendulum, 40, 1.2, -3)}
	join := func(header string, above func(r int) string, row func(r, i int) string) string {
		for r := range runs {
			header += above(r) + lines("", 40, func(i int) string { return row(r, i) })
		}
		return header
	}
	every := func(s string) func(int) string {
		return func(r int) string { return strings.ReplaceAll(s, "N", fmt.Sprint(r)) }
	}
	state := func(r, i int) string { return csv(runs[r][i]...) }
	want := mustPairs(t, join("", every("q,p\n"), state), Layout{})
	for name, text := range map[string]string{
		"units":         join("", every("q,p\nm,m/s\n"), state),
		"dashes":        join("", every("q,p\n-,-\n"), state),
		"comments":      join("", every("# q p\n# seed N\n"), state),
		"titles":        join("", every("Run N\n"), state),
		"pandas":        join("", every("0,1\n"), state),
		"no mark":       join("", every(""), state),
		"one index":     join(",q,p\n", every(""), func(r, i int) string { return fmt.Sprint(40*r+i, ",", state(r, i)) }),
		"index restart": join(",q,p\n", every(""), func(r, i int) string { return fmt.Sprint(i, ",", state(r, i)) }),
		"interleaved":   lines("t,seed,q,p", 120, func(i int) string { return fmt.Sprint(i/3, ",", 7*(i%3), ",", state(i%3, i/3)) }),
	} {
		if p, err := pairsOf(text, Layout{}); err != nil || p.Runs != 3 || !mat.Equal(p.To, want.To) {
			t.Errorf("%s: got %v, %v", name, p, err)
		}
	}
	wantMatrix(t, mustPairs(t, "q,p\n1,2\n3,4\n# q, p\n5,6\n7,8\n", Layout{}).To, 3, 4, 7, 8)
	// A first record that reads like a header stays if the others follow from it.
	first := orbit(pendulum, 40, 0, 1)
	if p := mustPairs(t, lines("", 40, func(i int) string { return csv(first[i]...) }), Layout{}); rowCount(p.From) != 39 {
		t.Errorf("got %v", p)
	}
	// Neither a bounce nor a wrap is a new run.
	turning := orbit(pendulum, 200, 0, 7)
	if p := mustPairs(t, lines("q,p", 200, func(i int) string { return csv(math.Mod(turning[i][0], 2*math.Pi), turning[i][1]) }), Layout{}); p.Runs != 1 {
		t.Errorf("got %v", p)
	}
	ball := lines("y,vy", 200, func(i int) string { s := float64(i*37%1000)/500 - 1; return csv(1-s*s, -2*s) })
	if p := mustPairs(t, ball, Layout{}); p.Runs != 1 {
		t.Errorf("got %v", p)
	}
}

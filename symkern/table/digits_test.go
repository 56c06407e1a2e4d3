package table

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestTimesWrittenAsNumbers(t *testing.T) {
	const tenth = 100 * time.Millisecond
	for _, c := range []struct {
		header, layout string
		step           time.Duration
	}{
		{"date,time", "20060102,150405", time.Second}, {"date,time", "20060102,150405.0", tenth}, {"date,time", "20060102,150405", time.Hour},
		{"date,time", "20060102,1504", time.Minute}, {"YYYYMMDD,hhmm", "20060102,1504", 10 * time.Minute}, {"date,time", "20060102,15:04:05", time.Second},
		{"date,time", "2006-01-02,150405", time.Second}, {"", "20060102,150405", time.Second}, {"time", "20060102 150405", time.Second},
		{"time", "20060102150405", time.Second}, {"time", "2006010215", time.Hour}, {"date", "20060102", 24 * time.Hour},
		{"time", "2006-01-02_15-04-05", time.Second}, {"time", "02/Jan/2006:15:04:05", time.Second},
		{"year,month,day,hour,minute,second", "2006,01,02,15,04,05.0", tenth}, {"", "2006,01,02,15,04,05", time.Second}, {"year,doy,hour", "2006,002,15", time.Hour},
		{"date,hour", "20060102,15", time.Hour}, {"date,hour,minute,second", "2006-01-02,15,04,05", time.Second},
		{"time", "150405|", tenth}, {"time,ms", "15:04:05,|", tenth}, {"time", "15:04:05:|", tenth}, // | stands for the milliseconds
	} {
		start, header := time.Date(2024, 2, 29, 23, 59, 57, 0, time.UTC).Truncate(c.step), ""
		if c.header != "" {
			header = c.header + ",q,p"
		}
		text := lines(header, 90, func(i int) string {
			at := start.Add(time.Duration(i) * c.step)
			return strings.ReplaceAll(at.Format(c.layout), "|", at.Format(".000")[1:]) + "," + waves(i, 2)
		})
		if p, err := pairsOf(text, Layout{}); err != nil || p.Step != c.step.Seconds() || rowCount(p.From) != 89 || len(p.Names) != 2 {
			t.Errorf("%+v gives %v, %v", c, p, err)
		}
	}
}

func TestCountsOfTime(t *testing.T) {
	for _, c := range []struct {
		header string
		spell  func(i int) string
		step   float64
	}{
		{"time", func(i int) string { return fmt.Sprint(1709251160e3 + 100*int64(i)) }, 0.1},
		{"time", func(i int) string { return fmt.Sprint(1709251160123456789 + 1e8*int64(i)) }, 0.1},
		{"header.stamp.sec,header.stamp.nanosec", func(i int) string { return fmt.Sprint(1709251160+i/10, ",", i%10*1e8) }, 0.1},
		{"date,seconds", func(i int) string { return fmt.Sprint(20240301+i/40, ",", (86360+i)%86400) }, 1},
		{"T", func(i int) string { return fmt.Sprintf("2024-03-01 12:%02d:00", i) }, 60},
		// These only look like digits of a clock.
		{"date,seconds", func(i int) string { return fmt.Sprint(20240301+i/40, ",", i) }, 1},
		{"date,time", func(i int) string { return fmt.Sprint("20240301,", 100000+10*i) }, 10},
		{"time", func(i int) string { return fmt.Sprint(100 * i) }, 100},
	} {
		text := lines(c.header+",q,p", 60, func(i int) string { return c.spell(i) + "," + waves(i, 2) })
		if p, err := pairsOf(text, Layout{TimeUnit: "s"}); err != nil || !near(p.Step, c.step) || rowCount(p.From) != 59 {
			t.Errorf("%s under %s gives %v, %v", c.spell(1), c.header, p, err)
		}
	}
}

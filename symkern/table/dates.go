package table

import (
	"math"
	"slices"
	"strings"
	"time"
)

// dateLayouts put the year first, since 01/02/2024 is ambiguous.
var dateLayouts = []string{
	time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly, time.TimeOnly,
	"2006/01/02T15:04:05", "2006/01/02T15:04", "2006/01/02",
}

// readTimes sets v.times. Dates and times of day become seconds from the first.
func (v *view) readTimes() error {
	if v.time == none {
		return nil
	}
	c := &v.cols[v.time]
	v.timeUnit = c.anyUnit()
	if !c.isText() {
		v.times = c.values
		return v.checkNumbers(v.time, v.records)
	}
	v.times = slices.Repeat([]float64{math.NaN()}, v.n)
	var first time.Time
	layout := ""
	for i := range v.n {
		s := strings.Replace(c.text(i), " ", "T", 1)
		if s == "" {
			continue
		}
		for k := 0; layout == "" && k < len(dateLayouts); k++ {
			if at, err := time.Parse(dateLayouts[k], s); err == nil {
				layout, first = dateLayouts[k], at
			}
		}
		at, err := time.Parse(layout, s)
		if err != nil {
			return v.cellError(i, v.time, "%q is neither a number nor a time like 2024-01-31 12:00:00.5; correct it, or give Layout.Time another column, or none", clip(c.text(i)))
		}
		v.times[i] = roundTo(float64(at.Unix()-first.Unix())+float64(at.Nanosecond()-first.Nanosecond())/1e9, 9)
	}
	if v.ordered && v.layout.Time == "" && len(c.texts) == 1 {
		v.time, v.times = none, nil // the date of the recording
		return nil
	}
	v.timeUnit = "s"
	v.remark("the times are in seconds from the first record")
	return nil
}

package xlsx

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// shownAsTime matches a date or a time as a sheet shows it, and no number in any format.
var shownAsTime = regexp.MustCompile(`\d:\d|\d[-/](\d+|\pL+)[-/]\d|\d\.\d\d?\.\d\d|\d[- ]\pL{3,}[-. ,]+\d|^\pL{3,}[-. ]+\d+,? \d`)

const (
	// lookedAt rows show which columns hold times. A sheet stores those as numbers of days.
	lookedAt = 200
	// A smaller number of days is a duration, since nobody records in the year 1900.
	longestDuration = 3650
	// tick is what times are rounded to. Fifteen digits of a date resolve no more.
	tick = 10 * time.Microsecond
)

// convertDates writes the numbers that are shown as dates or times in full.
func (s *sheet) convertDates() error {
	timed, plain, i := map[int]int{}, map[int]int{}, 0 // cells by column
	seen := 0
	err := s.walk(false, func(shown []string) bool {
		for j, text := range shown {
			if isNumber(s.cell(i, j)) && shownAsTime.MatchString(text) {
				timed[j]++
			} else if isNumber(s.cell(i, j)) {
				plain[j]++
			}
		}
		if i++; len(shown) > 0 {
			seen++
		}
		return seen < lookedAt && i < len(s.rows)
	})
	for j, n := range timed {
		layout := time.DateOnly // which a time of day in another column completes
		if slices.ContainsFunc(s.rows, func(row []string) bool { return j < len(row) && isNumber(row[j]) && strings.Contains(row[j], ".") }) {
			layout += " 15:04:05.00000"
		}
		for i := 0; i < len(s.rows) && n > plain[j]; i++ {
			if days, err := strconv.ParseFloat(s.cell(i, j), 64); err == nil && math.Abs(days) < 3e6 {
				s.rows[i][j] = s.timeOf(days, layout)
			}
		}
	}
	return err
}

func (s *sheet) timeOf(days float64, layout string) string {
	whole, part := math.Modf(math.Abs(days))
	clock := time.Duration(part * float64(24*time.Hour)).Round(tick)
	if days < longestDuration {
		hours, sign := int(whole)*24+int(clock.Hours()), ""
		if days < 0 {
			sign = "-"
		}
		return fmt.Sprintf("%s%02d:%s", sign, hours, time.Time{}.Add(clock).Format("04:05.00000"))
	}
	zero := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if s.from1904 {
		zero = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	return zero.AddDate(0, 0, int(whole)).Add(clock).Format(layout)
}

package table

import (
	"regexp"
	"slices"
	"strings"
)

// notAUnit matches what else stands in brackets after a name: an index as in
// q[0], an argument as in x(t) or x(n+1), or the dash of a pure number.
var notAUnit = regexp.MustCompile(`^([\d, ]*|-|[tijkn](\d*|\s*[+-].*))$`)

// unitOf returns the unit in the brackets that end a header, such as "x [m]" or
// "p (kg m/s)", or "" if there is none.
func unitOf(header string) string {
	header = strings.TrimSpace(header)
	if !strings.HasSuffix(header, ")") && !strings.HasSuffix(header, "]") {
		return ""
	}
	for i, depth := len(header)-1, 0; i >= 0; i-- {
		switch header[i] {
		case ')', ']':
			depth++
		case '(', '[':
			if depth--; depth == 0 {
				return cleanUnit(header[i+1 : len(header)-1])
			}
		}
	}
	return ""
}

func cleanUnit(text string) string {
	if text = strings.TrimSpace(text); notAUnit.MatchString(text) {
		return ""
	}
	return clip(text)
}

// unitRow reads the line below the header as one unit for each name. It returns
// nil if the line is something else.
func (s *textShape) unitRow(text string) []string {
	for _, cells := range s.headerReadings(text) {
		if len(cells) != len(s.header) || slices.ContainsFunc(cells, func(c string) bool { return !isUnit(c) }) {
			continue
		}
		units := make([]string, len(cells))
		for j, c := range cells {
			if units[j] = cleanUnit(c); strings.IndexAny(c, "([") == 0 {
				units[j] = unitOf(c)
			}
		}
		return units
	}
	return nil
}

// units returns the unit of each state column, or nil if none has one.
func (v *view) units() []string {
	n, mass := len(v.q), v.layout.Mass
	units := make([]string, 2*n)
	for k, j := range v.state() {
		if k >= n && len(mass) > 0 && mass[min(k-n, len(mass)-1)] != 1 {
			continue // The unit of the mass is not known.
		}
		if units[k] = v.cols[j].unit; units[k] == "" {
			units[k] = unitOf(v.cols[j].name)
		}
	}
	if strings.Join(units, "") == "" {
		return nil
	}
	return units
}

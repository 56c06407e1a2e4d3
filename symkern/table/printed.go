package table

import (
	"regexp"
	"slices"
	"strings"
)

// Programs print records in ways that are no table format, but become one once
// the brackets or the labels are gone.
var (
	wrapper     = regexp.MustCompile(`\b(np\.float\d+|array|tensor)\(|[\[\](){}]`)
	onlyNumbers = regexp.MustCompile(`^([\s,;]*([-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|nan|-?inf))+[\s,;]*$`)
	accounting  = regexp.MustCompile(`(^|\W)\([\d.]+\)`) // a negative number
	valueLabel  = regexp.MustCompile(`([\pL_][\pL\d_']*)\s*[=:]\s*`)
	touching    = regexp.MustCompile(`^[-+]?\d*\.?\d+([EeDd][-+]\d+)?(-\d*\.\d+([EeDd][-+]\d+)?)+$`)
)

// unprint makes r remove the brackets or labels from its lines if most of the
// sampled ones have them. It returns the labels, which are the header.
func (r *lineReader) unprint() (header []string) {
	body := r.ahead[len(r.ahead)/2:]
	body = body[max(0, len(body)-20):]
	most := func(is func(string) bool) bool {
		return 2*len(slices.DeleteFunc(slices.Clone(body), func(l line) bool { return len(l.text) > 1<<16 || !is(l.text) })) > len(body)
	}
	labels := func(s string) (names []string) {
		for _, m := range valueLabel.FindAllStringSubmatch(s, -1) {
			names = append(names, m[1])
		}
		return names
	}
	bare := func(s string) string { return wrapper.ReplaceAllString(s, " ") }
	switch header = labels(body[0].text); {
	case len(r.ahead) > 1 && most(func(s string) bool {
		// One record a line: not a row that is wrapped, nor all rows on one line.
		opens := strings.Count(s, "[")
		return strings.ContainsAny(s, "[({") && strings.ContainsAny(s, "])}") && opens < 8 && !accounting.MatchString(s) && onlyNumbers.MatchString(bare(s))
	}):
		header, r.rewrite = nil, func(s string) string {
			switch b := bare(s); {
			case strings.Contains(s, "[,"): // R's numbers of the columns
				return "#"
			case onlyNumbers.MatchString(b) || strings.IndexAny(strings.TrimSpace(s), "[({])}") == 0:
				return b + " "
			}
			return s
		}
	case len(header) > 1 && most(func(s string) bool {
		return slices.Equal(labels(s), header) && onlyNumbers.MatchString(valueLabel.ReplaceAllString(s, " "))
	}):
		r.rewrite = func(s string) string {
			if slices.Equal(labels(s), header) {
				return valueLabel.ReplaceAllString(s, " ")
			}
			return s
		}
	default:
		return nil
	}
	for k := range r.ahead {
		r.ahead[k].text = r.rewrite(r.ahead[k].text)
	}
	return header
}

// appendWord appends a word of a line that spaces separate. In Fortran's fixed
// columns, a minus sign may take the place of the space.
func appendWord(dst []string, word string) []string {
	start := 0
	for i := 1; i < len(word) && len(dst) <= maxColumns; i++ {
		if word[i] == '-' && word[i-1] >= '0' && word[i-1] <= '9' {
			if start == 0 && !touching.MatchString(word) {
				break
			}
			dst, start = append(dst, word[start:i]), i
		}
	}
	return append(dst, word[start:])
}

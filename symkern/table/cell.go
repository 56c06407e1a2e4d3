package table

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// A dialect is the way in which a text file writes its cells.
type dialect struct {
	separator    byte // ' ' stands for any run of spaces and tabs
	decimalComma bool
}

// split appends the cells of a line to dst, trimmed and unquoted, without the
// empty ones at its end. It stops one cell past maxColumns. open reports a
// quoted cell that the line does not close.
func (d dialect) split(dst []string, s string) (cells []string, open bool) {
	blank := func(c byte) bool { return c == ' ' || c == '\t' && d.separator != '\t' }
	for len(dst) <= maxColumns {
		for s != "" && blank(s[0]) {
			s = s[1:]
		}
		if s == "" {
			break
		}
		quoted := ""
		if s[0] == '"' {
			quoted, s, open = unquote(s)
		}
		end := 0
		if d.separator == ' ' {
			for end < len(s) && !blank(s[end]) {
				end++
			}
		} else if end = strings.IndexByte(s, d.separator); end < 0 {
			end = len(s)
		}
		if d.separator == ' ' && quoted == "" {
			dst = appendWord(dst, strings.TrimSpace(s[:end]))
		} else {
			dst = append(dst, strings.TrimSpace(quoted+s[:end]))
		}
		s = s[min(end+1, len(s)):]
	}
	for len(dst) > 0 && dst[len(dst)-1] == "" {
		dst = dst[:len(dst)-1]
	}
	return dst, open
}

// unquote reads the quoted text that starts s, in which "" is one quote.
func unquote(s string) (text, rest string, open bool) {
	for i := 1; i < len(s); i++ {
		if s[i] != '"' {
			continue
		}
		if i+1 == len(s) || s[i+1] != '"' {
			return strings.ReplaceAll(s[1:i], `""`, `"`), s[i+1:], false
		}
		i++
	}
	return s[1:], "", true
}

var (
	eitherMark   = regexp.MustCompile(`^[-+−–]?[1-9]\d{0,2}[.,]\d{3}$`)
	groupedPoint = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}((,\d{3})+|([' ]\d{3})+)(\.\d+)?$`)
	groupedComma = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}((\.\d{3})+|([' ]\d{3})+)(,\d+)?$`)
	bareExponent = regexp.MustCompile(`^([-+]?\d*\.\d+)([-+]\d{3})$`) // Fortran's 1.0-100

	ungroup     = strings.NewReplacer("'", "", " ", "")
	typographic = strings.NewReplacer("−", "-", "–", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", "'", "\u200b", "", "*^", "e")
)

// ambiguousMark reports whether s, like 1,234, reads as two different numbers.
func ambiguousMark(s string) bool { return len(s) <= 10 && eitherMark.MatchString(s) }

// number parses a cell. A missing value is NaN; ok is false for text.
func (d dialect) number(s string) (v float64, ok bool) {
	if s == "" {
		return math.NaN(), true
	}
	if c := s[0]; c >= 'A' && c <= 'z' || c == '#' {
		if strings.EqualFold(s, "inf") || strings.EqualFold(s, "infinity") {
			return math.Inf(1), true
		}
		return math.NaN(), isMissing(s)
	}
	if v, ok := d.plainNumber(s); ok {
		return v, true
	}
	if isMissing(s) {
		return math.NaN(), true
	}
	if n := len(s); n > 2 && s[0] == '\'' && s[n-1] == '\'' {
		s = s[1 : n-1]
	}
	s = typographic.Replace(s)
	switch {
	case ambiguousMark(s):
	case groupedPoint.MatchString(s):
		return parseFloat(strings.ReplaceAll(ungroup.Replace(s), ",", ""))
	case groupedComma.MatchString(s):
		return parseFloat(strings.Replace(strings.ReplaceAll(ungroup.Replace(s), ".", ""), ",", ".", 1))
	case bareExponent.MatchString(s):
		s = bareExponent.ReplaceAllString(s, "${1}e$2")
	}
	return d.plainNumber(s)
}

// plainNumber parses a number without thousands separators. It takes the other
// decimal mark too, unless that could be a thousands separator.
func (d dialect) plainNumber(s string) (float64, bool) {
	other := byte(',')
	if d.decimalComma {
		other = '.'
	}
	if strings.IndexByte(s, other) >= 0 && ambiguousMark(s) {
		return math.NaN(), false
	}
	if strings.IndexByte(s, ',') >= 0 {
		s = strings.Replace(s, ",", ".", 1)
	}
	return parseFloat(s)
}

// parseFloat also takes Fortran's exponent letter D. Overflow gives ±Inf.
func parseFloat(s string) (float64, bool) {
	v, err := strconv.ParseFloat(s, 64)
	if err != nil {
		if i := strings.IndexAny(s, "Dd"); i > 0 {
			v, err = strconv.ParseFloat(s[:i]+"e"+s[i+1:], 64)
		}
	}
	if err != nil && !errors.Is(err, strconv.ErrRange) || strings.IndexByte(s, '_') >= 0 {
		return math.NaN(), false
	}
	return v, true
}

// isMissing reports whether s is a usual way to write that there is no value.
func isMissing(s string) bool {
	switch strings.ToLower(s) {
	case "nan", "-nan", "+nan", "nan(ind)", "-nan(ind)", "1.#qnan", "-1.#ind", "1.#inf", "-1.#inf",
		"na", "n/a", "n.a.", "<na>", "null", "none", "nil", "missing", `\n`, "-", "--", "–", "—", "?", ".":
		return true
	}
	return isSheetError(s) || strings.Trim(s, "*") == "" // Fortran's overflowed field
}

func isSheetError(s string) bool {
	switch s {
	case "#N/A", "#NV", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?", "#NULL!":
		return true
	}
	return false
}

// isNumber reports whether s is a finite number with either decimal mark.
func isNumber(s string) bool {
	v, _ := dialect{}.number(s)
	return finite(v) || ambiguousMark(s)
}

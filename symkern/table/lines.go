package table

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var errBinary = errors.New("this is a binary file of no known format; export it as CSV or NumPy .npy")

// A line is a line of text that is not blank, in UTF-8.
type line struct {
	text   string
	number int32
	spaced bool // a blank line precedes it
}

// A lineReader decodes text in any usual encoding with any line ends.
type lineReader struct {
	scanner *bufio.Scanner
	ahead   []line              // read by sample and not yet by next
	rewrite func(string) string // of each line; may be nil
	number  int32
	bytes   int64
	err     error
}

// newLineReader reads r, whose first bytes are head.
func newLineReader(r io.Reader, head []byte) (*lineReader, error) {
	var zeros [2]int // at even and at odd offsets
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	starts := func(s string) bool { return bytes.HasPrefix(head, []byte(s)) }
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		r = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder().Reader(r)
	case starts("\xff\xfe"), starts("\xfe\xff"), zeros[0] == 0 && zeros[1] > len(head)/3:
		r = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(r)
	case zeros[1] == 0 && zeros[0] > len(head)/3:
		r = unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(r)
	case bytes.IndexByte(head[:min(len(head), 16)], 0) >= 0:
		return nil, errBinary
	}
	s := bufio.NewScanner(r)
	s.Buffer(make([]byte, 64<<10), maxLine)
	s.Split(lineSplitter())
	return &lineReader{scanner: s}, nil
}

// lineSplitter ends lines at LF, CR LF or CR, and looks at each byte once.
func lineSplitter() bufio.SplitFunc {
	seen := 0
	return func(data []byte, atEOF bool) (int, []byte, error) {
		i := seen
		for i < len(data) && data[i] != '\n' && data[i] != '\r' {
			i++
		}
		end := min(i+1, len(data))
		switch {
		case len(data) == 0:
			return 0, nil, nil
		case !atEOF && (i == len(data) || data[i] == '\r' && end == len(data)):
			seen = i
			return 0, nil, nil
		case end < len(data) && data[i] == '\r' && data[end] == '\n':
			end++
		}
		seen = 0
		return end, data[:i], nil
	}
}

// next returns the next line. After it returns false, r.err tells why.
func (r *lineReader) next() (line, bool) {
	if len(r.ahead) > 0 {
		l := r.ahead[0]
		r.ahead = r.ahead[1:]
		return l, true
	}
	return r.scan()
}

func (r *lineReader) scan() (line, bool) {
	spaced := false
	for r.err == nil && r.scanner.Scan() {
		r.number++
		b := r.scanner.Bytes()
		r.bytes += int64(len(b)) + 1
		// A byte-order mark may start any line of files that were joined. Old
		// programs end a file with Ctrl-Z, and a crash pads it with zeros.
		b = bytes.TrimRight(bytes.TrimPrefix(b, []byte("\ufeff")), "\x1a\x00")
		text := decodeLine(b)
		if text == "" {
			spaced = true
			continue
		}
		if bytes.IndexByte(b, 0) >= 0 {
			r.err = fmt.Errorf("line %d has a zero byte: %w", r.number, errBinary)
			break
		}
		if r.rewrite != nil {
			text = r.rewrite(text)
		}
		return line{text, r.number, spaced}, true
	}
	if err := r.scanner.Err(); errors.Is(err, bufio.ErrTooLong) {
		r.err = fmt.Errorf("line %d is longer than the limit of %d MiB; each line must be one state", r.number+1, maxLine>>20)
	} else if err != nil {
		r.err = err
	}
	return line{}, false
}

// decodeLine reads b as UTF-8, or else as Windows-1252. A blank line gives "".
func decodeLine(b []byte) string {
	if len(bytes.TrimSpace(b)) == 0 {
		return ""
	}
	if utf8.Valid(b) {
		return string(b)
	}
	var s strings.Builder
	for _, c := range b {
		s.WriteRune(charmap.Windows1252.DecodeByte(c))
	}
	if strings.TrimSpace(s.String()) == "" { // no-break spaces
		return ""
	}
	return s.String()
}

// sample returns the first lines without consuming them: enough to get past
// any usual preamble and to see the shape of the records.
func (r *lineReader) sample() []line {
	const wanted, most = 300, 20_000
	plain := 0
	for plain < wanted && len(r.ahead) < most && (r.bytes < 1<<20 || plain < 5 && r.bytes < 4*maxLine) {
		l, ok := r.scan()
		if !ok {
			break
		}
		if r.ahead = append(r.ahead, l); !isComment(l.text) {
			plain++
		}
	}
	return r.ahead
}

// madLabel matches a row that cpymad has labelled with the ring's start or end.
var madLabel = regexp.MustCompile(`^#[es]([,;\t]| +)\d`)

// isComment reports whether a line is a comment. #N/A and its like are values.
func isComment(s string) bool {
	s = strings.TrimSpace(s)
	if strings.HasPrefix(s, "#") {
		end := strings.IndexAny(s, ",;|\t ")
		return end < 0 || !isSheetError(s[:end]) && !madLabel.MatchString(s)
	}
	return strings.HasPrefix(s, "%") || strings.HasPrefix(s, "!") || strings.HasPrefix(s, "//")
}

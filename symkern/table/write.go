package table

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
)

// A Writer writes rows of numbers in constant memory. It buffers them, so a
// failed write may show only in a later call; the first error is returned by
// every call after it.
type Writer struct {
	out    *bufio.Writer
	encode func(dst []byte, row []float64) []byte
	buf    []byte
	width  int
	rows   int64 // written so far
	want   int64 // rows promised by the header, or -1
	err    error
}

// NewCSVWriter returns a Writer of comma-separated text with the given header.
// Numbers are written with the fewest digits that read back exactly. A name
// that starts with =, +, - or @ gets an apostrophe before it, so that a
// spreadsheet keeps it as text; [Read] removes the apostrophe.
func NewCSVWriter(w io.Writer, names []string) *Writer {
	cw := &Writer{out: bufio.NewWriterSize(w, 64<<10), encode: appendCSV, width: len(names), want: -1}
	if len(names) == 0 {
		cw.err = errors.New("a CSV file needs at least one column")
		return cw
	}
	header := make([]string, len(names))
	for j, name := range names {
		if name = strings.Join(strings.Fields(name), " "); isFormula(name) {
			name = "'" + name
		}
		// Unlike encoding/csv, quote what a reader could take for a comment.
		if strings.ContainsAny(name, `,;"#`) || isComment(name) {
			name = `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
		}
		header[j] = name
	}
	_, cw.err = cw.out.WriteString(strings.Join(header, ",") + "\n")
	return cw
}

func appendCSV(dst []byte, row []float64) []byte {
	for _, x := range row {
		format := byte('g')
		if x == math.Trunc(x) && math.Abs(x) < 1e15 {
			format = 'f' // step 1000000, not 1e+06
		}
		dst = append(strconv.AppendFloat(dst, x, format, -1, 64), ',')
	}
	dst[len(dst)-1] = '\n'
	return dst
}

// NewNPYWriter returns a Writer of a NumPy array of float64 in C order, such as
// (time, state) or (run, time, state). A row is as long as the last dimension,
// and exactly as many rows as the shape holds must be written.
func NewNPYWriter(w io.Writer, shape ...int) *Writer {
	nw := &Writer{out: bufio.NewWriterSize(w, 64<<10), encode: appendNPY, want: 1}
	size := int64(8)
	for _, n := range shape {
		if n < 1 || int64(n) > math.MaxInt64/size {
			size = 0
			break
		}
		size *= int64(n)
	}
	if size == 0 || len(shape) == 0 || len(shape) > 32 {
		nw.err = fmt.Errorf("cannot write an array of shape %s; it needs 1 to 32 positive dimensions and a size that a file can have", tuple(shape))
		return nw
	}
	nw.width = shape[len(shape)-1]
	nw.want = size / 8 / int64(nw.width)
	header := "{'descr': '<f8', 'fortran_order': False, 'shape': " + tuple(shape) + ", }"
	header += strings.Repeat(" ", 63-(10+len(header))%64) + "\n" // the data start at a multiple of 64
	lead := binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(header)))
	_, nw.err = nw.out.Write(append(lead, header...))
	return nw
}

func appendNPY(dst []byte, row []float64) []byte {
	for _, x := range row {
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(x))
	}
	return dst
}

// Write writes one row. It does not keep row.
func (w *Writer) Write(row []float64) error {
	switch {
	case w.err != nil:
	case len(row) != w.width:
		w.err = fmt.Errorf("row %d has %d values, but the file has %s", w.rows+1, len(row), count(w.width, "column"))
	case w.rows == w.want:
		w.err = fmt.Errorf("the array's shape holds only %d rows", w.want)
	default:
		w.buf = w.encode(w.buf[:0], row)
		_, w.err = w.out.Write(w.buf)
		w.rows++
	}
	return w.err
}

// Close writes what is buffered. It is an error if an array is short of rows.
// Close does not close the underlying writer.
func (w *Writer) Close() error {
	if w.err == nil {
		w.err = w.out.Flush()
	}
	if w.err == nil && w.rows < w.want {
		w.err = fmt.Errorf("the array is incomplete: %d of its %d rows were written", w.rows, w.want)
	}
	return w.err
}

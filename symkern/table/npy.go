package table

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
)

const npyMagic = "\x93NUMPY"

// An array is a NumPy array of real numbers, as it is stored.
type array struct {
	name    string
	shape   []int
	fortran bool
	size    int // bytes in an element
	decode  func([]byte) float64
	data    []byte
	err     error // why a member of an .npz file is of no use
}

// An unsupportedError describes a sound array that cannot hold states.
type unsupportedError string

func (e unsupportedError) Error() string { return string(e) }

var (
	npyDescr = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:\[|['"]([<>|=]?)(\w+))`)
	npyOrder = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\s,L]*)\)`)

	errNPYHeader = errors.New("the NumPy header is cut short or damaged; save the array again with numpy.save")
)

func (t *Table) readNPY(r io.Reader) error {
	a, err := readArray(r)
	if err != nil {
		return err
	}
	return t.setArray(a)
}

// readArray reads the .npy format, versions 1 to 3. Its header is parsed here
// because npyio allocates what a header claims and panics on a damaged one.
func readArray(r io.Reader) (*array, error) {
	var lead [12]byte
	if _, err := io.ReadFull(r, lead[:10]); err != nil || string(lead[:6]) != npyMagic {
		return nil, errNPYHeader
	}
	if lead[6] > 1 {
		if _, err := io.ReadFull(r, lead[10:]); err != nil {
			return nil, errNPYHeader
		}
	}
	length := binary.LittleEndian.Uint32(lead[8:])
	if length > 1<<16 {
		return nil, errNPYHeader
	}
	header := make([]byte, length)
	if _, err := io.ReadFull(r, header); err != nil {
		return nil, errNPYHeader
	}
	a, err := parseArrayHeader(string(header))
	if err != nil {
		return nil, err
	}
	// Memory grows with the data that arrive, not with what the header claims.
	want := a.len() * a.size
	if a.data, err = io.ReadAll(io.LimitReader(r, int64(want)+1)); err != nil {
		return nil, err
	}
	if len(a.data) < want {
		return nil, fmt.Errorf("the array of shape %s is cut short: %d of its %d bytes are there; save or copy it again", a.shapeText(), len(a.data), want)
	}
	if len(a.data) > want {
		return nil, fmt.Errorf("more data follow the array of shape %s; save one array in each .npy file", a.shapeText())
	}
	return a, nil
}

func parseArrayHeader(header string) (*array, error) {
	descr, order, shape := npyDescr.FindStringSubmatch(header), npyOrder.FindStringSubmatch(header), npyShape.FindStringSubmatch(header)
	if descr == nil || order == nil || shape == nil {
		return nil, errNPYHeader
	}
	a := &array{fortran: order[1] == "True"}
	var bytes binary.ByteOrder = binary.LittleEndian
	if descr[1] == ">" {
		bytes = binary.BigEndian
	}
	if a.size, a.decode = decoder(descr[2], bytes); a.decode == nil {
		if descr[2] == "" {
			return nil, unsupportedError("the array is structured; save numpy.lib.recfunctions.structured_to_unstructured(a), or numpy.savez with one array for each field")
		}
		return nil, unsupportedError(fmt.Sprintf("the array has dtype %s, not float64, float32 or integers; save real numbers with a.astype(float)", clip(descr[2])))
	}
	values := int64(1)
	for _, word := range strings.FieldsFunc(shape[1], func(r rune) bool { return r < '0' || r > '9' }) {
		n, err := strconv.Atoi(word)
		if err != nil || n > maxValues || values*int64(n) > maxValues {
			return nil, errTooMany
		}
		values *= int64(n)
		a.shape = append(a.shape, n)
	}
	if a.isPyAT() && values == 0 {
		return nil, unsupportedError(fmt.Sprintf("the array of shape %s is empty, as pyAT's is with refpts=None; %s", a.shapeText(), pyATAdvice))
	}
	if len(a.shape) > 3 && !a.isPyAT() {
		return nil, unsupportedError(fmt.Sprintf("the array has %d dimensions; reshape it to (time, state), (run, time, state) or pyAT's (6, particle, point, turn)", len(a.shape)))
	}
	if values == 0 {
		return nil, unsupportedError(fmt.Sprintf("the array of shape %s is empty", a.shapeText()))
	}
	return a, nil
}

// decoder returns the size and the reader of one element, or nil.
func decoder(dtype string, o binary.ByteOrder) (int, func([]byte) float64) {
	switch dtype {
	case "f8":
		return 8, func(b []byte) float64 { return math.Float64frombits(o.Uint64(b)) }
	case "f4":
		return 4, func(b []byte) float64 { return float64(math.Float32frombits(o.Uint32(b))) }
	case "i8":
		return 8, func(b []byte) float64 { return float64(int64(o.Uint64(b))) }
	case "i4":
		return 4, func(b []byte) float64 { return float64(int32(o.Uint32(b))) }
	case "i2":
		return 2, func(b []byte) float64 { return float64(int16(o.Uint16(b))) }
	case "u8":
		return 8, func(b []byte) float64 { return float64(o.Uint64(b)) }
	case "u4":
		return 4, func(b []byte) float64 { return float64(o.Uint32(b)) }
	case "u2":
		return 2, func(b []byte) float64 { return float64(o.Uint16(b)) }
	}
	return 0, nil
}

func (a *array) len() int {
	n := 1
	for _, k := range a.shape {
		n *= k
	}
	return n
}

func (a *array) isPyAT() bool { return len(a.shape) == 4 && a.shape[0] == len(pyATNames) }

// at returns element i in the order of storage.
func (a *array) at(i int) float64 { return a.decode(a.data[i*a.size:]) }

// flat returns the elements as one column, with the last axis running fastest.
func (a *array) flat() *column {
	c, stride := &column{values: make([]float64, 0, a.len())}, a.strides()
	for i := range a.len() {
		at := 0
		for k := len(a.shape) - 1; k >= 0; k-- {
			at, i = at+i%a.shape[k]*stride[k], i/a.shape[k]
		}
		c.addNumber(a.at(at))
	}
	return c
}

// strides returns how many elements apart the neighbours along each axis are.
func (a *array) strides() []int {
	stride, n := make([]int, len(a.shape)), 1
	for k := range a.shape {
		if !a.fortran {
			k = len(a.shape) - 1 - k
		}
		stride[k], n = n, n*a.shape[k]
	}
	return stride
}

// dims views the array as (run, time, state).
func (a *array) dims() (runs, rows, width int) {
	switch s := a.shape; len(s) {
	case 1:
		return 1, s[0], 1
	case 2:
		return 1, s[0], s[1]
	case 3:
		return s[0], s[1], s[2]
	}
	return 1, 1, 1
}

func (a *array) shapeText() string { return tuple(a.shape) }

// tuple writes a shape as Python does.
func tuple(shape []int) string {
	s := strings.ReplaceAll(strings.Trim(fmt.Sprint(shape), "[]"), " ", ", ")
	if len(shape) == 1 {
		s += ","
	}
	return "(" + s + ")"
}

// columns returns the columns of the array, with the runs one after another.
func (a *array) columns() []column {
	runs, rows, width := a.dims()
	perRun, perRow, perColumn := rows*width, width, 1
	if a.fortran {
		perRun, perRow, perColumn = 1, runs, runs*rows
	}
	cols := make([]column, width)
	for j := range cols {
		cols[j].values = make([]float64, 0, runs*rows)
	}
	for r := range runs {
		for i := range rows {
			for j := range cols {
				cols[j].addNumber(a.decode(a.data[(r*perRun+i*perRow+j*perColumn)*a.size:]))
			}
		}
	}
	return cols
}

// setArray makes a the content of t.
func (t *Table) setArray(a *array) error {
	if a.isPyAT() {
		t.format = "pyAT tracking array of shape " + a.shapeText()
		t.setPyAT(a)
		return nil
	}
	runs, rows, width := a.dims()
	if width > maxColumns {
		return errTooWide
	}
	t.format = "NumPy array of shape " + a.shapeText()
	t.cols, t.n = a.columns(), runs*rows
	if len(a.shape) == 3 {
		t.runLength = rows
	}
	return nil
}

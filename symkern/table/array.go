package table

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/symkern/go-symkern/symkern/table/internal/format"
)

// An array is an array of a file, as it is stored.
type array struct {
	name    string
	shape   []int
	fortran bool
	stride  []int // elements between neighbours along each axis; nil to follow fortran
	size    int   // bytes from one element to the next
	decode  func([]byte) float64
	text    func([]byte) string // takes the place of decode in an array of text
	data    []byte
	table   *Table // takes the place of the data in a sheet, a structure or a list of runs
	number  int    // of a sheet, from 1
	hidden  bool   // a sheet that a user does not see
	err     error  // why a member of a file is of no use

	// Dates and durations are decoded as seconds, the dates from origin.
	timed  bool
	origin time.Time
}

func (a *array) len() int {
	n := 1
	for _, k := range a.shape {
		n *= k
	}
	return n
}

func (a *array) isTime() bool { return a.timed || roles[key(a.name)] == roleTime }

// at returns element i in the order of storage.
func (a *array) at(i int) float64 { return a.decode(a.data[i*a.size:]) }

// add appends element i, in the order of storage, to c.
func (a *array) add(c *column, i int) {
	if a.text == nil {
		c.addNumber(a.at(i))
	} else {
		c.addCell(strings.TrimSpace(a.text(a.data[i*a.size:])), dialect{})
	}
}

func (a *array) newColumn(records int) column {
	return column{values: make([]float64, 0, records), timed: a.timed, origin: a.origin}
}

// flat returns the elements as one column, with the last axis running fastest.
func (a *array) flat() *column {
	c, stride := a.newColumn(a.len()), a.strides()
	for i := range a.len() {
		at := 0
		for k := len(a.shape) - 1; k >= 0; k-- {
			at, i = at+i%a.shape[k]*stride[k], i/a.shape[k]
		}
		a.add(&c, at)
	}
	return &c
}

// strides returns how many elements apart the neighbours along each axis are.
func (a *array) strides() []int {
	if a.stride != nil {
		return a.stride
	}
	stride, n := make([]int, len(a.shape)), 1
	for k := range a.shape {
		if !a.fortran {
			k = len(a.shape) - 1 - k
		}
		stride[k], n = n, n*a.shape[k]
	}
	return stride
}

// along returns a with the given axes, of which none is a new one of length 1.
func (a *array) along(axes ...int) *array {
	b, stride := *a, a.strides()
	b.shape, b.stride = slices.Repeat([]int{1}, len(axes)), make([]int, len(axes))
	for k, axis := range axes {
		if axis != none {
			b.shape[k], b.stride[k] = a.shape[axis], stride[axis]
		}
	}
	return &b
}

// cube returns an array of up to three axes as (run, time, state).
func (a *array) cube() *array {
	switch len(a.shape) {
	case 0:
		return a.along(none, none, none)
	case 1:
		return a.along(none, 0, none)
	case 2:
		return a.along(none, 0, 1)
	}
	return a
}

// dims returns the shape of the cube.
func (a *array) dims() (runs, rows, width int) {
	s := a.cube().shape
	return s[0], s[1], s[2]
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

// columns returns the columns of the cube, with the runs one after another.
func (a *array) columns() []column {
	runs, rows, width := a.dims()
	stride, cols := a.cube().strides(), make([]column, width)
	for j := range cols {
		cols[j] = a.newColumn(runs * rows)
	}
	for r := range runs {
		for i := range rows {
			for j := range cols {
				a.add(&cols[j], r*stride[0]+i*stride[1]+j*stride[2])
			}
		}
	}
	return cols
}

// setArray makes a the content of t.
func (t *Table) setArray(a *array) error {
	if strings.HasPrefix(t.format, format.MATLAB) || t.format == octaveFormat {
		t.format += ", array of shape " + a.shapeText()
	} else {
		t.format = "NumPy array of shape " + a.shapeText()
	}
	if n := len(a.shape); (n == 1 || n == 2) && a.shape[0] == len(pyATNames) && a.text == nil {
		t.sixRows = a
	}
	if b, axes := a.asPyAT(); b != nil {
		t.format = "pyAT tracking array of shape " + a.shapeText()
		if axes != "" {
			t.notes = append(t.notes, "the values show that the axes are pyAT's "+axes)
		}
		t.setPyAT(b)
		return nil
	}
	if len(a.shape) > 3 {
		return a.tooManyAxes()
	}
	if len(a.shape) == 3 {
		if axes := bestAxes(a); !slices.IsSorted(axes) {
			a = a.along(axes...)
			t.notes = append(t.notes, axesNote(axes))
		}
	}
	if len(a.shape) == 2 && a.shape[1] > maxColumns && a.shape[0] <= mostChecked {
		a = a.along(1, 0)
		t.notes = append(t.notes, "the array has far more columns than rows, so it is transposed")
	}
	runs, rows, width := a.dims()
	if width > maxColumns {
		return errTooWide
	}
	t.cols, t.n = a.columns(), runs*rows
	if len(a.shape) == 3 {
		t.runLength = rows
	}
	return nil
}

func (a *array) tooManyAxes() error {
	return unsupportedError(fmt.Sprintf("the array has %d dimensions; reshape it to (time, state), (run, time, state) or pyAT's (6, particle, point, turn)", len(a.shape)))
}

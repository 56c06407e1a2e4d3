package table

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// readNPZ reads every array of an .npz file. If they fit side by side, they
// become the table's columns; otherwise one must be chosen.
func (t *Table) readNPZ(ctx context.Context, r io.Reader) error {
	data, err := io.ReadAll(r)
	if err != nil {
		return err
	}
	z, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return fmt.Errorf("this zip file (.npz or .xlsx) cannot be opened: %w", damaged(err))
	}
	members, err := arrayMembers(z, len(data))
	if err != nil {
		return err
	}
	values := 0
	for _, f := range members {
		name := strings.TrimSuffix(f.Name, ".npy")
		member, err := f.Open()
		if err != nil {
			return damaged(err)
		}
		a, err := readArray(&meter{ctx: ctx, r: member})
		if errors.As(err, new(unsupportedError)) {
			a = &array{err: err}
		} else if err != nil {
			return fmt.Errorf("array %s: %w", clip(name), err)
		}
		if values += a.len(); values > maxValues {
			return errTooMany
		}
		a.name = name
		t.arrays = append(t.arrays, a)
	}
	t.format = "NumPy .npz file"
	t.orientArrays()
	for _, a := range t.arrays {
		if a.err == nil && a.len() == 1 && roles[key(a.name)] == roleStep {
			t.notes = append(t.notes, fmt.Sprintf("the number %s = %v in the file is not used; Layout.Step sets the step", a.name, a.decode(a.data)))
		}
	}
	return t.joinArrays()
}

// orientArrays transposes the arrays that the length of the times shows to be
// (state, time), as SciPy's solve_ivp returns them.
func (t *Table) orientArrays() {
	k := slices.IndexFunc(t.arrays, func(a *array) bool { return len(a.shape) == 1 && a.len() > 1 && roles[key(a.name)] == roleTime })
	if k < 0 {
		return
	}
	for _, a := range t.arrays {
		if n := t.arrays[k].len(); len(a.shape) == 2 && a.shape[0] != n && a.shape[1] == n {
			a.shape, a.fortran = []int{n, a.shape[0]}, !a.fortran
			t.notes = append(t.notes, fmt.Sprintf("the array %s has a column for each time, so it is transposed", clip(a.name)))
		}
	}
}

// arrayMembers returns the .npy members of z, whose size is size, once it has
// checked the sizes that they declare. Package zip holds them to those.
func arrayMembers(z *zip.Reader, size int) ([]*zip.File, error) {
	var members []*zip.File
	var expanded uint64
	for _, f := range z.File {
		switch {
		case strings.HasPrefix(f.Name, "xl/"):
			return nil, errors.New("this is an Excel .xlsx workbook" + sheetAdvice)
		case f.Name == "content.xml":
			return nil, errors.New("this is an OpenDocument .ods spreadsheet" + sheetAdvice)
		case strings.HasSuffix(f.Name, "/data.pkl"):
			return nil, errors.New("this is a PyTorch file, which is not read; export the tensor with numpy.save('data.npy', x.numpy())")
		case strings.HasSuffix(f.Name, ".npy"):
			members = append(members, f)
			expanded += min(f.UncompressedSize64, maxBytes+1)
		}
	}
	switch {
	case len(members) == 0:
		return nil, errors.New("this is a zip archive without NumPy arrays; unpack it and name the file with the data")
	case len(members) > maxArrays:
		return nil, fmt.Errorf("more than the limit of %d arrays; stack them into one of shape (run, time, state)", maxArrays)
	case expanded > maxBytes:
		return nil, errTooLarge
	case expanded > max(freeBytes, maxRatio*uint64(size)):
		return nil, errCompressed
	}
	return members, nil
}

// joinArrays sets the columns if the arrays are one array, or parts of one
// table such as t, q and p. Scalars and text are left out.
func (t *Table) joinArrays() error {
	if t.isMonitor() {
		t.setMonitor()
		return nil
	}
	if t.member("part_id_end") != nil {
		return errMonitorDict
	}
	var parts []*array
	runs, rows, width, strange := 1, 0, 0, 0
	for _, a := range t.arrays {
		if a.err != nil || a.len() == 1 {
			continue
		}
		r, n, w := a.dims()
		if a.isPyAT() {
			return nil
		}
		if rows != 0 && n != rows || r != 1 && runs != 1 && r != runs {
			return nil
		}
		if w > 1 && !isFamiliar(key(a.name)) {
			strange++
		}
		runs, rows, width = max(runs, r), n, width+w
		parts = append(parts, a)
	}
	if len(parts) == 1 {
		return t.setArray(parts[0])
	}
	shared := func(a *array) bool { r, _, w := a.dims(); return r < runs && w > 1 }
	if strange > 1 || width > maxColumns || runs*rows > maxValues/max(1, width) || slices.ContainsFunc(parts, shared) {
		return nil
	}
	// Beside the times alone, x or y is the whole state, as solvers call it.
	alone := len(parts) == 2 && slices.ContainsFunc(parts, func(a *array) bool { return roles[key(a.name)] != 0 })
	for _, a := range parts {
		cols := a.columns()
		for j := range cols {
			if len(cols[j].values) < runs*rows { // one time axis for all runs
				cols[j].values = slices.Repeat(cols[j].values, runs)
			}
			if len(cols) == 1 {
				cols[j].name = a.name
			} else if isFamiliar(key(a.name)) && (!alone || a.name != "x" && a.name != "y") {
				cols[j].name = a.name + strconv.Itoa(j+1)
			}
		}
		t.cols = append(t.cols, cols...)
	}
	if t.n = runs * rows; runs > 1 {
		t.runLength = rows
	}
	return nil
}

// Array returns one array of an .npz file as a table. It serves where the
// states and their images are two arrays of one file.
func (t *Table) Array(name string) (*Table, error) {
	if t.arrays == nil {
		return nil, t.errorf("Layout.Array is for .npz files; leave it out")
	}
	k := slices.IndexFunc(t.arrays, func(a *array) bool { return a.name == name })
	if k < 0 {
		return nil, t.errorf("Layout.Array: there is no array %q; the file has %s", name, t.arrayList())
	}
	u := &Table{name: t.name + "[" + name + "]"}
	err := t.arrays[k].err
	if err == nil {
		err = u.setArray(t.arrays[k])
	}
	if err != nil {
		return nil, u.errorf("%w", err)
	}
	return u, nil
}

// choose returns the table that Layout.Array selects.
func (t *Table) choose(name string) (*Table, error) {
	switch {
	case name != "":
		return t.Array(name)
	case len(t.cols) > 0:
		return t, nil
	case len(t.arrays) == 1:
		return t.Array(t.arrays[0].name)
	}
	return nil, t.errorf("the file has %s; choose the one with the states with Layout.Array", t.arrayList())
}

func (t *Table) arrayList() string {
	names := make([]string, len(t.arrays))
	for k, a := range t.arrays {
		if names[k] = a.name; a.err == nil {
			names[k] += " " + a.shapeText()
		}
	}
	return "the arrays " + list(names)
}

// noteUnused lists the arrays that are not used.
func (t *Table) noteUnused(used func(*array) bool) {
	var names []string
	for _, a := range t.arrays {
		if !used(a) {
			names = append(names, a.name)
		}
	}
	if names != nil {
		t.notes = append(t.notes, "arrays that are not used: "+list(names))
	}
}

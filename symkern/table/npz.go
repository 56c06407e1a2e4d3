package table

import (
	"archive/zip"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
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
		arrays, err := readArrays(&meter{ctx: ctx, r: member})
		if errors.As(err, new(unsupportedError)) {
			arrays = []*array{{err: err}}
		} else if err != nil {
			return fmt.Errorf("array %s: %w", clip(name), err)
		}
		for _, a := range arrays {
			if values += a.len(); values > maxValues {
				return errTooMany
			}
			a.name = cmp.Or(a.name, name)
		}
		t.arrays = append(t.arrays, arrays...)
	}
	t.format = "NumPy .npz file"
	return t.joinArrays()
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
	a, err := t.arrays[k], t.arrays[k].err
	if k = slices.IndexFunc(t.arrays, func(b *array) bool { return b != a && len(b.shape) == 1 && b.len() > 1 && b.isTime() }); k >= 0 {
		times := t.arrays[k]
		u.notes = append(u.notes, fmt.Sprintf("the times in the array %s are not used with Layout.Array; Layout.Step sets the step", clip(times.name)))
		if len(a.shape) == 2 && a.shape[0] != times.len() && a.shape[1] == times.len() {
			a, u.notes = a.along(1, 0), append(u.notes, "the array has a column for each time, so it is transposed")
		}
	}
	if err == nil {
		err = u.setArray(a)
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
	if k := slices.IndexFunc(t.arrays, func(a *array) bool { return a.err != nil && isCoordinate(key(a.name)) }); k >= 0 {
		return nil, t.errorf("array %s: %w; or choose another with Layout.Array", clip(t.arrays[k].name), t.arrays[k].err)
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

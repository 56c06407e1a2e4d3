package table

import (
	"archive/zip"
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
)

// readNPZ reads every array of an .npz file. If they fit side by side, they
// become the table's columns; otherwise one must be chosen.
func (t *Table) readNPZ(ctx context.Context, z *zip.Reader, size int) error {
	members, err := arrayMembers(z, size)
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
	return t.findData()
}

// arrayMembers returns the .npy members of z, whose size is size, once it has
// checked the sizes that they declare. Package zip holds them to those.
func arrayMembers(z *zip.Reader, size int) ([]*zip.File, error) {
	var members []*zip.File
	var expanded uint64
	for _, f := range z.File {
		switch {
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

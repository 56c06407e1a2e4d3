package table

import (
	"archive/zip"
	"bytes"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/symkern/go-symkern/symkern/table/internal/format"
)

// packageOf names the package that reads each format.
var packageOf = map[string]string{format.MATLAB: "matlab", format.Excel: "xlsx", format.Parquet: "parquet"}

// readZip reads a workbook or an .npz file.
func (t *Table) readZip(ctx context.Context, r io.Reader) error {
	file, err := io.ReadAll(r)
	if err != nil {
		return err
	}
	z, err := zip.NewReader(bytes.NewReader(file), int64(len(file)))
	switch {
	case err != nil:
		return fmt.Errorf("this zip file (.npz or .xlsx) cannot be opened: %w", damaged(err))
	case slices.ContainsFunc(z.File, func(f *zip.File) bool { return strings.HasPrefix(f.Name, "xl/") }):
		return t.readRegistered(ctx, format.Excel, bytes.NewReader(file))
	}
	return t.readNPZ(ctx, z, len(file))
}

// readRegistered reads a format whose reader is in a package of its own.
func (t *Table) readRegistered(ctx context.Context, name string, r io.Reader) (err error) {
	read := format.Readers[name]
	if read == nil {
		return fmt.Errorf("to read this %s, add: import _ %q", name, "github.com/symkern/go-symkern/symkern/table/"+packageOf[name])
	}
	file, err := io.ReadAll(r)
	if err != nil {
		return err
	}
	members, err := guarded(func() ([]format.Member, error) { return read(ctx, file, budgetFor(ctx, len(file))) })
	if err != nil {
		return err
	}
	t.format = name
	return t.setMembers(members)
}

// guarded turns a panic of another project's decoder into an error.
func guarded(read func() ([]format.Member, error)) (members []format.Member, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = format.Damaged("the file", cause)
		}
	}()
	return read()
}

func budgetFor(ctx context.Context, size int) *format.Budget {
	var expanded, kept int64
	return &format.Budget{
		Expand: func(n int64) error {
			if expanded += min(max(0, n), maxBytes+1); expanded > maxBytes {
				return errTooLarge
			} else if expanded > max(freeBytes, maxRatio*int64(size)) {
				return errCompressed
			}
			return ctx.Err()
		},
		Keep: func(n int64) error {
			if kept += min(max(0, n), maxValues+1); kept > maxValues {
				return errTooMany
			} else if kept > max(freeBytes, maxRatio*int64(size))/8 {
				return errCompressed
			}
			return ctx.Err()
		},
	}
}

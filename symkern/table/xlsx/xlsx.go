// Package xlsx lets package table read Excel workbooks, as Excel, LibreOffice and
// openpyxl write them. Import it for that effect:
//
//	import _ "github.com/symkern/go-symkern/symkern/table/xlsx"
package xlsx

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"path"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/symkern/go-symkern/symkern/table/internal/format"
)

func init() { format.Readers[format.Excel] = read }

func read(ctx context.Context, file []byte, b *format.Budget) (members []format.Member, _ error) {
	if err := checkParts(file, b); err != nil {
		return nil, err
	}
	// The budget has limited the parts, which then need not go through temporary files.
	book, err := excelize.OpenReader(bytes.NewReader(file), excelize.Options{UnzipSizeLimit: math.MaxInt64, UnzipXMLSizeLimit: math.MaxInt64})
	if err != nil {
		return nil, format.Damaged("the workbook", err)
	}
	defer func() { _ = book.Close() }() // It was only read.
	properties, err := book.GetWorkbookProps()
	if err != nil {
		return nil, format.Damaged("the workbook", err)
	}
	for _, name := range book.GetSheetList() {
		s := &sheet{book: book, name: name, from1904: properties.Date1904 != nil && *properties.Date1904}
		if err := s.load(ctx, b); err != nil {
			return nil, err
		}
		if m := s.member(); !errors.Is(m.Err, format.ErrEmpty) {
			members = append(members, m)
		}
	}
	if members == nil {
		return nil, errors.New("every sheet of the workbook is empty")
	}
	return members, nil
}

// checkParts checks the size and the sum of each part. It also checks that each sheet
// is whole, since excelize takes the end of one that is not for its last row.
func checkParts(file []byte, b *format.Budget) error {
	z, err := zip.NewReader(bytes.NewReader(file), int64(len(file)))
	if err != nil {
		return format.Damaged("the workbook", err)
	}
	if err := b.ExpandZip(z); err != nil {
		return err
	}
	for _, f := range z.File {
		if f.Name == "xl/workbook.bin" {
			return errors.New("this is a binary .xlsb workbook, which is not read; save it as .xlsx")
		}
		var end tail
		part, err := f.Open()
		if err == nil {
			_, err = io.Copy(&end, part)
		}
		if err == nil && path.Dir(f.Name) == "xl/worksheets" && path.Ext(f.Name) == ".xml" && !strings.HasSuffix(string(bytes.TrimSpace(end)), "worksheet>") {
			err = io.ErrUnexpectedEOF
		}
		if err != nil {
			return format.Damaged(fmt.Sprintf("the part %.60q", f.Name), err)
		}
	}
	return nil
}

// A tail keeps the last bytes that were written.
type tail []byte

func (t *tail) Write(p []byte) (int, error) {
	const kept = 64
	*t = append(*t, p[max(0, len(p)-kept):]...)
	*t = (*t)[max(0, len(*t)-kept):]
	return len(p), nil
}

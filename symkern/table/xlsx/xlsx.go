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
	formulas, err := checkParts(file, b)
	if err != nil {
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
	calculation, _ := book.GetCalcProps() // It fails only as GetWorkbookProps does.
	isSet := func(flag *bool) bool { return flag != nil && *flag }
	for k, name := range book.GetSheetList() {
		s := &sheet{book: book, name: name, from1904: isSet(properties.Date1904), formulas: formulas, stale: isSet(calculation.FullCalcOnLoad)}
		if err := s.load(ctx, b); err != nil {
			return nil, err
		}
		if m := s.member(); !errors.Is(m.Err, format.ErrEmpty) {
			visible, _ := book.GetSheetVisible(name) // The sheet is there.
			m.Number, m.Hidden = k+1, !visible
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
func checkParts(file []byte, b *format.Budget) (formulas bool, _ error) {
	z, err := zip.NewReader(bytes.NewReader(file), int64(len(file)))
	if err != nil {
		return false, format.Damaged("the workbook", err)
	}
	if err := b.ExpandZip(z); err != nil {
		return false, err
	}
	for _, f := range z.File {
		if f.Name == "xl/workbook.bin" {
			return false, errors.New("this is a binary .xlsb workbook, which is not read; save it as .xlsx")
		}
		var end tail
		part, err := f.Open()
		if err == nil {
			_, err = io.Copy(&end, part)
		}
		if err == nil && path.Dir(f.Name) == "xl/worksheets" && path.Ext(f.Name) == ".xml" && !strings.HasSuffix(string(bytes.TrimSpace(end.last)), "worksheet>") {
			err = io.ErrUnexpectedEOF
		}
		if err != nil {
			return false, format.Damaged(fmt.Sprintf("the part %.60q", f.Name), err)
		}
		formulas = formulas || end.formulas
	}
	return formulas, nil
}

// A tail keeps the last bytes that were written, and whether a formula was among any.
type tail struct {
	last     []byte
	formulas bool
}

func (t *tail) Write(p []byte) (int, error) {
	const kept = 64
	t.last = append(t.last, p[max(0, len(p)-kept):]...)
	t.last = t.last[max(0, len(t.last)-kept):]
	t.formulas = t.formulas || bytes.Contains(p, []byte("/f>")) || bytes.Contains(p, []byte(":f>"))
	return len(p), nil
}

// Package format joins package table to the readers that live in packages of their own,
// so that a program links only those that it imports.
package format

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"
)

// The formats, as messages name them.
const (
	MATLAB  = "MATLAB .mat file"
	Excel   = "Excel workbook"
	Parquet = "Parquet file"
)

// Readers has the reader of each format whose package was imported. It is filled by init functions.
var Readers = map[string]func(ctx context.Context, file []byte, b *Budget) ([]Member, error){}

// A Member is a variable, a sheet or a table. It has one of the kinds of content, or an error.
type Member struct {
	Name  string
	Err   error // why it is of no use
	Notes []string

	// An array has the NumPy type Type, such as <f8, and its first axis runs fastest.
	Shape []int
	Type  string
	Data  []byte

	Fields   []Member // of a structure
	Elements []Member // of a list of runs

	// CSV is a sheet as comma-separated text, line for row, of the columns with these Letters.
	CSV     []byte
	Letters []string
	Number  int // of a sheet, from 1
	Hidden  bool

	Columns []Column // of one length

	Faults map[int]error // why some of the Columns, or of those in CSV, have no values
}

// A Column holds numbers, with NaN for a missing one, or else texts.
type Column struct {
	Name   string
	Values []float64
	Texts  []string
	// Dates and durations are seconds, the dates' from Origin.
	Timed  bool
	Origin time.Time
}

// A Budget holds a reader to the limits of package table. Each method is called before
// the memory is allocated, and returns an error once the sum of its calls is too large.
type Budget struct {
	Expand func(bytes int64) error
	Keep   func(values int64) error
}

// ExpandZip charges what the members of an archive declare. Package zip holds them to that.
func (b *Budget) ExpandZip(z *zip.Reader) error {
	for _, f := range z.File {
		if err := b.Expand(int64(min(f.UncompressedSize64, 1<<40))); err != nil {
			return err
		}
	}
	return nil
}

// Damaged returns the error for a place in a file that makes no sense.
func Damaged(place string, cause any) error {
	return fmt.Errorf("%s is cut short or damaged (%v); copy or save the file again", place, cause)
}

// ErrEmpty is the error of a member without values.
var ErrEmpty = errors.New("it is empty")

// AppendCell appends a cell to a line of Member.CSV.
func AppendCell(line []byte, cell string) []byte {
	if strings.Trim(cell, "0123456789+-.eE") == "" {
		return append(line, cell...)
	}
	return fmt.Appendf(line, `"%s"`, strings.ReplaceAll(strings.Join(strings.Fields(cell), " "), `"`, `""`))
}

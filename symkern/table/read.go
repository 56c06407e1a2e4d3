package table

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"

	"github.com/symkern/go-symkern/symkern/table/internal/format"
)

// Limits on what is read. Each is checked before the memory is allocated.
const (
	maxBytes   = 2 << 30  // of a file, and of what it expands to
	maxLine    = 16 << 20 // bytes
	maxColumns = 200_000
	maxValues  = 1 << 27 // records × columns
	maxArrays  = 10_000  // in an .npz file

	// Compressed data may expand freely up to freeBytes, and beyond that by a
	// factor of maxRatio. Tables of numbers expand by less than 10.
	freeBytes = 32 << 20
	maxRatio  = 200
)

var (
	errTooLarge   = fmt.Errorf("the data exceed the limit of %d GiB; keep fewer rows or columns", maxBytes>>30)
	errTooMany    = fmt.Errorf("the table exceeds the limit of %d values; keep fewer rows or columns", maxValues)
	errTooWide    = fmt.Errorf("more than the limit of %d columns; each row must be one state, so transpose the table if it has one row for each coordinate", maxColumns)
	errCompressed = fmt.Errorf("the data expand to more than the limit of %d times their compressed size; if that is intended, save them uncompressed", maxRatio)
)

// Read reads the file at path, or standard input if path is "-". The format is
// recognised by content. If ctx is cancelled, Read returns promptly with an
// error that wraps ctx.Err().
func Read(ctx context.Context, path string) (*Table, error) {
	if path == "-" {
		return ReadFrom(ctx, os.Stdin, "standard input")
	}
	return interruptibly(ctx, path, func() (*Table, error) { return readFile(ctx, path) })
}

func readFile(ctx context.Context, path string) (*Table, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // only read
	info, err := f.Stat()
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, fmt.Errorf("%s is a directory; name a file in it, or join a Parquet dataset with pandas.read_parquet(path).to_parquet('data.parquet')", path)
	case info.Size() > maxBytes:
		return nil, fmt.Errorf("%s: %w", path, errTooLarge)
	}
	return readStream(ctx, f, path)
}

// ReadFrom is [Read] for a stream, which messages call name. If ctx is
// cancelled, one call of r.Read may still be in progress.
func ReadFrom(ctx context.Context, r io.Reader, name string) (*Table, error) {
	return interruptibly(ctx, name, func() (*Table, error) { return readStream(ctx, r, name) })
}

// interruptibly returns on cancellation even if read is blocked on a terminal
// or a silent producer. read itself stops at its next input.
func interruptibly(ctx context.Context, name string, read func() (*Table, error)) (*Table, error) {
	var t *Table
	var err error
	done := make(chan struct{})
	go func() {
		defer close(done)
		t, err = read()
	}()
	select {
	case <-done:
	case <-ctx.Done():
	}
	if ctx.Err() != nil {
		return nil, fmt.Errorf("%s: %w", name, ctx.Err())
	}
	return t, err
}

func readStream(ctx context.Context, r io.Reader, name string) (*Table, error) {
	t := &Table{name: name}
	if err := t.read(ctx, r); err != nil {
		return nil, t.errorf("%w", err)
	}
	for j := range t.cols {
		t.cols[j].index = nil
	}
	return t, nil
}

func (t *Table) read(ctx context.Context, r io.Reader) error {
	raw := &meter{ctx: ctx, r: r}
	in, head, err := peek(raw)
	if err != nil {
		return err
	}
	if bytes.HasPrefix(head, []byte("\x1f\x8b")) {
		z, err := gzip.NewReader(in)
		if err != nil {
			return damaged(err)
		}
		if in, head, err = peek(&meter{ctx: ctx, r: z, compressed: raw}); err != nil {
			return err
		}
	}
	switch {
	case len(head) == 0:
		return errors.New("the file is empty")
	case bytes.HasPrefix(head, []byte(npyMagic)):
		return t.readNPY(in)
	case bytes.HasPrefix(head, []byte("PK\x03\x04")), bytes.HasPrefix(head, []byte("PK\x05\x06")):
		return t.readZip(ctx, in)
	case bytes.HasPrefix(head, []byte("MATLAB 5.0 MAT")):
		return t.readRegistered(ctx, format.MATLAB, in)
	case bytes.HasPrefix(head, []byte("PAR1\x15")):
		return t.readRegistered(ctx, format.Parquet, in)
	}
	if level4.Match(head) {
		return errors.New("this is a MATLAB .mat file of version 4" + matAdvice)
	}
	for _, f := range foreignFormats {
		if bytes.HasPrefix(head, []byte(f.magic)) {
			return errors.New(f.advice)
		}
	}
	lines, err := newLineReader(in, head)
	if err != nil {
		return err
	}
	return t.readText(lines)
}

// peek buffers r and returns its first bytes.
func peek(r io.Reader) (*bufio.Reader, []byte, error) {
	in := bufio.NewReaderSize(r, 64<<10)
	head, err := in.Peek(512)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return in, head, err
}

// A meter enforces the limits on size, and cancellation, on a stream.
type meter struct {
	ctx        context.Context
	r          io.Reader
	n          int64
	compressed *meter // the stream that r expands, if any
}

func (m *meter) Read(p []byte) (int, error) {
	if err := m.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := m.r.Read(p)
	m.n += int64(n)
	switch {
	case m.n > maxBytes:
		return 0, errTooLarge
	case m.compressed == nil:
	case m.n > max(freeBytes, maxRatio*m.compressed.n):
		return 0, errCompressed
	case err != nil && !errors.Is(err, io.EOF):
		err = damaged(err)
	}
	return n, err
}

func damaged(err error) error {
	return fmt.Errorf("the compressed data are cut short or damaged (%w); copy the file again", err)
}

// level4 matches the type, the sizes and the name of the first matrix of a .mat file of version 4.
var level4 = regexp.MustCompile(`(?s)^(.\x00|\x00\x00)(\x00\x00|\x03.).{2,8}[\x00\x01]\x00\x00[\x00\x01]([\x02-\x40]\x00\x00\x00|\x00\x00\x00[\x02-\x40])[A-Za-z]\w*\x00`)

const (
	matAdvice    = ", which is not read; convert it with S = load(path); save('data.mat', '-struct', 'S', '-v7')"
	rAdvice      = ", which is not read; export the data frame with write.csv"
	sheetAdvice  = ", which is not read; export it with File > Save As, as .xlsx or CSV"
	packedAdvice = ", which is not read; unpack it first, or compress it with gzip"
)

// foreignFormats are recognised only to say how to export them.
var foreignFormats = []struct{ magic, advice string }{
	{"MATLAB 7.3 MAT", "this is a MATLAB .mat file of version 7.3 (HDF5)" + matAdvice},
	{"Octave-1-", "this is Octave's binary format" + matAdvice},
	{"X\n\x00\x00\x00", "this is an R .rds file" + rAdvice},
	{"RDX3\nX\n", "this is an R workspace" + rAdvice},
	{"\x89HDF\r\n", "this is an HDF5 file (or NetCDF-4, JLD2), which is not read; export it with numpy.save('data.npy', h5py.File(path)[dataset][:])"},
	{"CDF\x01", "this is a NetCDF file, which is not read; export it with xarray.open_dataset(path).to_dataframe().to_csv('data.csv')"},
	{"CDF\x02", "this is a NetCDF file, which is not read; export it with xarray.open_dataset(path).to_dataframe().to_csv('data.csv')"},
	{"ARROW1\x00", "this is an Arrow or Feather file, which is not read; export it with pandas.read_feather(path).to_csv('data.csv', index=False)"},
	{"\xd0\xcf\x11\xe0", "this is an Excel .xls workbook, or an encrypted one" + sheetAdvice},
	{"root\x00", "this is a ROOT file, which is not read; export the branches with uproot and numpy.save"},
	{"SIMPLE  =", "this is a FITS file, which is not read; export it with astropy.table.Table.read(path).write('data.csv')"},
	{"SDDS1", "this is an SDDS file, which is not read; export it with sddsprintout -spreadsheet=csv"},
	{"SQLite format 3", "this is an SQLite database, which is not read; export a query with sqlite3 -header -csv"},
	{"\x80\x04\x95", "this is a Python pickle, which is not read; export the array with numpy.save"},
	{"\x80\x05\x95", "this is a Python pickle, which is not read; export the array with numpy.save"},
	{"%PDF-", "this is a PDF document, which is not read; export the table as CSV"},
	{"BZh9", "this is a bzip2 file" + packedAdvice},
	{"\xfd7zXZ", "this is an xz file" + packedAdvice},
	{"\x28\xb5\x2f\xfd", "this is a Zstandard file" + packedAdvice},
	{"\x1f\x8b", "this is gzip inside gzip, which is not read; unpack it first"},
	{"version https://git-lfs", "this is a Git LFS pointer, not the data; run git lfs pull"},
}

// Package parquet lets package table read Parquet files, as pandas, polars and pyarrow
// write them. Import it for that effect:
//
//	import _ "github.com/symkern/go-symkern/symkern/table/parquet"
package parquet

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/symkern/go-symkern/symkern/table/internal/format"
)

func init() { format.Readers[format.Parquet] = read }

func read(ctx context.Context, file []byte, b *format.Budget) ([]format.Member, error) {
	if err := checkFooter(file); err != nil {
		return nil, err
	}
	f, err := parquet.OpenFile(bytes.NewReader(file), int64(len(file)), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, format.Damaged("the footer", err)
	}
	if err := checkPages(file, f.Metadata(), b); err != nil {
		return nil, err
	}
	var m format.Member
	schema, _ := f.Lookup("ARROW:schema")
	ticks := durations(schema)
	for _, path := range f.Schema().Columns() {
		leaf, _ := f.Schema().Lookup(path...)
		name := columnName(path, leaf.MaxRepetitionLevel > 0)
		columns, err := readColumn(ctx, f, leaf, newDecoder(leaf.Node.Type(), ticks[name]))
		if reason, ok := errors.AsType[unusable](err); ok {
			m.Notes = append(m.Notes, fmt.Sprintf("the column %.40q is not used: %s", name, reason))
			continue
		} else if err != nil {
			return nil, format.Damaged(fmt.Sprintf("the column %.40q", name), err)
		}
		for k, c := range columns {
			if c.Name = name; len(columns) > 1 {
				c.Name += strconv.Itoa(k + 1)
			}
			m.Columns = append(m.Columns, c)
		}
	}
	if len(m.Columns) == 0 || f.NumRows() == 0 {
		return nil, errors.New(strings.Join(append(m.Notes, "the file has no rows of numbers; save a table with one state a row"), "; "))
	}
	return []format.Member{m}, nil
}

// columnName leaves out the levels that wrap a list, and pandas' name for an index without one.
func columnName(path []string, list bool) string {
	if list {
		path = slices.DeleteFunc(slices.Clone(path), func(s string) bool { return s == "list" || s == "element" || s == "item" })
	}
	if name := strings.Join(path, "_"); !strings.HasPrefix(name, "__index_level_") {
		return name
	}
	return ""
}

// unusable says why a column that is sound gives no numbers.
type unusable string

func (u unusable) Error() string { return string(u) }

// readColumn returns one column, or one for each place in lists of one length.
func readColumn(ctx context.Context, f *parquet.File, leaf parquet.LeafColumn, d *decoder) (columns []format.Column, _ error) {
	if d == nil {
		return nil, unusable(fmt.Sprintf("its type %v holds neither numbers nor text", leaf.Node.Type()))
	}
	rows, place := 0, 0
	for _, group := range f.RowGroups() {
		err := eachValue(ctx, group.ColumnChunks()[leaf.ColumnIndex], func(v parquet.Value) error {
			if place++; v.RepetitionLevel() == 0 {
				rows, place = rows+1, 0
			}
			if place == len(columns) && rows == 1 {
				columns = append(columns, format.Column{})
			}
			if place >= len(columns) || len(columns[place].Values)+len(columns[place].Texts) != rows-1 {
				return errRagged
			}
			d.add(&columns[place], v)
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	switch {
	case int64(rows) != f.NumRows():
		return nil, fmt.Errorf("it has %d of %d rows", rows, f.NumRows())
	case rows > 0 && place != len(columns)-1:
		return nil, errRagged
	}
	for k := range columns {
		columns[k].Timed, columns[k].Origin = d.timed, d.origin
	}
	return columns, nil
}

const errRagged = unusable("its lists differ in length; give each record a row of its own, as explode does")

func eachValue(ctx context.Context, chunk parquet.ColumnChunk, visit func(parquet.Value) error) error {
	pages, values := chunk.Pages(), make([]parquet.Value, 1024)
	defer func() { _ = pages.Close() }() // They were only read.
	for ctx.Err() == nil {
		page, err := pages.ReadPage()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		left := page.NumValues()
		for reader, n := page.Values(), 1; n > 0 && err == nil && left >= 0; left -= int64(n) {
			n, err = reader.ReadValues(values)
			for _, v := range values[:n] {
				if err := visit(v); err != nil {
					return err
				}
			}
		}
		if parquet.Release(page); err != nil && !errors.Is(err, io.EOF) {
			return err
		}
	}
	return ctx.Err()
}

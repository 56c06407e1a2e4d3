// Package parquet lets package table read Parquet files, as pandas, polars and pyarrow
// write them. Import it for that effect:
//
//	import _ "github.com/symkern/go-symkern/symkern/table/parquet"
package parquet

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"
	meta "github.com/parquet-go/parquet-go/format"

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
	if f.NumRows() == 0 {
		return nil, errors.New("the file has no rows; save a table with one state a row")
	}
	var leaves []leaf
	schema, _ := f.Lookup("ARROW:schema")
	ticks := durations(schema)
	elements := slices.DeleteFunc(slices.Clone(f.Metadata().Schema), func(e meta.SchemaElement) bool { return !e.Type.Valid })
	for k, path := range f.Schema().Columns() {
		column, _ := f.Schema().Lookup(path...)
		l, err := readLeaf(ctx, f, column, newDecoder(column.Node.Type(), &elements[k], ticks[path[0]]))
		if err != nil {
			return nil, format.Damaged(fmt.Sprintf("the column %.40q", strings.Join(path, ".")), err)
		}
		l.Name = columnName(path, column.MaxRepetitionLevel > 0)
		leaves = append(leaves, l)
	}
	if len(leaves) == 0 {
		return nil, errors.New("the file has no columns; save a table with one state a row")
	}
	m, err := arrange(append(leaves, rangeIndex(f)...), b)
	return []format.Member{m}, err
}

// rangeIndex returns pandas' index of whole numbers if it has a name. Only its bounds are stored.
func rangeIndex(f *parquet.File) []leaf {
	var frame struct {
		Index []struct {
			Name        string
			Start, Step float64
		} `json:"index_columns"`
	}
	text, _ := f.Lookup("pandas")
	if json.Unmarshal([]byte(text), &frame) != nil || len(frame.Index) != 1 || frame.Index[0].Name == "" {
		return nil
	}
	l := leaf{Column: format.Column{Name: frame.Index[0].Name}, rows: int(f.NumRows())}
	for i := range l.rows {
		l.Values = append(l.Values, frame.Index[0].Start+float64(i)*frame.Index[0].Step)
	}
	return []leaf{l}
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

func readLeaf(ctx context.Context, f *parquet.File, column parquet.LeafColumn, d *decoder) (l leaf, _ error) {
	n := 0
	for _, group := range f.RowGroups() {
		err := eachValue(ctx, group.ColumnChunks()[column.ColumnIndex], func(v parquet.Value) {
			if v.RepetitionLevel() == 0 {
				if l.rows++; column.MaxRepetitionLevel > 0 {
					l.starts = append(l.starts, n)
				}
			}
			d.add(&l.Column, v)
			n++
		})
		if err != nil {
			return l, err
		}
	}
	if int64(l.rows) != f.NumRows() || l.starts == nil && n != l.rows {
		return l, fmt.Errorf("it has %d of %d rows", l.rows, f.NumRows())
	}
	if l.Timed, l.Origin = d.timed, d.origin; l.starts != nil {
		l.starts = append(l.starts, n)
	}
	return l, nil
}

func eachValue(ctx context.Context, chunk parquet.ColumnChunk, visit func(parquet.Value)) error {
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
				visit(v)
			}
		}
		if parquet.Release(page); err != nil && !errors.Is(err, io.EOF) {
			return err
		}
	}
	return ctx.Err()
}

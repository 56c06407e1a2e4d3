package parquet

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	meta "github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"

	"github.com/symkern/go-symkern/symkern/table/internal/format"
)

// The decoder allocates whatever a file declares, and running out of memory cannot be
// recovered from. So every declared size is checked here first.

func checkFooter(file []byte) error {
	const trailer = 8 // the footer's length, and the mark
	if len(file) < 4+trailer || !bytes.HasSuffix(file, []byte("PAR1")) {
		return format.Damaged("the Parquet file", "it lacks the footer")
	}
	end := len(file) - trailer
	size := int64(binary.LittleEndian.Uint32(file[end:]))
	if size > int64(end) || thriftSize(file[int64(end)-size:end]) < 0 {
		return format.Damaged("the footer", "its sizes do not add up")
	}
	return nil
}

// checkPages charges every page to the budget.
func checkPages(file []byte, m *meta.FileMetaData, b *format.Budget) error {
	for g, group := range m.RowGroups {
		for _, chunk := range group.Columns {
			c, start := &chunk.MetaData, chunk.MetaData.DataPageOffset
			if c.DictionaryPageOffset != 0 {
				start = c.DictionaryPageOffset
			}
			if c.Codec == meta.Lz4 || c.Codec == meta.LZO {
				return fmt.Errorf("the old codec %v is not read; save the file again with another, as pandas.read_parquet(path).to_parquet('data.parquet') does", c.Codec)
			}
			var refusal error
			err := io.ErrUnexpectedEOF
			if start >= 0 && c.TotalCompressedSize >= 0 && c.TotalCompressedSize <= int64(len(file))-start {
				err = walkPages(file[start:][:c.TotalCompressedSize], c.Codec, func(size, values int32) error {
					refusal = cmp.Or(b.Expand(int64(size)), b.Keep(int64(values)))
					return refusal
				})
			}
			if err != nil {
				return cmp.Or(refusal, format.Damaged(fmt.Sprintf("the column %.40q, in row group %d,", strings.Join(c.PathInSchema, "."), g+1), err))
			}
		}
	}
	return nil
}

func walkPages(chunk []byte, codec meta.CompressionCodec, charge func(size, values int32) error) error {
	for len(chunk) > 0 {
		var h meta.PageHeader
		n := thriftSize(chunk)
		if n < 0 || thrift.Unmarshal(new(thrift.CompactProtocol), chunk[:n], &h) != nil || h.CompressedPageSize < 0 || int(h.CompressedPageSize) > len(chunk)-n {
			return errors.New("a page has no valid header")
		}
		page, second := chunk[n:][:h.CompressedPageSize], h.DataPageHeaderV2.V
		if err := charge(h.UncompressedPageSize, max(h.DataPageHeader.V.NumValues, h.DictionaryPageHeader.V.NumValues/2, second.NumValues)); err != nil {
			return err
		}
		levels := int64(second.DefinitionLevelsByteLength) + int64(second.RepetitionLevelsByteLength) // are never compressed
		if levels < 0 || levels > int64(len(page)) {
			return errors.New("a page is shorter than its levels")
		}
		if plain := second.IsCompressed.Valid && !second.IsCompressed.V; !plain && expands(page[levels:], codec, int64(h.UncompressedPageSize)) {
			return errors.New("a page does not unpack to the size that it declares")
		}
		chunk = chunk[n+len(page):]
	}
	return nil
}

// expands reports whether a page holds more than limit bytes. Any other fault is the
// decoder's to name.
func expands(page []byte, codec meta.CompressionCodec, limit int64) bool {
	var r io.Reader
	switch codec {
	case meta.Snappy:
		size, _ := binary.Uvarint(page)
		return size > uint64(max(0, limit))
	case meta.Lz4Raw: // The decoder takes any fault for a lack of room, and doubles that without end.
		_, err := lz4.UncompressBlock(page, make([]byte, max(0, limit)))
		return err != nil
	case meta.Brotli:
		r = brotli.NewReader(bytes.NewReader(page))
	case meta.Gzip:
		z, err := gzip.NewReader(bytes.NewReader(page))
		if err != nil {
			return false
		}
		r = z
	case meta.Zstd:
		var h zstd.Header
		if h.Decode(page) == nil && h.FrameContentSize > uint64(max(0, limit)) {
			return true
		}
		z, err := zstd.NewReader(bytes.NewReader(page), zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(1<<27))
		if err != nil {
			return false
		}
		defer z.Close()
		r = z
	default:
		return false
	}
	n, _ := io.CopyN(io.Discard, r, limit+1)
	return n > limit
}

// thriftSize returns the length of the structure that b starts with, in Thrift's compact
// protocol, or −1 if a text or a list in it is longer than what is left.
func thriftSize(b []byte) int {
	const structure = 12
	if rest, ok := skipThrift(b, structure, 0); ok {
		return len(b) - len(rest)
	}
	return -1
}

func skipThrift(b []byte, kind byte, depth int) (rest []byte, ok bool) {
	const maxDepth = 16
	number := func() uint64 {
		v, n := binary.Uvarint(b)
		b, ok = b[max(0, n):], n > 0
		return v
	}
	if len(b) == 0 || depth > maxDepth {
		return nil, false
	}
	switch kind {
	case 1, 2, 3: // a truth value within a list, or a byte
		return b[1:], true
	case 4, 5, 6: // integers
		number()
	case 7: // a double
		return b[min(8, len(b)):], len(b) >= 8
	case 8: // a text
		n := number()
		return b[min(n, uint64(len(b))):], ok && n <= uint64(len(b))
	case 9, 10: // a list or a set
		n, of := uint64(b[0]>>4), b[0]&15
		if b, ok = b[1:], true; n == 15 {
			n = number()
		}
		for ; n > 0 && ok; n-- {
			b, ok = skipThrift(b, of, depth+1)
		}
	case 12: // a structure, up to its zero byte
		for ok = true; ok && len(b) > 0 && b[0] != 0; {
			head := b[0]
			if b = b[1:]; head>>4 == 0 {
				number()
			}
			if ok && head&15 > 2 { // A truth value is in the head.
				b, ok = skipThrift(b, head&15, depth+1)
			}
		}
		return b[min(1, len(b)):], ok && len(b) > 0
	}
	return b, ok
}

package table

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/symkern/go-symkern/symkern/table/internal/format"
)

const octaveFormat = "Octave text file"

// isOctave recognises what Octave's save writes by default, whatever the file is called.
func isOctave(sample []line) bool {
	k := slices.IndexFunc(sample, func(l line) bool { return strings.HasPrefix(l.text, "# name: ") })
	return k >= 0 && k < 2 && k+1 < len(sample) && strings.HasPrefix(sample[k+1].text, "# type: ")
}

// An octaveBlock is a variable, a field or a cell: the lines from one name to the next.
type octaveBlock struct {
	line   int32
	keys   map[string]string
	values []float64
}

// readOctave reads the variables as those of a .mat file.
func (t *Table) readOctave(r *lineReader) error {
	var blocks []octaveBlock
	values := 0
	for l, ok := r.next(); ok; l, ok = r.next() {
		key, value, isKey := strings.Cut(l.text, ": ")
		if key == "# name" && isKey {
			blocks = append(blocks, octaveBlock{line: l.number, keys: map[string]string{}})
		}
		if len(blocks) > 10*maxArrays || values > maxValues {
			return errTooMany
		} else if len(blocks) == 0 {
			continue
		}
		b := &blocks[len(blocks)-1]
		if key, marked := strings.CutPrefix(key, "# "); marked {
			b.keys[key] = strings.TrimSpace(value)
			continue
		}
		for word := range strings.FieldsSeq(l.text) {
			x, _ := dialect{}.number(word)
			b.values, values = append(b.values, x), values+1
		}
	}
	var members []format.Member
	for len(blocks) > 0 && r.err == nil {
		var m format.Member
		m, r.err = octaveMember(&blocks, 0)
		members = append(members, m)
	}
	if t.format = octaveFormat; r.err != nil {
		return r.err
	}
	return t.setMembers(members)
}

// octaveMember takes a block from rest, and those that lie within it.
func octaveMember(rest *[]octaveBlock, depth int) (m format.Member, _ error) {
	const maxDepth = 32
	b := (*rest)[0]
	*rest, m.Name = (*rest)[1:], b.keys["name"]
	damaged := func(cause string) error {
		return format.Damaged(fmt.Sprintf("the variable %.40q, from line %d on,", m.Name, b.line), cause)
	}
	// A matrix is written row by row. More axes have their sizes first, and then the first runs fastest.
	shape, x, count := []float64{1, 1}, b.values, 1.0
	_, byRows := b.keys["rows"]
	if n := whole(b.keys["ndims"]); n > 0 && n <= len(x) {
		shape, x, byRows = x[:n], x[n:], false
	} else if byRows {
		shape = []float64{float64(whole(b.keys["rows"])), float64(whole(b.keys["columns"]))}
	}
	for _, n := range shape {
		if count *= n; !(n >= 0 && count <= maxValues) || n != math.Trunc(n) {
			return m, damaged("it has no valid size")
		}
		if n != 1 || len(shape) != 2 {
			m.Shape = append(m.Shape, int(n))
		}
	}
	kind, children := strings.TrimPrefix(b.keys["type"], "global "), whole(b.keys["length"])
	if kind == "cell" {
		children = int(count)
	} else if strings.HasSuffix(kind, "string") {
		children = 0
	}
	var within []format.Member
	for range children {
		if len(*rest) == 0 || depth > maxDepth {
			return m, damaged("some of its parts are missing")
		}
		child, err := octaveMember(rest, depth+1)
		if err != nil {
			return m, err
		}
		if kind == "cell" {
			child.Name = fmt.Sprintf("{%d}", len(within)+1)
		}
		within = append(within, child)
	}
	if strings.HasSuffix(kind, "range") && len(x) == 3 { // its base, limit and increment
		first, step := x[0], x[2]
		if count = math.Floor((x[1]-first)/step*(1+0x1p-50)) + 1; count >= 1 && count <= freeBytes/8/float64(1+len(*rest)) {
			kind, m.Shape, x = "matrix", []int{int(count)}, make([]float64, int(count))
			for i := range x {
				x[i] = first + float64(i)*step
			}
		}
	}
	switch words := strings.Fields(kind); {
	case count == 0:
		m.Err = format.ErrEmpty
	case kind == "cell":
		m.Elements = within
	case strings.HasSuffix(kind, "struct"):
		m.Fields = within
	case len(words) == 0 || slices.ContainsFunc(words, func(w string) bool {
		return !strings.Contains("scalar matrix bool float uint8 uint16 uint32 uint64", w)
	}):
		m.Err = errors.New("it has the type " + clip(kind) + ", which is not read; save real numbers, or use save -v7")
	case len(x) != int(count):
		return m, damaged(fmt.Sprintf("it has %d of %d values", len(x), int(count)))
	default:
		m.Type = "<f8"
		for i := range x {
			if rows := int(shape[0]); byRows {
				i = i%rows*int(shape[1]) + i/rows
			}
			m.Data = binary.LittleEndian.AppendUint64(m.Data, math.Float64bits(x[i]))
		}
	}
	return m, nil
}

package matlab

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/symkern/go-symkern/symkern/table/internal/format"
)

// The classes of a matrix. Those from classDouble to classUint64 hold numbers.
const (
	classCell   = 1
	classStruct = 2
	classChar   = 4
	classSparse = 5
	classDouble = 6
	classUint64 = 15
	classOpaque = 17

	complexFlag = 1 << 11
)

const (
	maxDepth   = 32      // of cells and structures within one another
	maxMembers = 500_000 // of them in all
	maxLabel   = 256     // characters of a text that are kept, which is plenty for a label or a date
)

var (
	errComplex = errors.New("it is complex, which is not read; save real(z) and imag(z)")
	errSparse  = errors.New("it is sparse, which is not read; save full(X)")
	errObject  = errors.New("it is an object, such as a table, a timetable or a datetime, which only MATLAB can decode; " +
		"export it with writetable(T, 'data.csv'), or save its numbers, as in S = table2struct(T, 'ToScalar', true); save('data.mat', '-struct', 'S')")
)

// matrix decodes a variable, a field or a cell. After an error, it has its name if that could be read.
func (d *decoder) matrix(e element, depth int) (m format.Member, err error) {
	switch d.members++; {
	case e.kind != typeMatrix:
		return m, fmt.Errorf("an element of the type %d stands for a matrix", e.kind)
	case depth > maxDepth || d.members > maxMembers:
		return m, limited(fmt.Errorf("the file has more than %d cells and fields, or %d levels of them; save one array of the shape (run, time, state)", maxMembers, maxDepth))
	case len(e.data) == 0:
		return format.Member{Err: format.ErrEmpty}, nil
	}
	rest := e.data
	flags, count, err := d.head(&rest, &m)
	switch class := flags & 0xff; {
	case err != nil:
	case class == classOpaque:
		m.Err = errObject
	case count == 0:
		m.Err = format.ErrEmpty
	case class == classCell:
		err = d.cells(&rest, &m, count, depth)
	case class == classStruct:
		err = d.structures(&rest, &m, count, depth)
	case class == classChar:
		err = d.characters(&rest, &m, count)
	case class == classSparse:
		m.Err = errSparse
	case class < classDouble || class > classUint64:
		m.Err = errObject
	case flags&complexFlag != 0:
		m.Err = errComplex
	default:
		err = d.numbers(&rest, &m, count)
	}
	return m, err
}

// head reads the flags, the shape and the name, and counts the entries.
func (d *decoder) head(rest *[]byte, m *format.Member) (flags uint32, count int64, _ error) {
	e, err := d.next(rest)
	if err != nil || len(e.data) < 4 {
		return 0, 0, errors.New("a matrix has no class")
	}
	if flags, count = d.order.Uint32(e.data), 1; flags&0xff != classOpaque {
		if e, err = d.next(rest); err != nil || len(e.data) < 8 || len(e.data) > 4*32 || len(e.data)%4 != 0 {
			return 0, 0, errors.New("a matrix has no shape")
		}
		for size := range slices.Chunk(e.data, 4) {
			n := int32(d.order.Uint32(size))
			if n < 0 {
				return 0, 0, errors.New("a matrix has a negative size")
			}
			m.Shape, count = append(m.Shape, int(n)), min(1<<31, count*int64(n))
		}
	}
	if e, err = d.next(rest); err == nil {
		m.Name = string(e.data)
	}
	return flags, count, err
}

// squeezed drops the axes that MATLAB gives to every scalar and vector.
func squeezed(shape []int) []int {
	if len(shape) == 2 && slices.Contains(shape, 1) {
		return slices.DeleteFunc(shape, func(n int) bool { return n == 1 })
	}
	return shape
}

func (d *decoder) numbers(rest *[]byte, m *format.Member, count int64) error {
	e, err := d.next(rest)
	if err != nil {
		return err
	}
	name := numberTypes[e.kind]
	if name == "" || int64(len(e.data)) != count*int64(name[1]-'0') {
		return fmt.Errorf("%d bytes of the type %d do not fill the shape %d", len(e.data), e.kind, m.Shape)
	}
	m.Shape, m.Type, m.Data = squeezed(m.Shape), d.prefix+name, e.data
	return limited(d.budget.Keep(count))
}

// characters reads a text for each row.
func (d *decoder) characters(rest *[]byte, m *format.Member, count int64) error {
	const utf8Type = 16
	e, err := d.next(rest)
	if err != nil {
		return err
	}
	var all []rune
	switch size := int64(len(e.data)) / count; {
	case e.kind == utf8Type && int64(utf8.RuneCount(e.data)) == count:
		all = bytes.Runes(e.data)
	case int64(len(e.data)) != size*count || size != 1 && size != 2:
		m.Err = errors.New("it is a text in an unusual encoding")
		return nil
	default:
		for c := range slices.Chunk(e.data, int(size)) {
			if all = append(all, rune(c[0])); size == 2 {
				all[len(all)-1] = rune(d.order.Uint16(c))
			}
		}
	}
	rows := make([][]rune, m.Shape[0])
	if err := d.budget.Keep(int64(3 * len(rows))); err != nil {
		return limited(err)
	}
	for i, c := range all[:min(len(all), maxLabel*len(rows))] {
		rows[i%len(rows)] = append(rows[i%len(rows)], c)
	}
	return d.setTexts(m, rows)
}

// setTexts makes m NumPy's array of the texts.
func (d *decoder) setTexts(m *format.Member, texts [][]rune) error {
	width := max(1, len(slices.MaxFunc(texts, func(a, b []rune) int { return len(a) - len(b) })))
	if err := d.budget.Keep(int64(len(texts)) * int64(width+1) / 2); err != nil {
		return limited(err)
	}
	m.Shape, m.Type, m.Data = squeezed([]int{len(texts), 1}), "<U"+strconv.Itoa(width), make([]byte, 4*width*len(texts))
	for i, text := range texts {
		for k, c := range text {
			binary.LittleEndian.PutUint32(m.Data[4*(i*width+k):], uint32(c))
		}
	}
	return nil
}

// textOf returns the one text that m is, if it is one.
func textOf(m format.Member) (text []rune, ok bool) {
	if len(m.Shape) > 0 || len(m.Type) < 2 || m.Type[1] != 'U' {
		return nil, false
	}
	for c := range slices.Chunk(m.Data, 4) {
		text = append(text, rune(binary.LittleEndian.Uint32(c)))
	}
	return text, true
}

// child reads a cell or a field.
func (d *decoder) child(rest *[]byte, name string, depth int) (format.Member, error) {
	e, err := d.next(rest)
	if err != nil {
		return format.Member{}, err
	}
	m, err := d.matrix(e, depth+1)
	if m.Name = name; err != nil {
		return m, fmt.Errorf("%.40s: %w", name, err)
	}
	return m, nil
}

func (d *decoder) cells(rest *[]byte, m *format.Member, count int64, depth int) error {
	for i := range count {
		cell, err := d.child(rest, fmt.Sprintf("{%d}", i+1), depth)
		if err != nil {
			return err
		}
		m.Elements = append(m.Elements, cell)
	}
	shape := m.Shape
	if err := d.gather(m); err != nil || m.Elements != nil || len(shape) != 2 || min(shape[0], shape[1]) == 1 {
		return err
	}
	// A grid of single values is a sheet, as readcell returns it.
	size := len(m.Data) / int(count)
	for i := range shape[0] {
		for j := range shape[1] {
			text, _ := textOf(format.Member{Type: m.Type, Data: m.Data[size*(i+j*shape[0]):][:size]})
			m.CSV = append(format.AppendCell(m.CSV, strings.TrimRight(string(text), "\x00")), ',')
		}
		m.CSV = append(m.CSV, '\n')
	}
	m.Shape, m.Type, m.Data = nil, "", nil
	return nil
}

// gather makes a list one column, if each of its elements is one text or one number.
func (d *decoder) gather(m *format.Member) error {
	var texts [][]rune
	for _, e := range m.Elements {
		text, ok := textOf(e)
		if !ok && (e.Type == "" || len(e.Shape) > 0) {
			return nil
		} else if !ok {
			text = []rune(d.scalar(e))
		}
		texts = append(texts, text)
	}
	m.Elements = nil
	return d.setTexts(m, texts)
}

// scalar writes the one number of m so that it reads back exactly.
func (d *decoder) scalar(m format.Member) string {
	value := map[string]any{
		"i1": new(int8), "u1": new(uint8), "i2": new(int16), "u2": new(uint16), "i4": new(int32), "u4": new(uint32),
		"i8": new(int64), "u8": new(uint64), "f4": new(float32), "f8": new(float64),
	}[m.Type[1:]]
	_, _ = binary.Decode(m.Data, d.order, value) // The size was checked.
	return fmt.Sprint(reflect.ValueOf(value).Elem())
}

func (d *decoder) structures(rest *[]byte, m *format.Member, count int64, depth int) error {
	names, err := d.fieldNames(rest)
	if err != nil || len(names) == 0 {
		m.Err = format.ErrEmpty
		return err
	}
	for i := range count {
		one := format.Member{Name: fmt.Sprintf("(%d)", i+1)}
		for _, name := range names {
			field, err := d.child(rest, name, depth)
			if err != nil {
				return err
			}
			one.Fields = append(one.Fields, field)
		}
		m.Elements = append(m.Elements, one)
	}
	if count == 1 {
		m.Fields, m.Elements = m.Elements[0].Fields, nil
		return nil
	}
	return d.transpose(m, names)
}

// transpose makes a list of structures one structure of columns, if each is one record.
func (d *decoder) transpose(m *format.Member, names []string) error {
	fields := make([]format.Member, len(names))
	for j, name := range names {
		fields[j].Name = name
		for _, record := range m.Elements {
			fields[j].Elements = append(fields[j].Elements, record.Fields[j])
		}
		if err := d.gather(&fields[j]); err != nil || fields[j].Elements != nil {
			return err
		}
	}
	m.Fields, m.Elements = fields, nil
	return nil
}

func (d *decoder) fieldNames(rest *[]byte) (names []string, _ error) {
	length, err := d.next(rest)
	if err != nil || len(length.data) != 4 {
		return nil, errors.New("a structure has no field names")
	}
	all, err := d.next(rest)
	size := int(int32(d.order.Uint32(length.data)))
	if err != nil || len(all.data) == 0 {
		return nil, err
	} else if size < 1 || len(all.data)%size != 0 || len(all.data)/size > maxMembers {
		return nil, errors.New("a structure's field names have the wrong length")
	}
	for name := range slices.Chunk(all.data, size) {
		name, _, _ = bytes.Cut(name, []byte{0})
		names = append(names, string(name))
	}
	return names, nil
}

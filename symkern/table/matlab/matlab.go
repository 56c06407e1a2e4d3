// Package matlab lets package table read MATLAB .mat files of the versions 5 to 7, as
// MATLAB, Octave and SciPy write them. Import it for that effect:
//
//	import _ "github.com/symkern/go-symkern/symkern/table/matlab"
//
// The format is described in MathWorks' "MAT-File Format", chapter 1.
package matlab

import (
	"bytes"
	"compress/zlib"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/symkern/go-symkern/symkern/table/internal/format"
)

func init() { format.Readers[format.MATLAB] = read }

const headerSize = 128

// The types of an element.
const (
	typeMatrix     = 14
	typeCompressed = 15
)

// numberTypes gives NumPy's name of each type of number. A matrix of doubles may be stored in a narrower one.
var numberTypes = map[uint32]string{1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}

// An element is a piece of a file, with its type.
type element struct {
	kind uint32
	data []byte
}

// A decoder reads the variables of one file.
type decoder struct {
	order   binary.ByteOrder
	prefix  string // NumPy's mark of that order
	budget  *format.Budget
	members int
}

// A limitError is the budget's refusal, which is no damage.
type limitError struct{ error }

func limited(err error) error {
	if err != nil {
		return limitError{err}
	}
	return nil
}

func read(_ context.Context, file []byte, b *format.Budget) (members []format.Member, _ error) {
	d := &decoder{order: binary.LittleEndian, prefix: "<", budget: b}
	if len(file) < headerSize {
		return nil, format.Damaged("the header", io.ErrUnexpectedEOF)
	}
	if mark := string(file[headerSize-2 : headerSize]); mark == "MI" {
		d.order, d.prefix = binary.BigEndian, ">"
	} else if mark != "IM" {
		return nil, format.Damaged("the header", "it names no byte order")
	}
	for rest := file[headerSize:]; len(rest) > 0; {
		at := len(file) - len(rest)
		m, err := d.variable(&rest)
		if limit, ok := errors.AsType[limitError](err); ok {
			return nil, limit.error
		} else if err != nil {
			place := fmt.Sprintf("variable %d, at byte %d,", len(members)+1, at)
			if m.Name != "" {
				place = fmt.Sprintf("the variable %.40q, at byte %d,", m.Name, at)
			}
			return nil, format.Damaged(place, err)
		}
		if m.Name != "" { // MATLAB keeps the content of its objects in a variable without one.
			members = append(members, m)
		}
	}
	return members, nil
}

// variable takes the next variable from rest. After an error, it has its name if that could be read.
func (d *decoder) variable(rest *[]byte) (format.Member, error) {
	e, err := d.next(rest)
	if e.kind == typeCompressed {
		var inflateErr error
		if e, inflateErr = d.inflate(e.data); err == nil {
			err = inflateErr
		}
	}
	if _, refused := errors.AsType[limitError](err); refused {
		return format.Member{}, err
	}
	m, matrixErr := d.matrix(e, 0)
	if err != nil {
		return m, err
	}
	return m, matrixErr
}

// next takes an element from rest. If that ends early, it returns what there is along with the error.
func (d *decoder) next(rest *[]byte) (element, error) {
	b := *rest
	if len(b) < 8 {
		return element{}, io.ErrUnexpectedEOF
	}
	kind, size := d.order.Uint32(b), int64(d.order.Uint32(b[4:]))
	if small := kind >> 16; small > 4 {
		return element{}, errors.New("an element has no valid tag")
	} else if small > 0 { // Up to four bytes share the tag's own eight.
		*rest = b[8:]
		return element{kind & 0xffff, b[4 : 4+small]}, nil
	}
	if b = b[8:]; size > int64(len(b)) {
		return element{kind, b}, io.ErrUnexpectedEOF
	}
	end := size
	if kind != typeCompressed {
		end = min(int64(len(b)), (size+7)&^7)
	}
	*rest = b[end:]
	return element{kind, b[:size]}, nil
}

// inflate returns the element within a compressed one, or as much as there is of it.
func (d *decoder) inflate(data []byte) (element, error) {
	z, err := zlib.NewReader(bytes.NewReader(data))
	tag := make([]byte, 8)
	if err == nil {
		_, err = io.ReadFull(z, tag)
	}
	if err != nil {
		return element{}, err
	}
	size := int64(d.order.Uint32(tag[4:]))
	if err := d.budget.Expand(size); err != nil {
		return element{}, limited(err)
	}
	content := make([]byte, size)
	n, err := io.ReadFull(z, content)
	if err == nil { // Reading on to the end checks the sum.
		if _, err = io.CopyN(io.Discard, z, 8); err == nil {
			err = errors.New("it is longer than it declares")
		} else if errors.Is(err, io.EOF) {
			err = nil
		}
	}
	return element{d.order.Uint32(tag), content[:n]}, err
}

package table

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const npyMagic = "\x93NUMPY"

// An unsupportedError describes a sound array that cannot hold states.
type unsupportedError string

func (e unsupportedError) Error() string { return string(e) }

var (
	npyDescr = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:(\[.*\])|['"]([^'"]+)['"])`)
	npyField = regexp.MustCompile(`\(['"]([^'"]*)['"], ['"]([^'"]+)['"](?:, \((\d{1,6}),\))?\)`)
	npyOrder = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\s,L]*)\)`)

	errNPYHeader = errors.New("the NumPy header is cut short or damaged; save the array again with numpy.save")
	errNested    = unsupportedError("the array is structured, with nested fields or Python objects; use numpy.savez with one array of numbers for each field")
)

// A field is the type of an array's elements, or a named part of it.
type field struct {
	name, descr string
	count       int // of its values, or 0 for a scalar
}

func (t *Table) readNPY(r io.Reader) error {
	arrays, err := readArrays(r)
	switch {
	case err != nil:
		return err
	case arrays[0].name == "":
		return t.setArray(arrays[0])
	}
	t.format, t.arrays = "NumPy structured array", arrays
	return t.joinArrays()
}

// readArrays reads the .npy format, versions 1 to 3: one array without a name,
// or one for each field of a structured array. The header is parsed here because
// npyio allocates what a header claims and panics on a damaged one.
func readArrays(r io.Reader) ([]*array, error) {
	var lead [12]byte
	if _, err := io.ReadFull(r, lead[:10]); err != nil || string(lead[:6]) != npyMagic {
		return nil, errNPYHeader
	}
	if lead[6] > 1 {
		if _, err := io.ReadFull(r, lead[10:]); err != nil {
			return nil, errNPYHeader
		}
	}
	length := binary.LittleEndian.Uint32(lead[8:])
	if length > 1<<16 {
		return nil, errNPYHeader
	}
	header := make([]byte, length)
	if _, err := io.ReadFull(r, header); err != nil {
		return nil, errNPYHeader
	}
	a, fields, err := parseArrayHeader(decodeLine(header))
	if err != nil {
		return nil, err
	}
	// Memory grows with the data that arrive, not with what the header claims.
	want := int64(a.len()) * int64(a.size)
	if a.data, err = io.ReadAll(io.LimitReader(r, want+1)); err != nil {
		return nil, err
	}
	switch have := int64(len(a.data)); {
	case have < want && a.len() == 1 && strings.ContainsAny(fields[0].descr, "US"):
		return nil, unsupportedError("the text is cut short")
	case have < want:
		return nil, fmt.Errorf("the array of shape %s is cut short: %d of its %d bytes are there; save or copy it again", a.shapeText(), have, want)
	case have > want:
		return nil, fmt.Errorf("more data follow the array of shape %s; save one array in each .npy file", a.shapeText())
	case len(fields) == 1 && fields[0].name == "":
		return []*array{a}, a.setType(fields[0].descr)
	}
	return a.split(fields)
}

// split returns the fields of a structured array, without its padding.
func (a *array) split(fields []field) (arrays []*array, err error) {
	offset := 0
	for _, f := range fields {
		for k := range max(1, f.count) {
			b := *a
			b.name, b.data = f.name, a.data[offset:]
			if offset += dtypeSize(f.descr); f.count > 1 {
				b.name += strconv.Itoa(k + 1)
			}
			if b.err = b.setType(f.descr); f.name != "" {
				arrays = append(arrays, &b)
			}
		}
	}
	if arrays == nil {
		return nil, errNPYHeader
	}
	return arrays, nil
}

func parseArrayHeader(header string) (*array, []field, error) {
	descr, order, shape := npyDescr.FindStringSubmatch(header), npyOrder.FindStringSubmatch(header), npyShape.FindStringSubmatch(header)
	if descr == nil || order == nil || shape == nil {
		return nil, nil, errNPYHeader
	}
	fields := []field{{descr: descr[2]}}
	if descr[1] != "" {
		fields = nil
		for _, m := range npyField.FindAllStringSubmatch(descr[1], -1) {
			count, _ := strconv.Atoi(m[3])
			fields = append(fields, field{m[1], m[2], count})
		}
		if fields == nil || strings.Trim(npyField.ReplaceAllString(descr[1], ""), "[, ]") != "" ||
			slices.ContainsFunc(fields, func(f field) bool { return dtypeSize(f.descr) == 0 }) {
			return nil, nil, errNested
		}
	} else if kind := strings.TrimLeft(descr[2], "<>|="); dtypeSize(kind) == 0 || kind[0] == 'c' {
		return nil, nil, unreadType(kind)
	}
	a, values := &array{fortran: order[1] == "True"}, int64(0)
	for _, f := range fields {
		if values += int64(max(1, f.count)); values > maxArrays || int64(a.size)+int64(max(1, f.count))*int64(dtypeSize(f.descr)) > maxLine {
			return nil, nil, errTooWide
		}
		a.size += max(1, f.count) * dtypeSize(f.descr)
	}
	for _, word := range strings.FieldsFunc(shape[1], func(r rune) bool { return r < '0' || r > '9' }) {
		n, err := strconv.Atoi(word)
		if err != nil || n > maxValues || values*int64(n) > maxValues {
			return nil, nil, errTooMany
		}
		values *= int64(n)
		a.shape = append(a.shape, n)
	}
	switch {
	case values > 0:
		return a, fields, nil
	case len(a.shape) == 4 && a.shape[0] == len(pyATNames):
		return nil, nil, unsupportedError(fmt.Sprintf("the array of shape %s is empty, as pyAT's is with refpts=None; %s", a.shapeText(), pyATAdvice))
	}
	return nil, nil, unsupportedError(fmt.Sprintf("the array of shape %s is empty", a.shapeText()))
}

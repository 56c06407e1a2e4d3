package table

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/symkern/go-symkern/symkern/table/internal/format"
)

var dtypeParts = regexp.MustCompile(`^[<>|=]?([a-zA-Z])(\d{0,6})(?:\[(\d{0,6})(\w+)\])?$`)

// ticks are the units of NumPy's dates and durations, in nanoseconds.
var ticks = map[string]float64{"W": 604800e9, "D": 86400e9, "h": 3600e9, "m": 60e9, "s": 1e9, "ms": 1e6, "us": 1e3, "ns": 1, "ps": 1e-3, "fs": 1e-6, "as": 1e-9}

// dtypeSize returns the bytes in an element of a NumPy type such as <f8, or 0.
func dtypeSize(descr string) int {
	m := dtypeParts.FindStringSubmatch(descr)
	if m == nil {
		return 0
	}
	size, _ := strconv.Atoi(m[2]) // 0 for objects
	if m[1] == "U" {
		return 4 * size
	}
	return size
}

func unreadType(descr string) error {
	return unsupportedError(fmt.Sprintf("the array has dtype %s, which is not read; save real numbers, with a.astype(float) or as a.real and a.imag", clip(strings.TrimLeft(descr, "<>|="))))
}

// setType makes a, whose data are there, decode the NumPy type descr.
func (a *array) setType(descr string) error {
	m, size := dtypeParts.FindStringSubmatch(descr), dtypeSize(descr)
	if size == 0 {
		return unreadType(descr)
	}
	var o binary.ByteOrder = binary.LittleEndian
	if descr[0] == '>' {
		o = binary.BigEndian
	}
	switch kind := m[1]; {
	case kind == "S":
		a.text = func(b []byte) string { return decodeLine(bytes.TrimRight(b[:size], "\x00")) }
	case kind == "U":
		a.text = func(b []byte) string {
			var s []byte
			for i := 0; i < size && o.Uint32(b[i:]) != 0; i += 4 {
				s = utf8.AppendRune(s, rune(o.Uint32(b[i:])))
			}
			return string(s)
		}
	case (kind == "M" || kind == "m") && size == 8 && ticks[m[4]] != 0:
		count, _ := strconv.Atoi(m[3])
		a.setTicks(o, float64(max(1, count))*ticks[m[4]], kind == "M")
	case kind == "f" && (size == 12 || size == 16):
		a.setLongDouble(size, o)
	default:
		if _, a.decode = decoder(kind+m[2], o); a.decode == nil {
			return unreadType(descr)
		}
	}
	return nil
}

// setTicks decodes counts of a tick, in nanoseconds, as seconds.
func (a *array) setTicks(o binary.ByteOrder, tick float64, dates bool) {
	const notATime = math.MinInt64
	first := int64(0)
	for i := 0; dates && i < a.len(); i++ {
		if n := int64(o.Uint64(a.data[i*a.size:])); n != notATime {
			first, a.origin = n, time.Unix(int64(float64(n)*tick/1e9), 0)
			if perSecond := int64(1e9 / tick); perSecond > 1 {
				a.origin = time.Unix(n/perSecond, int64(float64(n%perSecond)*tick))
			}
			break
		}
	}
	a.timed = true
	a.decode = func(b []byte) float64 {
		if n := int64(o.Uint64(b)); n != notATime {
			return float64(n-first) * tick / 1e9
		}
		return math.NaN()
	}
}

// setLongDouble decodes x86's 80-bit numbers, or else IEEE's 128-bit ones. NumPy
// gives both one name, but only the first have a leading bit in the mantissa.
func (a *array) setLongDouble(size int, o binary.ByteOrder) {
	number := func(head uint16, mantissa uint64) float64 {
		x := math.Ldexp(float64(mantissa), int(head&0x7fff)-16383-63)
		if head&0x7fff == 0x7fff && mantissa<<1 != 0 {
			return math.NaN()
		}
		return math.Copysign(x, float64(int16(head)))
	}
	x86, low, high := o == binary.LittleEndian, 0, 8
	if !x86 {
		low, high = high, low
	}
	leading := false
	for i := 0; x86 && size == 16 && i < a.len(); i++ {
		b := a.data[i*a.size:]
		x86, leading = (b[7]>>7 == 1) == (o.Uint16(b[8:])&0x7fff != 0), leading || b[7]>>7 == 1
	}
	if size == 12 || x86 && leading {
		a.decode = func(b []byte) float64 { return number(o.Uint16(b[8:]), o.Uint64(b)) }
		return
	}
	a.decode = func(b []byte) float64 {
		hi := o.Uint64(b[high:])
		return number(uint16(hi>>48), 1<<63|hi<<15|o.Uint64(b[low:])>>49)
	}
}

// decoder returns the size and the reader of a plain number, or nil.
func decoder(dtype string, o binary.ByteOrder) (int, func([]byte) float64) {
	switch dtype {
	case "f8":
		return 8, func(b []byte) float64 { return math.Float64frombits(o.Uint64(b)) }
	case "f4":
		return 4, func(b []byte) float64 { return float64(math.Float32frombits(o.Uint32(b))) }
	case "f2":
		return 2, func(b []byte) float64 { return format.HalfFloat(o.Uint16(b)) }
	case "i8":
		return 8, func(b []byte) float64 { return float64(int64(o.Uint64(b))) }
	case "i4":
		return 4, func(b []byte) float64 { return float64(int32(o.Uint32(b))) }
	case "i2":
		return 2, func(b []byte) float64 { return float64(int16(o.Uint16(b))) }
	case "i1":
		return 1, func(b []byte) float64 { return float64(int8(b[0])) }
	case "u8":
		return 8, func(b []byte) float64 { return float64(o.Uint64(b)) }
	case "u4":
		return 4, func(b []byte) float64 { return float64(o.Uint32(b)) }
	case "u2":
		return 2, func(b []byte) float64 { return float64(o.Uint16(b)) }
	case "u1", "b1":
		return 1, func(b []byte) float64 { return float64(b[0]) }
	}
	return 0, nil
}

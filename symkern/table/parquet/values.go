package parquet

import (
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"math"
	"math/big"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/deprecated"
	meta "github.com/parquet-go/parquet-go/format"

	"github.com/symkern/go-symkern/symkern/table/internal/format"
)

// A decoder turns the values of one column into numbers, or leaves them texts if it has no number.
type decoder struct {
	number func(parquet.Value) float64
	binary bool // the texts are bytes, such as a UUID
	timed  bool
	origin time.Time
}

const longestText = 256 // bytes of a text that are kept, which is plenty for a label or a date

func (d *decoder) add(c *format.Column, v parquet.Value) {
	switch {
	case d.number == nil && v.IsNull():
		c.Texts = append(c.Texts, "")
	case d.number == nil:
		text := v.ByteArray()[:min(longestText, len(v.ByteArray()))]
		if d.binary {
			text = hex.AppendEncode([]byte("x"), text)
		}
		if n := len(c.Texts); n > 0 && c.Texts[n-1] == string(text) {
			c.Texts = append(c.Texts, c.Texts[n-1])
		} else {
			c.Texts = append(c.Texts, string(text))
		}
	case v.IsNull():
		c.Values = append(c.Values, math.NaN())
	default:
		c.Values = append(c.Values, d.number(v))
	}
}

func integer(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

// newDecoder returns the decoder of a type. tick is not 0 for a column of durations.
func newDecoder(t parquet.Type, e *meta.SchemaElement, tick time.Duration) *decoder {
	var logical any = e.LogicalType.Value // t lacks some, and has those of old files
	if l := t.LogicalType(); l != nil {
		logical = l.Value
	}
	switch l := logical.(type) {
	case *meta.TimestampType:
		perSecond := int64(time.Second / l.Unit.Value.Duration())
		return dates(func(v parquet.Value) time.Time {
			return time.Unix(v.Int64()/perSecond, v.Int64()%perSecond*int64(l.Unit.Value.Duration()))
		})
	case *meta.DateType:
		return dates(func(v parquet.Value) time.Time { return time.Unix(86400*integer(v), 0) })
	case *meta.TimeType:
		tick = l.Unit.Value.Duration()
	case *meta.DecimalType:
		return &decoder{number: func(v parquet.Value) float64 { return unscaled(v) / math.Pow10(int(l.Scale)) }}
	case *meta.Float16Type:
		return &decoder{number: func(v parquet.Value) float64 { return format.HalfFloat(binary.LittleEndian.Uint16(v.ByteArray())) }}
	case *meta.IntType:
		if !l.IsSigned {
			return &decoder{number: func(v parquet.Value) float64 { return float64(v.Uint64() << (64 - l.BitWidth) >> (64 - l.BitWidth)) }}
		}
	}
	switch t.Kind() {
	case parquet.Double:
		return &decoder{number: parquet.Value.Double}
	case parquet.Float:
		return &decoder{number: func(v parquet.Value) float64 { return float64(v.Float()) }}
	case parquet.Boolean, parquet.Int32, parquet.Int64:
		if tick != 0 {
			return &decoder{timed: true, number: func(v parquet.Value) float64 { return float64(integer(v)) / float64(time.Second/tick) }}
		}
		return &decoder{number: func(v parquet.Value) float64 { return float64(integer(v)) }}
	case parquet.Int96: // Spark's dates: nanoseconds, and then the Julian day.
		const unixDay = 2440588
		return dates(func(v parquet.Value) time.Time {
			return time.Unix(86400*(int64(v.Int96()[2])-unixDay), v.Int96().Int64())
		})
	}
	if e.ConvertedType.Valid && e.ConvertedType.V == deprecated.Interval { // months, days and milliseconds
		return &decoder{timed: true, number: func(v parquet.Value) float64 {
			part := func(k int) float64 { return float64(binary.LittleEndian.Uint32(v.ByteArray()[4*k:])) }
			return 86400*(30*part(0)+part(1)) + part(2)/1000
		}}
	}
	return &decoder{binary: t.Kind() == parquet.FixedLenByteArray}
}

// dates returns the decoder of seconds since the first date.
func dates(date func(parquet.Value) time.Time) *decoder {
	d := &decoder{timed: true}
	d.number = func(v parquet.Value) float64 {
		at := date(v)
		if d.origin.IsZero() {
			d.origin = at
		}
		return float64(at.Unix()-d.origin.Unix()) + float64(at.Nanosecond()-d.origin.Nanosecond())/1e9
	}
	return d
}

// unscaled returns a decimal's digits, which are an integer or its bytes in two's complement.
func unscaled(v parquet.Value) float64 {
	if v.Kind() == parquet.Int32 || v.Kind() == parquet.Int64 {
		return float64(integer(v))
	}
	digits := v.ByteArray()
	n := new(big.Int).SetBytes(digits)
	if len(digits) > 0 && digits[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(digits))))
	}
	x, _ := n.Float64()
	return x
}

// durations returns the tick of each column of durations. Parquet has no such type, and
// stores integers. Only the Arrow schema that writers add, a FlatBuffer, tells them apart.
func durations(encoded string) (ticks map[string]time.Duration) {
	const prefix, durationType = 8, 18
	raw, err := base64.StdEncoding.DecodeString(encoded)
	if err != nil || len(raw) < prefix+4 {
		return nil
	}
	b, ticks := flatBuffer(raw[prefix:]), map[string]time.Duration{}
	fields := b.child(b.child(b.follow(0), 2), 1) // Message.header, and its Schema.fields
	for k := range b.uint32(fields) {
		field := b.follow(fields + 4 + 4*k)
		if kind := b.field(field, 2); kind == 0 || b[kind] != durationType {
			continue
		}
		tick, name := time.Millisecond, b.child(field, 0)
		if unit := b.field(b.child(field, 3), 0); unit != 0 {
			tick = []time.Duration{time.Second, time.Millisecond, time.Microsecond, time.Nanosecond}[b[unit]]
		}
		ticks[string(b[name+4:][:b.uint32(name)])] = tick
	}
	return ticks
}

// A flatBuffer is read by place. One that is damaged panics, which package table reports.
type flatBuffer []byte

func (b flatBuffer) uint32(at int) int      { return int(binary.LittleEndian.Uint32(b[at:])) }
func (b flatBuffer) follow(at int) int      { return at + b.uint32(at) }
func (b flatBuffer) child(table, k int) int { return b.follow(b.field(table, k)) }

// field returns the place of field k of a table, or 0 if it has its default.
func (b flatBuffer) field(table, k int) int {
	places := b[table-int(int32(b.uint32(table))):]
	if 4+2*k >= int(binary.LittleEndian.Uint16(places)) || binary.LittleEndian.Uint16(places[4+2*k:]) == 0 {
		return 0
	}
	return table + int(binary.LittleEndian.Uint16(places[4+2*k:]))
}

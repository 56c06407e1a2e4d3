package vec

import (
	"math"
	"math/rand/v2"
	"testing"
)

// The program has every instruction. Its results are checked against their
// definitions, on every path and at both widths, which must agree to the bit.
func TestProgram(t *testing.T) {
	const degree, sums = 20, 37
	rng := rand.New(rand.NewPCG(4, 4))
	var b Builder
	table := b.Reserve(Jet * (degree + 1))
	b.Set(table, 1)
	b.Set(table+Jet+1, 1)
	b.Recur(table, table+Jet, degree-1)
	b.Stop()
	columns, rows := make([]Reg, degree+1), make([][]Entry, sums)
	for k := range columns {
		columns[k] = table + Reg(Jet*k)
		for r := range rows {
			if k == r%degree || rng.IntN(3) == 0 {
				rows[r] = append(rows[r], Entry{k, rng.NormFloat64()})
			}
		}
	}
	results := b.Combine(columns, rows)
	dot, inverse := b.Sum(results[0], results[1], results[2], b.Constant(3)), b.Reserve(1)
	b.Reciprocal(inverse, dot)
	results = append(results, dot, inverse, b.Sum(dot, dot), b.Sum(dot, inverse), columns[degree]+1, columns[degree]+2, b.Abs(columns[degree], 2)+1)
	b.Stop()
	p := b.Program()

	agree(t, "Program", func() (all []float64) {
		wide, narrow := p.NewMachine(Wide), p.NewMachine(1)
		for lane := range Wide {
			angle := 0.3 + 0.35*float64(lane)
			sin, z := math.Sincos(angle)
			wide.Rows(table+Jet, 1)[lane], narrow.Rows(table+Jet, 1)[0] = z, z
			want := make([]float64, sums)
			for r, row := range rows {
				for _, e := range row {
					want[r] += e.Value * math.Cos(float64(e.Column)*angle)
				}
			}
			d, slope := want[0]*want[1]+3*want[2], degree*math.Sin(degree*angle)/sin
			want = append(want, d, 1/d, d*d, 1, slope, (z*slope-degree*degree*math.Cos(degree*angle))/(sin*sin), math.Abs(slope))
			for _, m := range []*Machine{wide, narrow} {
				m.Run(0)
				m.Run(1)
			}
			for i, r := range results {
				got := narrow.Rows(r, 1)[0]
				if all = append(all, got); got != wide.Rows(r, 1)[lane] || !(math.Abs(got-want[i]) < 1e-11*(1+math.Abs(want[i]))) {
					t.Fatalf("%v, lane %d: result %d is %v alone and %v among others, want %v", Active(), lane, i, got, wide.Rows(r, 1)[lane], want[i])
				}
			}
		}
		return all
	})
}

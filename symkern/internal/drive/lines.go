package drive

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	oversampling = 4 // frequencies to the width of a line
	mostSignals  = 4 // coordinates are looked at: those with the largest residuals
	plainLines   = 3 // are taken from the residual itself, and one from its product with each coordinate
)

// lines returns the angular frequencies that stand out in what the map leaves. A drive
// may scale a force, so the residual times each coordinate is searched as well.
func (r regression) lines() (omegas []float64) {
	residuals, sizes := r.residuals(), make([]float64, r.Dim())
	order := make([]int, r.Dim())
	for k := range sizes {
		sizes[k] = -floats.Norm(residuals.RawRowView(k), 2)
	}
	floats.Argsort(sizes, order)
	order = order[:min(mostSignals, len(order))]
	spacing := 2 * math.Pi / r.span / oversampling
	for factor := -1; factor < min(r.Dim(), 2*mostSignals) && r.ctx.Err() == nil; factor++ {
		power, count := make([]float64, int(math.Pi/r.Step(r.rows[0])/spacing)+2), 1
		for _, k := range order {
			r.addPower(power, r.weighted(residuals.RawRowView(k), factor), spacing)
		}
		if factor < 0 {
			count = plainLines
		}
		for range count {
			peak := 1 + floats.MaxIdx(power[1:])
			clear(power[max(0, peak-oversampling):min(len(power), peak+oversampling+1)])
			if omega := float64(peak) * spacing; !slices.ContainsFunc(omegas, func(w float64) bool { return math.Abs(w-omega) < 1.5*spacing }) {
				omegas = append(omegas, omega)
			}
		}
	}
	return omegas
}

// weighted returns a residual times one coordinate, or itself for −1.
func (r regression) weighted(residual []float64, factor int) []float64 {
	signal := slices.Clone(residual)
	for j := 0; j < len(signal) && factor >= 0; j++ {
		signal[j] *= r.centred(factor, r.rows[j])
	}
	return signal
}

// centred returns coordinate k of pair i on a scale from −1 to 1.
func (r regression) centred(k, i int) float64 {
	a := r.axes[k]
	z := a.Scale * (r.From.At(i, k) - a.Center)
	if a.Periodic {
		return math.Sin(z)
	}
	return z
}

// residuals returns what the map leaves, with a row for each coordinate.
func (r regression) residuals() *mat.Dense {
	n, row := len(r.terms), r.newRow()
	out, coefficients := mat.NewDense(r.Dim(), len(r.rows), nil), make([][]float64, r.Dim())
	for k := range coefficients {
		coefficients[k] = r.qr.Solve(n, n+k)
	}
	for j, i := range r.rows {
		values := row(i)
		for k, c := range coefficients {
			out.Set(k, j, values[n+k]-floats.Dot(c, values[:n]))
		}
	}
	return out
}

// addPower adds the signal's periodogram at the multiples of spacing. The times need not be even.
func (r regression) addPower(power, signal []float64, spacing float64) {
	sums := make([]complex128, len(power))
	for j, i := range r.rows {
		term, turn := complex(signal[j], 0), cmplx.Rect(1, spacing*(r.Times[i]-r.middle))
		for k := range sums {
			sums[k] += term
			term *= turn
		}
	}
	for k, s := range sums {
		power[k] += real(s)*real(s) + imag(s)*imag(s)
	}
}

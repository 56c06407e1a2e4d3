package table

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// A quick fit decides between readings of a file, so it must take milliseconds.
const (
	mostSamples    = 1500
	mostTerms      = 130
	samplesPerTerm = 3 // with fewer, a polynomial explains anything
)

// A quickFit is a polynomial that least squares has fitted to samples.
type quickFit struct {
	mean, spread []float64 // of the arguments
	terms        []term
	coef         mat.Dense // a row for each term
	residual     []float64 // RMS of each value, corrected for the number of terms
}

// A term is an earlier term times one argument. The first is the constant.
type term struct{ parent, argument int }

// monomials returns the terms up to the highest degree that has at most limit.
func monomials(arguments, degree, limit int) []term {
	terms, first := []term{{none, 0}}, 0
	for range degree {
		end := len(terms)
		for k := first; k < end; k++ {
			for a := terms[k].argument; a < arguments; a++ {
				if len(terms) >= limit {
					return terms[:end]
				}
				terms = append(terms, term{k, a})
			}
		}
		first = end
	}
	return terms
}

// regress fits the rows of y as a polynomial of at most the given degree in the
// rows of x. It returns nil if the samples are too few even for a linear one.
func regress(x, y [][]float64, degree int) *quickFit {
	if len(x) == 0 {
		return nil
	}
	f := &quickFit{terms: monomials(len(x[0]), degree, min(mostTerms, len(x)/samplesPerTerm))}
	n := len(f.terms)
	if n == 1 {
		return nil
	}
	f.mean, f.spread = moments(x)
	a, b := mat.NewDense(len(x), n, nil), mat.NewDense(len(x), len(y[0]), slices.Concat(y...))
	for i := range x {
		f.evaluate(a.RawRowView(i), x[i])
	}
	var gram mat.SymDense
	gram.SymOuterK(1, a.T())
	for k := range n {
		gram.SetSym(k, k, gram.At(k, k)*(1+1e-11)+1e-11) // the samples may lie on a surface
	}
	var chol mat.Cholesky
	var rest mat.Dense
	rest.Mul(a.T(), b)
	if !chol.Factorize(&gram) {
		return nil
	}
	_ = chol.SolveTo(&f.coef, &rest) // it only warns of the condition
	rest.Reset()
	rest.Mul(a, &f.coef)
	rest.Sub(&rest, b)
	for j := range y[0] {
		f.residual = append(f.residual, mat.Norm(rest.ColView(j), 2)/math.Sqrt(float64(len(x)-n)))
	}
	return f
}

// evaluate sets dst to the terms at x.
func (f *quickFit) evaluate(dst, x []float64) {
	dst[0] = 1
	for k, t := range f.terms[1:] {
		dst[k+1] = dst[t.parent] * ratio(x[t.argument]-f.mean[t.argument], f.spread[t.argument])
	}
}

// jacobian returns the derivatives at x by central differences, a row for each value.
func (f *quickFit) jacobian(x []float64) *mat.Dense {
	slopes, below := mat.NewDense(len(x), len(f.terms), nil), make([]float64, len(f.terms))
	for a := range x {
		h, at := 1e-4*f.spread[a], slices.Clone(x)
		at[a] = x[a] + h
		f.evaluate(slopes.RawRowView(a), at)
		at[a] = x[a] - h
		f.evaluate(below, at)
		floats.Sub(slopes.RawRowView(a), below)
		floats.Scale(ratio(1, 2*h), slopes.RawRowView(a))
	}
	var m mat.Dense
	m.Mul(f.coef.T(), slopes.T())
	return &m
}

// unexplained returns the share of y's spread that a polynomial in x leaves, as
// the RMS over the columns, or NaN if the samples are too few.
func unexplained(x, y [][]float64, degree int) float64 {
	f := regress(x, y, degree)
	if f == nil {
		return math.NaN()
	}
	mean, spread := moments(y)
	sum := 0.0
	for j, r := range f.residual {
		// What is constant but for rounding is explained.
		sum += math.Pow(ratio(r, spread[j]+1e-6*math.Abs(mean[j])), 2)
	}
	return math.Sqrt(sum / float64(len(spread)))
}

// moments returns the mean and the standard deviation of each column.
func moments(rows [][]float64) (mean, spread []float64) {
	for j := range rows[0] {
		m, s := stat.PopMeanStdDev(columnOf(rows, j), nil)
		mean, spread = append(mean, m), append(spread, s)
	}
	return mean, spread
}

func columnOf(rows [][]float64, j int) []float64 {
	x := make([]float64, len(rows))
	for i, row := range rows {
		x[i] = row[j]
	}
	return x
}

// only returns the rows with the given columns alone.
func only(rows [][]float64, cols ...int) [][]float64 {
	out := make([][]float64, len(rows))
	for i, row := range rows {
		for _, j := range cols {
			out[i] = append(out[i], row[j])
		}
	}
	return out
}

// ratio is a/b, or 0 if b is 0.
func ratio(a, b float64) float64 {
	if b == 0 {
		return 0
	}
	return a / b
}

// quantile returns the value that the given share of x does not exceed. It sorts x.
func quantile(x []float64, share float64) float64 {
	if len(x) == 0 {
		return 0
	}
	slices.Sort(x)
	return x[int(share*float64(len(x)-1))]
}

func rowsOf(m *mat.Dense) [][]float64 {
	rows := make([][]float64, m.RawMatrix().Rows)
	for i := range rows {
		rows[i] = m.RawRowView(i)
	}
	return rows
}

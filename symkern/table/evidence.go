package table

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Where names do not settle a reading, the data are asked. These say when their
// answer counts.
const (
	clearly = 5 // one reading wins if its misfit is this many times smaller

	// Noise of a few per cent of the spread leaves this share of a step unexplained.
	wellExplained = 0.15
	// If this share of a step is unexplained, the arguments do not decide it.
	illExplained = 0.5

	// Steps are compared over as many records as it takes to move this share of
	// the spread, so that noise does not drown them.
	visibleMove = 0.3
	// A step this many times longer than three in four is a wrap or a new run.
	leap = 8

	mostChecked = 64 // columns
)

// A motion holds some columns of a table as chains of complete records, each a
// step after the one before.
type motion struct {
	values [][]float64 // by column and record
	chains [][]int
}

// motion returns the given columns in the whole table, so that Layout.Rows does
// not change how they are read.
func (v *view) motion(cols []int) motion {
	var m motion
	for _, j := range cols {
		m.values = append(m.values, v.cols[j].values)
	}
	whole := *v
	if v.points == nil {
		whole.records = sequence(0, v.n)
	}
	clock := v.times
	for _, j := range []int{v.time, v.index} {
		if clock == nil && j != none && !v.cols[j].isText() {
			clock = v.cols[j].values
		}
	}
	m.chains = whole.runs(nil)
	if clock != nil {
		span := func(i, k int) float64 { return clock[k] - clock[i] }
		step := quantile(m.overSteps(span), 0.5)
		m.cut(func(i, k int) bool { return !(math.Abs(span(i, k)-step) <= 0.4*math.Abs(step)) })
	}
	m.cut(func(i, k int) bool {
		_, breaks := slices.BinarySearch(v.breaks, k)
		return breaks
	})
	return m.unbroken()
}

// unbroken returns m with its chains cut at missing values and at leaps.
func (m motion) unbroken() motion {
	for _, x := range m.values {
		move := func(i, k int) float64 { return math.Abs(x[k] - x[i]) }
		limit := leap * quantile(m.overSteps(move), 0.75)
		m.cut(func(i, k int) bool { return !finite(move(i, k)) || limit > 0 && move(i, k) > limit })
	}
	return m
}

// overSteps returns the finite values of f for a sample of the steps.
func (m motion) overSteps(f func(from, to int) float64) (values []float64) {
	for _, w := range m.windows(2, 1) {
		if x := f(w[0], w[1]); finite(x) {
			values = append(values, x)
		}
	}
	return values
}

func (m *motion) cut(between func(from, to int) bool) {
	var chains [][]int
	for _, c := range m.chains {
		start := 0
		for n := 1; n <= len(c); n++ {
			if n < len(c) && !between(c[n-1], c[n]) {
				continue
			}
			if n-start > 1 {
				chains = append(chains, c[start:n])
			}
			start = n
		}
	}
	m.chains = chains
}

// windows returns a sample of the sets of size records that are lag steps apart.
func (m motion) windows(size, lag int) (windows [][]int) {
	reach, total := (size-1)*lag, 0
	for _, c := range m.chains {
		total += max(0, len(c)-reach)
	}
	// The golden ratio spreads the sample without falling in with any period.
	stride, next := max(1, float64(total)/mostSamples), 0
	for _, c := range m.chains {
		for ; next < len(c)-reach; next += 1 + int(2*(stride-1)*math.Mod(float64(len(windows))*math.Phi, 1)+0.5) {
			w := make([]int, size)
			for k := range w {
				w[k] = c[next+k*lag]
			}
			windows = append(windows, w)
		}
		next -= max(0, len(c)-reach)
	}
	return windows
}

// combine returns for each window the sum of its states with the given weights.
func (m motion) combine(windows [][]int, weights ...float64) [][]float64 {
	rows := make([][]float64, len(windows))
	for n, w := range windows {
		rows[n] = make([]float64, len(m.values))
		for j, x := range m.values {
			for k, weight := range weights {
				rows[n][j] += weight * x[w[k]]
			}
		}
	}
	return rows
}

// visible returns windows of the given size over which the state moves visibly.
func (m motion) visible(size int) [][]int {
	windows := m.windows(size, 1)
	for lag := 2; len(windows) > 0; lag *= 2 {
		_, spread := moments(m.combine(windows, 1))
		_, move := moments(m.combine(windows, -1, 1))
		widest, longer := floats.MaxIdx(spread), m.windows(size, lag)
		if move[widest] >= visibleMove*spread[widest] || 3*len(longer) < 2*len(windows) {
			break
		}
		windows = longer
	}
	return windows
}

// firstOrder returns the share of a step that the state before it does not explain.
func (m motion) firstOrder() float64 {
	w := m.visible(2)
	return unexplained(m.combine(w, 1), m.combine(w, -1, 1), 7)
}

// secondOrder is firstOrder given the step before as well.
func (m motion) secondOrder() float64 {
	w := m.visible(3)
	x := m.combine(w, 0, 1)
	for n, before := range m.combine(w, -1, 1) {
		x[n] = append(x[n], before...)
	}
	return unexplained(x, m.combine(w, 0, -1, 1), 3)
}

// swings reports whether every column goes smoothly to and fro, often enough to
// check. A rotor's angle does not, and no polynomial in it gives the next state.
func (m motion) swings() bool {
	w := m.visible(3)
	if len(w) < 3*fewestOnCurve {
		return false
	}
	before, after := m.combine(w, -1, 1), m.combine(w, 0, -1, 1)
	for j := range m.values {
		turns := 0
		for n := range w {
			if before[n][j]*after[n][j] < 0 {
				turns++
			}
		}
		if one := (motion{m.values[j : j+1], m.chains}); 20*turns < len(w) || one.roughness() > 2*illExplained {
			return false
		}
	}
	return true
}

// isScattered reports whether the records are unrelated samples and no motion.
func (m motion) isScattered() bool {
	return len(m.values) <= mostPooled && len(m.windows(3, 1)) >= fewestOnCurve && m.roughness() > 1 && m.secondOrder() > illExplained
}

// offRate returns the share of the columns p that is not proportional to the
// rates of the columns q, at worst, or NaN if the records are too few.
func (m motion) offRate(q, p []int) float64 {
	// Long steps beat noise, and short ones follow a momentum that changes quickly.
	return min(m.offRateOver(m.visible(3), q, p), m.offRateOver(m.windows(3, 1), q, p))
}

func (m motion) offRateOver(w [][]int, q, p []int) float64 {
	if len(w) < 3*samplesPerTerm {
		return math.NaN()
	}
	// By Simpson's rule, q₂ − q₀ is proportional to p₀ + 4p₁ + p₂.
	move, mean, worst := m.combine(w, -1, 0, 1), m.combine(w, 1, 4, 1), 0.0
	for k := range q {
		x, y := columnOf(move, q[k]), columnOf(mean, p[k])
		offset, slope := stat.LinearRegression(x, y, nil, false)
		center := quantile(slices.Clone(y), 0.5)
		for i := range x { // Quantiles, since one jolt would correlate any two columns.
			x[i], y[i] = math.Abs(y[i]-offset-slope*x[i]), math.Abs(y[i]-center)
		}
		worst = max(worst, quantile(x, 0.7)/quantile(y, 0.7))
	}
	return worst
}

// noise estimates the noise of each column from its sixth differences, in which
// smooth motion cancels. Coarse steps make it too large.
func (m motion) noise() []float64 {
	const gain, medianOfNormal = 30.4, 0.6745 // √924 for the weights below
	differences := m.combine(m.windows(7, 1), 1, -6, 15, -20, 15, -6, 1)
	noise := make([]float64, len(m.values))
	for j := range noise {
		x := columnOf(differences, j)
		for i := range x {
			x[i] = math.Abs(x[i])
		}
		noise[j] = quantile(x, 0.5) / gain / medianOfNormal
	}
	return noise
}

// tolerance returns the share of a step that noise and a quick fit's own error
// leave unexplained.
func (m motion) tolerance() float64 {
	w, share := m.visible(2), 0.0
	if len(w) > 0 {
		_, move := moments(m.combine(w, -1, 1))
		for j, noise := range m.noise() {
			share = max(share, math.Sqrt2*ratio(noise, move[j]))
		}
	}
	return min(wellExplained, 0.01+1.5*share)
}

// neighboursStay reports whether the nearest states mostly have near images, as
// they do under a map that wraps round or that no polynomial follows.
func (m motion) neighboursStay() bool {
	w := m.windows(2, 1)
	x, y := m.combine(w, 1), m.combine(w, 0, 1)
	var apart []float64
	for i := 0; i < len(x); i += len(x)/100 + 1 {
		nearest, least := i, math.Inf(1)
		for k := range x {
			if d := floats.Distance(x[i], x[k], 2); k != i && d < least {
				nearest, least = k, d
			}
		}
		apart = append(apart, ratio(floats.Distance(y[i], y[nearest], 2), floats.Distance(x[i], y[i], 2)))
	}
	return len(x) >= fewestOnCurve && quantile(apart, 0.5) < wellExplained
}

// defects returns how far the map that takes the rows of x to those of y is from
// being symplectic, ‖MᵀJM − J‖, when its columns are read as q₁…qₙ, p₁…pₙ in each
// of the orders. It returns nil if the samples are too few.
func defects(x, y [][]float64, degree int, orders [][]int) []float64 {
	f := regress(x, y, degree)
	if f == nil {
		return nil
	}
	dim, values := len(x[0]), make([][]float64, len(orders))
	for i := 0; i < len(x); i += len(x)/15 + 1 {
		m := f.jacobian(x[i])
		for k, order := range orders {
			// Each plane is scaled, symplectically, to equal spreads.
			form, scale := mat.NewDense(dim, dim, nil), make([]float64, dim)
			for n, q := range order[:dim/2] {
				p := order[dim/2+n]
				form.Set(q, p, 1)
				form.Set(p, q, -1)
				scale[q], scale[p] = math.Sqrt(ratio(f.spread[q], f.spread[p])), math.Sqrt(ratio(f.spread[p], f.spread[q]))
			}
			var d mat.Dense
			d.Product(m.T(), form, m)
			d.Apply(func(a, b int, x float64) float64 { return (x - form.At(a, b)) * scale[a] * scale[b] }, &d)
			values[k] = append(values[k], mat.Norm(&d, 2)/math.Sqrt(float64(dim)))
		}
	}
	medians := make([]float64, len(orders))
	for k := range medians {
		medians[k] = quantile(values[k], 0.5)
	}
	return medians
}

// winner returns the reading whose misfit is small and clearly the least, or
// none. Below floor, misfits are rounding and count as equal.
func winner(misfits []float64, floor float64) int {
	if len(misfits) == 0 || floats.HasNaN(misfits) {
		return none
	}
	best := floats.MinIdx(misfits)
	for k, x := range misfits {
		if k != best && x < clearly*max(floor, misfits[best]) || misfits[best] > wellExplained {
			return none
		}
	}
	return best
}

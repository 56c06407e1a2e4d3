package table

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

const (
	// A column is a function of another if it strays by less than this share of
	// its spread, or by its noise up to mostNoise of the other's spread.
	stray, mostNoise = 0.02, 0.15

	// Points are on a curve if their neighbourhoods, of this radius in spreads,
	// have less than this ratio of width to length. A circle's have 0.07.
	neighbourhood, thin = 0.35, 0.2

	// A curve is retraced if this share of the velocity does not follow from the place.
	leastScatter = 0.2

	fewestOnCurve = 20 // samples
)

// A shape is how positions lie in space. One orbit is a curve too, so a curve
// shows a constraint only if the motion passes its places with several velocities.
type shape struct {
	curve       bool // the positions lie on one
	retraced    bool // with several velocities
	constrained bool // they are one degree of freedom
	parameter   int  // a column of which the others are functions, or none
}

func (m motion) shape() shape {
	w := m.visible(3)
	if len(m.values) < 2 || len(m.values) > mostChecked || len(w) < fewestOnCurve {
		return shape{parameter: none}
	}
	x, move, noise := m.combine(w, 0, 1), m.combine(w, -1, 0, 1), m.noise()
	_, spread := moments(x)
	widest := sequence(0, len(spread))
	floats.Argsort(slices.Clone(spread), widest)
	slices.Reverse(widest)
	for _, k := range widest[:min(3, len(widest))] {
		along := columnOf(x, k)
		if spread[k] == 0 || slices.ContainsFunc(widest, func(j int) bool {
			blur := 3 * (noise[j] + noise[k]*spread[j]/spread[k])
			return !(scatterAlong(along, columnOf(x, j)) <= max(stray*spread[j], min(blur, mostNoise*spread[k]), 1e-9*spread[k]))
		}) {
			continue
		}
		speed := columnOf(move, k)
		retraced := scatterAlong(along, speed) > leastScatter*rms(speed)
		return shape{true, retraced, retraced, k}
	}
	// A column that holds only noise would hide a curve in the others.
	moving := slices.DeleteFunc(slices.Clone(widest), func(j int) bool { return spread[j] <= min(3*noise[j], mostNoise*spread[widest[0]]) })
	if len(moving) < 2 {
		return shape{parameter: none}
	}
	x, move = only(x, moving...), only(move, moving...)
	width, scatter := localShape(x, move)
	if width >= thin {
		return shape{parameter: none}
	}
	return shape{true, scatter > leastScatter, scatter > leastScatter || swingsRound(x, move, slices.Max(noise)), none}
}

// freeColumns leaves out the columns that are functions of two or more others, as
// a double pendulum's heights are, if the motion retraces that surface.
func (m motion) freeColumns() []int {
	const mostColumns, fewest = 6, 200 // for which a quick fit shows a surface
	free, w := sequence(0, len(m.values)), m.windows(2, 1)
	if len(free) > mostColumns || len(w) < fewest {
		return free
	}
	x, noise := m.combine(w, 1), m.noise()
	_, spread := moments(x)
	narrowest := sequence(0, len(spread))
	floats.Argsort(slices.Clone(spread), narrowest)
	for _, j := range narrowest {
		rest := motion{chains: m.chains}
		others := slices.DeleteFunc(slices.Clone(free), func(k int) bool { return k == j })
		for _, k := range others {
			rest.values = append(rest.values, m.values[k])
		}
		if len(others) < 2 {
			break
		}
		f := regress(only(x, others...), only(x, j), 6)
		if f != nil && f.residual[0] < max(stray*spread[j], min(2*noise[j], mostNoise*spread[j])) && rest.firstOrder() > illExplained {
			free = others
		}
	}
	return free
}

// scatterAlong returns how far y is from being a function of x: the RMS distance
// of a point from the line through its neighbours in x.
func scatterAlong(x, y []float64) float64 {
	x, order, off := slices.Clone(x), sequence(0, len(x)), make([]float64, len(x)-2)
	floats.Argsort(x, order)
	for i := range off {
		w := ratio(x[i+1]-x[i], x[i+2]-x[i])
		off[i] = (y[order[i+1]] - (1-w)*y[order[i]] - w*y[order[i+2]]) / math.Sqrt(1+w*w+(1-w)*(1-w))
	}
	return rms(off)
}

func rms(x []float64) float64 { return floats.Norm(x, 2) / math.Sqrt(float64(len(x))) }

// localShape returns, over the neighbourhoods of some points, the typical ratio
// of width to length, and the share of the velocity that the place leaves open.
func localShape(x, move [][]float64) (width, scatter float64) {
	_, spread := moments(x)
	dim := len(spread)
	var widths, scatters []float64
	for c := 0; c < len(x); c += len(x)/40 + 1 {
		var offsets []float64
		var near []int
		d := make([]float64, dim)
		for i := range x {
			floats.SubTo(d, x[i], x[c])
			if floats.Div(d, spread); floats.Norm(d, 2) < neighbourhood {
				offsets, near = append(offsets, d...), append(near, i)
			}
		}
		var pc stat.PC
		if len(near) < max(5, dim) || !pc.PrincipalComponents(mat.NewDense(len(near), dim, offsets), nil) {
			widths = append(widths, 1)
			continue
		}
		var axes mat.Dense
		pc.VectorsTo(&axes)
		variances, tangent := pc.VarsTo(nil), mat.Col(nil, 0, &axes)
		along, speed := make([]float64, len(near)), make([]float64, len(near))
		for n, i := range near {
			along[n], speed[n] = floats.Dot(offsets[n*dim:][:dim], tangent), floats.Dot(floats.DivTo(d, move[i], spread), tangent)
		}
		a, b := stat.LinearRegression(along, speed, nil, false)
		size := rms(speed)
		for n := range speed {
			speed[n] -= a + b*along[n]
		}
		widths, scatters = append(widths, math.Sqrt(ratio(variances[1], variances[0]))), append(scatters, ratio(rms(speed), size))
	}
	return quantile(widths, 0.7), quantile(scatters, 0.7)
}

// swingsRound reports whether the points go round a circle at a changing speed,
// as a pendulum does over the top and no free orbit does.
func swingsRound(x, move [][]float64, noise float64) bool {
	mean, spread := moments(x)
	squares, speeds := make([][]float64, len(x)), make([]float64, len(x))
	for i := range x {
		squares[i], speeds[i] = []float64{math.Pow(floats.Distance(x[i], mean, 2), 2)}, floats.Norm(move[i], 2)
	}
	f, radius := regress(x, squares, 1), floats.Norm(spread, 2)
	speed, change := stat.MeanStdDev(speeds, nil)
	return f != nil && f.residual[0]/(2*radius) <= min(2*noise, 0.02*radius)+1e-5*radius && change > 0.03*speed+6*noise
}

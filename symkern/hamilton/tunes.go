package hamilton

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// minTuneTurns is the fewest turns whose halves each have room for a line in their spectrum.
	minTuneTurns = 8 * lobeBins
	// An orbit that spans less than restingSize of its distance from the origin is the
	// closed orbit. If that is the origin too, nothing gives a scale, and guessedSize serves.
	restingSize = 1e-9
	guessedSize = 1e-3
	// steadyAdvance is the most, in turns, by which a step's advance of the phase may
	// differ from the mean if the signal is to count as circling its center.
	steadyAdvance = 0.25
	// An extrapolated tune replaces a peak's if they differ by significant times its
	// standard error, and by less than the largestShift in bins that a beat can cause.
	significant  = 3
	largestShift = 0.5
	// A mode with less than weakPower of another's may move mostly as that one forces it
	// to. Its lines are taken as forced if they lie within forcedBins of a sum of up to
	// forcedOrder of the others' tunes. Only its strongestLines are looked at.
	weakPower      = 0.25
	forcedBins     = 0.01
	forcedOrder    = 6
	strongestLines = 12
)

// Tunes returns the tunes of the orbit from x0 over that many turns: the
// frequencies, in [0, 1), at which it oscillates about the closed orbit that it
// surrounds. There is one for each degree of freedom; in coupled motion it is that
// of the normal mode that lies most in that plane. A tune counts clockwise in
// (q, p), so a ring's synchrotron tune νₛ may read 1 − νₛ.
//
// On a regular orbit of 1000 turns a tune is good to 1e-8, unless it lies very near a
// resonance. Its Uncertainty is the change between the halves of the run.
//
// A mode that stays at rest, as the vertical one does at y = 0, is given 1e-4 of the
// largest amplitude, so that it shows the tune of small oscillations about the orbit.
func Tunes(ctx context.Context, m Map, x0 []float64, turns int) ([]Rotation, error) {
	if err := checkTuneTurns(turns); err != nil {
		return nil, err
	}
	orbit, err := Rollout(ctx, m, x0, turns)
	if err != nil {
		return nil, err
	}
	center, size := make([]float64, len(x0)), 0.0
	for i := range center {
		column := orbit.Column(i)
		center[i], size = birkhoff(column), max(size, floats.Max(column)-floats.Min(column))
	}
	atRest := size <= restingSize*maxAbs(x0)
	if atRest {
		size = cmp.Or(maxAbs(x0), guessedSize)
	}
	modes, err := findModes(ctx, m, center, size)
	// An orbit beside the closed one may be too small to stand out from the map's
	// rounding, and a guessed size may be too large.
	for _, factor := range []float64{1e3, 1e6, 1e-6} {
		if err == nil {
			break
		}
		if other, failure := findModes(ctx, m, center, factor*size); failure == nil {
			modes, err = other, nil
		}
	}
	if err != nil {
		return nil, err
	}
	if atRest {
		tunes := make([]Rotation, len(modes.modes))
		for k, mode := range modes.modes {
			tunes[k].Number = mode.tune()
		}
		return tunes, nil
	}
	start := slices.Clone(x0)
	moved, err := modes.excite(ctx, m, mat.NewDense(1, len(start), start), 0)
	if moved {
		orbit, err = Rollout(ctx, m, start, turns)
	}
	if err != nil {
		return nil, err
	}
	return newTuner(modes, turns).tunes(orbit.States.RawMatrix().Data), nil
}

func checkTuneTurns(turns int) error {
	if turns < minTuneTurns {
		return fmt.Errorf("hamilton: tunes need at least %d turns, not %d; 1000 is typical", minTuneTurns, turns)
	}
	return nil
}

// A tuner finds the tunes of orbits of one length, on one goroutine.
type tuner struct {
	*normalModes
	whole, half, smooth window
	signals             [][]complex128 // zₖ over the turns
	advances            []float64      // of the phase of one signal, in the step after each turn
}

func newTuner(modes *normalModes, turns int) *tuner {
	t := &tuner{normalModes: modes, whole: newWindow(turns), half: newWindow(turns / 2), smooth: newWindow(turns / smoothing), advances: make([]float64, turns)}
	for range modes.modes {
		t.signals = append(t.signals, make([]complex128, turns+1))
	}
	return t
}

// tunes analyses an orbit, given as its states one after another.
func (t *tuner) tunes(orbit []float64) []Rotation {
	n, turns := len(t.modes), len(t.whole)
	order, powers := make([]int, n), make([]float64, n)
	for k, z := range t.signals {
		for turn := range z {
			z[turn] = t.coordinate(k, orbit[2*n*turn:][:2*n])
		}
		// Nonlinear forces shift an orbit's center. A run of a few oscillations cannot tell by how much.
		if separation(t.modes[k].tune(), 0)*float64(turns) > lobeBins {
			center := t.whole.mean(z[:turns])
			for turn := range z {
				z[turn] -= center
			}
		}
		order[k], powers[k] = k, t.whole.power(z[:turns])
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(powers[b], powers[a]) })
	tunes := make([]Rotation, n)
	for i, k := range order {
		var drivers []float64
		for _, j := range order[:i] {
			if powers[k] < weakPower*powers[j] {
				drivers = append(drivers, tunes[j].Number)
			}
		}
		tunes[k] = t.tune(t.signals[k], t.modes[k].tune(), drivers)
	}
	return tunes
}

// tune returns the fundamental frequency of a mode's signal. drivers are the tunes
// of the modes that are much stronger.
//
// The strongest line need not be that one: synchrotron motion moves the power into
// sidebands. So a signal that circles its center is found by its mean advance, which
// the peak of the spectrum then refines if it holds most of the power. Slow beats
// are then taken out by extrapolation.
func (t *tuner) tune(z []complex128, linear float64, drivers []float64) Rotation {
	turns, half := len(t.whole), len(t.half)
	back := cmplx.Rect(1, -2*math.Pi*linear)
	for turn := range t.advances {
		t.advances[turn] = linear + cmplx.Phase(z[turn+1]*cmplx.Conj(z[turn])*back)/(2*math.Pi)
	}
	mean := floats.Dot(t.whole, t.advances)
	frequency, power := t.whole.peak(z[:turns], mean)
	steady := max(floats.Max(t.advances)-mean, mean-floats.Min(t.advances)) < steadyAdvance
	estimate := func(w window, from int) float64 {
		f, _ := w.peak(z[from:][:len(w)], frequency)
		return f
	}
	switch {
	case !steady || forced(frequency, drivers, turns):
		frequency = t.freeLine(z[:turns], linear, drivers)
	case power < t.whole.power(z[:turns])/2:
		frequency, estimate = mean, func(w window, from int) float64 { return floats.Dot(w, t.advances[from:][:len(w)]) }
	}
	change := separation(estimate(t.half, 0), estimate(t.half, turns-half))
	if steady {
		better, doubt := extrapolatedMean(t.advances, t.smooth)
		if shift := separation(better, frequency); significant*doubt < shift && shift*float64(turns) < largestShift {
			frequency = better
		}
	}
	return Rotation{Number: fraction(frequency), Uncertainty: change}
}

// freeLine returns the frequency of the strongest line of z. If that is forced, and
// the strongest that is not lies nearer the linear tune, it returns that one instead.
func (t *tuner) freeLine(z []complex128, linear float64, drivers []float64) float64 {
	lines, strongest := t.whole.lines(z), linear
	for i, line := range lines[:min(len(lines), strongestLines)] {
		frequency, _ := t.whole.peak(z, line)
		if i == 0 {
			strongest = frequency
		}
		if !forced(frequency, drivers, len(z)) {
			if separation(frequency, linear) < separation(strongest, linear) {
				return frequency
			}
			break
		}
	}
	return strongest
}

// forced reports whether a frequency is a sum of a few of the drivers, with either sign.
func forced(frequency float64, drivers []float64, turns int) bool {
	var matches func(rest float64, drivers []float64, order int) bool
	matches = func(rest float64, drivers []float64, order int) bool {
		if len(drivers) == 0 {
			return separation(rest, 0)*float64(turns) < forcedBins
		}
		for m := -order; m <= order; m++ {
			if matches(rest-float64(m)*drivers[0], drivers[1:], order-max(m, -m)) {
				return true
			}
		}
		return false
	}
	// The sums of many tunes lie everywhere, so only the two strongest modes count.
	return len(drivers) > 0 && matches(frequency, drivers[:min(len(drivers), 2)], forcedOrder)
}

// separation returns the distance between two frequencies, which are taken modulo 1.
func separation(a, b float64) float64 { return math.Abs(math.Remainder(a-b, 1)) }

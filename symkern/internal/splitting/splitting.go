// Package splitting learns an energy V(q) + T(p) from pairs of states, and the cheapest
// scheme of kicks and drifts that follows it within a tolerance. Where the data have such an
// energy, it needs far fewer terms than a generating function does.
//
// Each round steps forward from a pair's start and backward from its end to the middle. What the two
// differ by is, nearly, the step times the mean gradient that the energies lack, and so a linear fit
// corrects them. That converges if a step is well under half of the quickest oscillation.
package splitting

import (
	"cmp"
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/spec"
)

const (
	mostPairs   = 1000 // are sampled; clean data need no more for so few terms
	fewestPairs = 300  // cover the rim of the data
	pairsEach   = 20   // equations for each term
	mostTerms   = 800  // in one energy; with more, a step is as dear as a generating function's
	mostRounds  = 16   // of adding terms,
	mostStalls  = 3    // of which this many in a row
	roundGain   = 0.5  // may fail to gain this
	mostSweeps  = 60   // of correction in a round, each of which
	sweepGain   = 0.8  // must gain this
	spareShare  = 1.01 // dropping terms may raise the squared residual by this factor
	// The terms that are dropped may take this share of the tolerance, and the fit of the others a tenth of that.
	energyShare = 0.3
	schemePairs = 16 // show the error of a scheme
)

// A Problem is pairs that may have such an energy.
type Problem struct {
	// Pairs are those to train on, and Unit is what their steps are divided by.
	Pairs *data.Pairs
	Rows  []int
	Unit  float64
	data.Measure
	Tolerance float64
	// HeldOut returns the relative error of a step on other pairs.
	HeldOut func(layer.Layer) float64
	// Cheap reports whether a step of that Cost is worth having.
	Cheap func(cost int) bool
}

// errNone says that there is no such energy, or that it was not found.
var errNone = errors.New("no separable energy explains the data")

// Learn returns the cheapest splitting that it finds within the tolerance, and whether there is one.
func (p Problem) Learn(ctx context.Context) (layer.Splitting, bool) {
	l := learner{Problem: p, ctx: ctx, sample: p.Pairs.Pick(data.First(p.Rows, mostPairs))}
	rows, n := l.sample.Len(), p.Pairs.Dim()/2
	for half := range l.energies {
		weights := make([]float64, n)
		for i := range weights {
			weights[i] = 1 / p.Scale[(1-half)*n+i]
		}
		part := func(m *mat.Dense) *mat.Dense { return mat.DenseCopyOf(m.Slice(0, rows, half*n, (half+1)*n)) }
		l.energies[half] = newEnergy(part(l.sample.From), part(l.sample.To), weights)
	}
	if l.learn() != nil {
		return layer.Splitting{}, false
	}
	for level := range min(l.level+2, len(schemes)) {
		if s, err := l.compile(level); err == nil && p.HeldOut(s) <= p.Tolerance {
			return s, p.Cheap(s.Cost())
		}
	}
	return layer.Splitting{}, false
}

type learner struct {
	Problem
	ctx      context.Context
	sample   *data.Pairs
	energies [2]*energy
	level    int // of the scheme that is accurate enough so far
}

// learn grows the energies until they are within the tolerance, or stall.
func (l *learner) learn() error {
	last, stalls := math.Inf(1), 0
	for round := 0; ; round++ {
		miss, err := l.converge()
		if err != nil {
			return err
		}
		if stalls++; miss < roundGain*last {
			last, stalls = miss, 0
		}
		done := miss <= energyShare*l.Tolerance || stalls == mostStalls || round == mostRounds
		if done && miss > l.Tolerance {
			return errNone
		}
		// Terms that do little alone may do much with those of the next round.
		if done || stalls == 0 && round > 0 {
			err = l.prune(!done)
		}
		if err != nil || done {
			return err
		}
		if _, err := l.meet(); err != nil {
			return err
		}
		for _, e := range l.energies {
			e.grow(l.ctx)
		}
	}
}

// prune drops the spare terms. If more are to come, it gives up on a step that is already too dear.
func (l *learner) prune(growing bool) error {
	spare := energyShare * l.Tolerance
	if err := cmp.Or(l.energies[0].prune(l.ctx, spare), l.energies[1].prune(l.ctx, spare)); err != nil || !growing {
		return err
	}
	s, err := l.compile(l.level)
	if err == nil && !l.Cheap(s.Cost()) {
		return errNone
	}
	return err
}

// converge corrects the energies while that pays, and returns their relative error before the last correction.
func (l *learner) converge() (float64, error) {
	last := math.Inf(1)
	for sweep := 1; ; sweep++ {
		miss, err := l.meet()
		if err == nil {
			err = cmp.Or(l.energies[0].correct(l.ctx), l.energies[1].correct(l.ctx))
		}
		if err != nil || miss > sweepGain*last || miss < energyShare*l.Tolerance/10 || sweep == mostSweeps {
			return miss, err
		}
		last = miss
	}
}

func (l *learner) compile(level int) (layer.Splitting, error) {
	return layer.Splitting{Energies: [2]spec.Trend{l.energies[0].Trend, l.energies[1].Trend}, Shares: schemes[level]}.Compile(l.sample.Dim())
}

// meet steps both ends of each pair to the middle, and notes in the energies where they arrive and what they miss
// each other by. It returns the relative size of that. It raises the level if the scheme's own error would show in it.
func (l *learner) meet() (float64, error) {
	s, err := l.compile(l.level)
	if err != nil {
		return 0, err
	}
	d, stepper, status := l.sample.Dim(), s.NewStepper(), []layer.Status{layer.OK}
	step := func(x []float64, h float64, dir layer.Direction) {
		stepper.Step(x, nil, status, layer.Setting{H: h}, dir)
	}
	ahead, back, whole := make([]float64, d), make([]float64, d), make([]float64, d)
	var misses, schemeMisses []float64
	for i := range l.sample.Len() {
		h := l.sample.Step(i) / l.Unit
		copy(ahead, l.sample.From.RawRowView(i))
		copy(back, l.sample.To.RawRowView(i))
		step(ahead, h/2, layer.Forward)
		step(back, h/2, layer.Backward)
		for k := range d {
			half, axis := 2*k/d, k%(d/2)
			l.energies[half].path[1].Set(i, axis, (ahead[k]+back[k])/2)
			l.energies[1-half].misses.Set(i, axis, float64(1-2*half)*(back[k]-ahead[k])/h)
		}
		misses = append(misses, l.Size(floats.SubTo(back, back, ahead)))
		if i < schemePairs {
			copy(whole, l.sample.From.RawRowView(i))
			step(whole, h, layer.Forward)
			step(ahead, h/2, layer.Forward)
			schemeMisses = append(schemeMisses, l.Size(floats.SubTo(whole, whole, ahead)))
		}
	}
	miss := data.RootMeanSquare(misses)
	switch {
	case status[0] != layer.OK:
		return 0, errNone
	case data.RootMeanSquare(schemeMisses) > max(energyShare*l.Tolerance, miss/10) && l.level+1 < len(schemes):
		l.level++
		return l.meet()
	}
	return miss, nil
}

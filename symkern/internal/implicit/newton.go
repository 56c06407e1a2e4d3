package implicit

import (
	"math/bits"

	"github.com/symkern/go-symkern/symkern/internal/potential"
	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// A group is 1 or vec.Wide states on their way to the root of F(Δ) = Δ − hJ∇s(ξ),
// each in a lane. Its slices are rows, with a value for each lane. What happens in a
// lane depends neither on the others nor on the width.
type group struct {
	*Solver
	width   int
	machine *vec.Machine
	// These are the machine's rows, as an elimination names them.
	factors, derivatives, delta, step, growth, measures, sizes, known, point []float64
	// root has Δ of each lane that has converged, and kept is a copy of the Hessian.
	root, kept []float64
	iterates   [vec.Wide]iterate
}

// An iterate is the progress of one lane.
type iterate struct {
	count       int
	size, share float64 // of the previous correction
	reuse       bool    // The next correction keeps the Hessian.
}

func (s *Solver) newGroup(width int) *group {
	d, e := s.Dim, eliminationFor(s.Dim, s.Inputs, s.Midpoint)
	m, rows := e.NewMachine(width), potential.Rows(d, true)
	buf := vec.Aligned(rows * width)
	g := &group{
		Solver: s, width: width, machine: m, root: buf[:d*width], kept: buf[d*width:],
		factors: m.Rows(e.factors, 4), derivatives: m.Rows(e.derivatives, rows), delta: m.Rows(e.delta, d),
		step: m.Rows(e.step, d), growth: m.Rows(e.growth, 1), measures: m.Rows(e.units, 2*d), sizes: m.Rows(e.sizes, 2),
		known: m.Rows(e.known, d), point: m.Rows(e.point, s.Inputs),
	}
	g.setUnits()
	return g
}

func (g *group) setUnits() {
	for i, unit := range g.units {
		for at := i * g.width; at < (i+1)*g.width; at++ {
			g.measures[at], g.measures[len(g.known)+at] = unit.rounding, unit.extent
		}
	}
}

// When Newton's method stops. Sizes are those of a correction, in units of the
// rounding error and summed over the coordinates. It goes on to rounding, because
// only the exact root gives a symplectic map, and it predicts the next correction
// from the rate of the last two (Hairer and Wanner, Solving Ordinary Differential
// Equations II, IV.8).
const (
	// roundingPerCoordinate is the size that the two roundings of a residual leave.
	roundingPerCoordinate = 2
	// curvature bounds how fast the equation's derivative changes across the data. A
	// correction by the share s of their extent leaves an error below curvature·s²,
	// so after a good guess one evaluation is enough.
	curvature = 30
	// linearMargin and quadraticMargin are the sizes below which a predicted
	// correction is left out. They are well below 1, as the prediction is rough.
	linearMargin    = 0.1
	quadraticMargin = 0.05
	// progress is the ratio of two sizes below which the iteration still contracts.
	progress = 0.5
	// stalledSize is the largest size, about 2e-12 of the state, at which a lack of
	// progress is put down to noise: the rounding error is only an estimate.
	stalledSize = 1e4
	// runaway is the growth that ends an attempt. Less may be a detour on the way to a root.
	runaway = 4
	// overflow is a size that only a singular derivative gives.
	overflow = 1e300
	// maxCorrections is several times what quadratic convergence needs. An attempt
	// that takes more is wandering, and may end at another root.
	maxCorrections = 24
)

// When a correction keeps the last Hessian, as in the simplified Newton method.
// These affect the cost alone: the tests above still decide on the root.
const (
	// usualCurvature stands in for the observed one until there are two corrections.
	usualCurvature = 1
	// A Hessian is kept if that still lets the next correction be the last. Above
	// cheapHessianDim it costs far more than a gradient, and a slow convergence is put up
	// with too: the ratio of two sizes may be (dim/dearHessianDim)², up to slowestRatio.
	cheapHessianDim = 6
	dearHessianDim  = 60
	slowestRatio    = 0.1
	// reuseReach times that ratio is the share of the data's extent over which a Hessian is kept.
	reuseReach = 10
)

// The strides of the continuation, as shares of the step. A stride is halved after
// a failure, and grows by less than that after a success so as not to fail again at once.
const (
	strideGrowth = 1.5
	// Below shortestStride the root has met a fold, past which it does not go on.
	shortestStride = 1.0 / 256
	// maxStrides bounds the time spent on a state that has no image.
	maxStrides = 40
)

type status int

const (
	running status = iota
	converged
	diverged
)

// newton iterates the live lanes from their g.delta, and returns those that converge.
// The lanes that have ended run along with the rest, and are not looked at.
func (g *group) newton(live uint, h float64, side *side) (solved uint) {
	clear(g.iterates[:g.width])
	g.machine.Run(argumentSection + int(side.dir))
	for fresh := live; live != 0; {
		g.evaluate(live, fresh)
		g.solve(live, h, side)
		g.machine.Run(advanceSection + int(side.dir))
		fresh = 0
		for rest := live; rest != 0; rest &= rest - 1 {
			lane := bits.TrailingZeros(rest)
			switch state := g.judge(lane); {
			case state == converged:
				solved |= 1 << lane
				for i := lane; i < len(g.root); i += g.width {
					g.root[i] = g.delta[i]
				}
				fallthrough
			case state == diverged:
				live &^= 1 << lane
			case !g.iterates[lane].reuse:
				fresh |= 1 << lane
			}
		}
	}
	return solved
}

// evaluate finds the gradient of the live lanes, and the Hessian of the fresh ones.
func (g *group) evaluate(live, fresh uint) {
	out, hessian := g.derivatives, g.derivatives[len(g.known):]
	if fresh == 0 {
		out = out[:len(g.known)]
	} else if fresh != live {
		copy(g.kept, hessian)
	}
	clear(out)
	g.evaluator.AddLanes(out, g.point, potential.Lanes{Width: g.width, Live: live})
	for rest := live &^ fresh; rest != 0 && fresh != 0; rest &= rest - 1 {
		for i := bits.TrailingZeros(rest); i < len(hessian); i += g.width {
			hessian[i] = g.kept[i]
		}
	}
}

// homotopy follows the root of a narrow group from Δ = 0 as the step grows from 0 to h. This
// is the embedding method of Allgower and Georg, Introduction to Numerical Continuation Methods.
func (g *group) homotopy(side *side) bool {
	reached, stride, rate := 0.0, 1.0, g.tmp
	clear(rate)
	for attempt := 0; attempt < maxStrides && stride > shortestStride; attempt++ {
		next := min(1, reached+stride)
		for i, r := range rate {
			g.delta[i] = next * r
		}
		if g.newton(1, next*g.h, side) == 0 {
			stride /= 2
			continue
		}
		if reached = next; reached == 1 {
			return true
		}
		for i, v := range g.delta {
			rate[i] = v / reached
		}
		stride *= strideGrowth
	}
	return false
}

// judge decides on one lane after a correction.
func (g *group) judge(lane int) status {
	size, share := g.sizes[lane], g.sizes[g.width+lane] // the correction over the rounding error, and over the data's extent
	it := &g.iterates[lane]
	last, lastShare, fresh := it.size, it.share, !it.reuse
	it.count, it.size, it.share = it.count+1, size, share
	switch {
	case size <= float64(roundingPerCoordinate*len(g.units)):
		return converged
	case !(size < overflow) || it.count > maxCorrections:
		return diverged
	case fresh && curvature*share*size <= 1:
		return converged
	case it.count == 1:
	case size*size <= linearMargin*last:
		// Converging even linearly, the next correction would be lost in rounding.
		return converged
	case fresh && size*size*size <= quadraticMargin*last*last:
		// So it would converging quadratically.
		return converged
	case size < progress*last:
	case size <= stalledSize:
		// It has stalled at a noise that is somewhat above the estimate.
		return converged
	case size > runaway*last:
		return diverged
	}
	ratio := usualCurvature * share // of the next correction to this one
	if it.count > 1 {
		ratio = size / last * share / lastShare
	}
	it.reuse = fresh && size*ratio*ratio <= linearMargin
	if d := len(g.units); d > cheapHessianDim && !it.reuse {
		slowest := min(slowestRatio, float64(d*d)/(dearHessianDim*dearHessianDim))
		it.reuse = share < reuseReach*slowest && (it.count == 1 || size < slowest*last)
	}
	return running
}

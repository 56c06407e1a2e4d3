package implicit

import "math"

// An iterate is one state on its way to the root of F(Δ) = Δ − hJ∇s(ξ).
type iterate struct {
	known, delta []float64
	count        int
	last         float64 // the previous correction, in units of rounding error
	hess         []float64
	// reuse says that the next correction keeps the Hessian. In many dimensions it
	// costs far more than the gradient, and near the root it hardly changes.
	reuse bool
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
	// cheapHessianDim is the dimension up to which a Hessian costs about what a gradient does.
	cheapHessianDim = 4
	// The dearer the Hessian, the slower a convergence is put up with: the ratio of
	// two sizes may be (dim/dearHessianDim)², up to slowestRatio.
	dearHessianDim = 60
	slowestRatio   = 0.1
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

func (it *iterate) argument(point []float64, side *side) {
	for i, w := range side.weights {
		point[i] = it.known[i] + w*it.delta[i]
	}
}

func (s *Solver) newton(it *iterate, h float64, side *side) bool {
	d := s.Dim
	point, grad := s.points[:s.Inputs], s.grads[:d]
	for it.count, it.reuse, it.hess = 0, false, s.hessians[:d*d]; ; {
		it.argument(point, side)
		if clear(grad); it.reuse {
			s.evaluator.Add(grad, nil, point)
		} else {
			clear(it.hess)
			s.evaluator.Add(grad, it.hess, point)
		}
		if state := s.correct(it, grad, h, side); state != running {
			return state == converged
		}
	}
}

// homotopy follows the root from Δ = 0 as the step grows from 0 to h. This is
// the embedding method of Allgower and Georg, Introduction to Numerical Continuation Methods.
func (s *Solver) homotopy(it *iterate, side *side) bool {
	reached, stride, rate := 0.0, 1.0, s.tmp
	clear(rate)
	for attempt := 0; attempt < maxStrides && stride > shortestStride; attempt++ {
		next := min(1, reached+stride)
		for i, r := range rate {
			it.delta[i] = next * r
		}
		if !s.newton(it, next*s.h, side) {
			stride /= 2
			continue
		}
		if reached = next; reached == 1 {
			return true
		}
		for i, v := range it.delta {
			rate[i] = v / reached
		}
		stride *= strideGrowth
	}
	return false
}

// correct applies one Newton correction and judges it.
func (s *Solver) correct(it *iterate, grad []float64, h float64, side *side) status {
	var size, share float64 // the correction over the rounding error, and over the data's extent
	axes, hess := s.Guesses[Forward].Axes, it.hess
	if s.Dim == 2 {
		wq, wp := h*side.weights[0], h*side.weights[1]
		a, b, c, d := 1-wq*hess[2], -wp*hess[3], wq*hess[0], 1+wp*hess[1]
		fq, fp, scale := h*grad[1]-it.delta[0], -h*grad[0]-it.delta[1], 1/(a*d-b*c)
		dq, dp := (d*fq-b*fp)*scale, (a*fp-c*fq)*scale
		it.delta[0] += dq
		it.delta[1] += dp
		size = math.Abs(dq)*s.inverse[0] + math.Abs(dp)*s.inverse[1]
		share = math.Abs(dq)*axes[0].Scale + math.Abs(dp)*axes[1].Scale
	} else {
		s.solve(it, grad, hess, h, side)
		for i, v := range s.step {
			it.delta[i] += v
			size += math.Abs(v) * s.inverse[i]
			share += math.Abs(v) * axes[i].Scale
		}
	}
	last, fresh := it.last, !it.reuse
	it.count++
	if it.last = size; s.Dim > cheapHessianDim {
		slowest := min(slowestRatio, float64(s.Dim*s.Dim)/(dearHessianDim*dearHessianDim))
		it.reuse = share < reuseReach*slowest && (it.count == 1 || size < slowest*last)
	}
	switch {
	case size <= float64(roundingPerCoordinate*s.Dim):
		return converged
	case !(size < overflow) || it.count > maxCorrections:
		return diverged
	case fresh && curvature*share*size <= 1:
		return converged
	case it.count == 1:
		return running
	case size*size <= linearMargin*last:
		// Converging even linearly, the next correction would be lost in rounding.
		return converged
	case fresh && size*size*size <= quadraticMargin*last*last:
		// So it would converging quadratically.
		return converged
	case size < progress*last:
		return running
	case size <= stalledSize:
		// It has stalled at a noise that is somewhat above the estimate.
		return converged
	case size > runaway*last:
		return diverged
	}
	return running
}

// solve stores the solution of (I − hJ∇²s W) step = −F in s.step. Only the
// entries with a weight are coupled, which for type II is half of them.
func (s *Solver) solve(it *iterate, grad, hess []float64, h float64, side *side) {
	d, lo, n := s.Dim, side.lo, side.hi-side.lo
	hw := h * side.weights[lo]
	for i := range d {
		j, sign := Conjugate(i, d)
		s.step[i] = h*sign*grad[j] - it.delta[i]
		row := s.matrix[i*n:][:n]
		for c, v := range hess[j*d+lo:][:n] {
			row[c] = -hw * sign * v
		}
		if i >= lo && i < side.hi {
			row[i-lo]++
		}
	}
	coupled := s.step[lo:side.hi]
	gauss(s.matrix[lo*n:][:n*n], coupled)
	for i := range d {
		if i < lo || i >= side.hi {
			for c, v := range s.matrix[i*n:][:n] {
				s.step[i] -= v * coupled[c]
			}
		}
	}
}

// gauss solves a·x = b in place, with partial pivoting. A singular matrix gives
// a result that is not finite. gonum's LU costs more than this in call overhead alone.
func gauss(a, b []float64) {
	n := len(b)
	for k := range n {
		p := k
		for i := k + 1; i < n; i++ {
			if math.Abs(a[i*n+k]) > math.Abs(a[p*n+k]) {
				p = i
			}
		}
		pivot := a[k*n:][:n]
		if p != k {
			for c, v := range a[p*n:][:n] {
				a[p*n+c], pivot[c] = pivot[c], v
			}
			b[p], b[k] = b[k], b[p]
		}
		pivot[k] = 1 / pivot[k]
		for i := k + 1; i < n; i++ {
			row := a[i*n:][:n]
			factor := row[k] * pivot[k]
			for c := k + 1; c < n; c++ {
				row[c] -= factor * pivot[c]
			}
			b[i] -= factor * b[k]
		}
	}
	for k := n - 1; k >= 0; k-- {
		row, sum := a[k*n:][:n], b[k]
		for c := k + 1; c < n; c++ {
			sum -= row[c] * b[c]
		}
		b[k] = sum * row[k]
	}
}

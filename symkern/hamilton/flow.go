package hamilton

import (
	"fmt"
	"math"
)

// maxFlowSubsteps limits the work of one step of Flow.
const maxFlowSubsteps = 1 << 15

// Flow returns the time-dt flow of sys, with a relative error near 1e-13, or
// near the noise of a gradient that comes from finite differences. At each
// state it doubles the substeps of an integrator of order 8 until two results
// agree, so an Integrator with fixed substeps is faster. Its Jacobian solves
// the variational equation.
func Flow(sys System, dt float64) Differentiable {
	if Check(sys) == nil && IsSeparable(sys) {
		return flow{KahanLi(sys, dt)}
	}
	return flow{Gauss(sys, dt)}
}

type flow struct{ in Integrator }

func (f flow) Err() error        { return f.in.Err() }
func (f flow) Dim() int          { return f.in.Dim() }
func (f flow) StepSize() float64 { return f.in.dt }

func (f flow) Step(dst, x []float64) error {
	_, err := f.refine(dst, x)
	return err
}

// refine stores the image of x in dst and returns the substeps that it took.
func (f flow) refine(dst, x []float64) (int, error) {
	if err := f.Err(); err != nil {
		return 0, err
	}
	dim := f.Dim()
	if err := checkStep(dim, dst, x); err != nil {
		return 0, err
	}
	buf := borrow(2 * dim)
	defer scratch.Put(buf)
	coarse, fine := (*buf)[:dim], (*buf)[dim:]
	var err error
	haveCoarse, last := false, math.Inf(1)
	for k := 1; k <= maxFlowSubsteps; k *= 2 {
		if err = f.in.Substeps(k).Step(fine, x); err == nil && haveCoarse {
			// At order 8 the finer result is 255 times closer than the gap. A
			// small gap that has stopped shrinking is noise.
			gap := relativeGap(coarse, fine, x)
			if gap <= 1e-11 || gap <= 1e-8 && gap > last/4 {
				copy(dst, fine)
				return k, nil
			}
			last = gap
		}
		haveCoarse = err == nil
		coarse, fine = fine, coarse
	}
	if err == nil {
		err = errFlowDiverged(x)
	}
	return 0, err
}

func errFlowDiverged(x []float64) error {
	return fmt.Errorf("hamilton: the flow from %s has not converged with %d substeps; take a shorter step, or check that H is smooth",
		formatState(x), maxFlowSubsteps)
}

// relativeGap compares two images of x. Positions and momenta may differ in
// scale, so each is measured against its own size, within limits.
func relativeGap(a, b, x []float64) float64 {
	n := len(x) / 2
	floor := tiny + 1e-6*maxAbs(x)
	var gap float64
	for _, lo := range [...]int{0, n} {
		size := max(floor, maxAbs(x[lo:lo+n]), maxAbs(b[lo:lo+n]))
		for i := lo; i < lo+n; i++ {
			gap = max(gap, math.Abs(a[i]-b[i])/size)
		}
	}
	return gap
}

package rbf

import (
	"math"

	"github.com/symkern/go-symkern/symkern/internal/potential"
	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// An Expansion is the potential s(x) = Σ cⱼ ∂⁽²⁾k(x, xⱼ), differentiated along
// the axis of center j.
type Expansion struct {
	kernel *Kernel
	chunks []vec.Set  // each about fills the first-level cache
	plane  *vec.Plane // the same centers, if they have that form
	size   int
	norm   float64 // of the coefficients, each times its shape
}

// NewExpansion returns the expansion of n centers.
func NewExpansion(k *Kernel, n int, center func(j int) (x []float64, axis int, coef float64)) *Expansion {
	e := &Expansion{kernel: k, size: n}
	set := k.NewSet(n, func(j int) ([]float64, int, float64) {
		x, axis, coef := center(j)
		e.norm = math.Hypot(e.norm, coef*k.shape[axis])
		return x, axis, coef
	})
	const cacheFloats = 3400
	chunk := max(6, cacheFloats/(2*k.Features()+4)/(2*vec.Block)*2) * vec.Block
	for lo := 0; lo < set.Len(); lo += chunk {
		e.chunks = append(e.chunks, set.Slice(lo, min(lo+chunk, set.Len())))
	}
	if k.Dim == 2 && len(k.axis) == 2 {
		e.plane = vec.NewPlane(k.Family, n, func(j int) ([2]float64, int, float64) {
			x, axis, coef := center(j)
			return [2]float64{k.shape[0] * x[0], k.shape[1] * x[1]}, axis, coef * k.shape[axis]
		})
	}
	return e
}

// Noise implements potential.Potential. Large coefficients cancel in the sum,
// but their rounding errors do not.
func (e *Expansion) Noise(axis int) float64 {
	f1, _, _ := e.kernel.Family.Derivatives(0)
	return potential.Epsilon * f1 * e.norm * e.kernel.shape[axis]
}

// Cost implements potential.Potential.
func (e *Expansion) Cost() int {
	m := e.kernel.moving
	return e.size * (25 + 3*e.kernel.Features() + 3*m + 2*m*m)
}

// NewEvaluator implements potential.Potential.
func (e *Expansion) NewEvaluator() potential.Evaluator {
	v := &evaluator{Expansion: e, f: vec.Scratch(e.chunks[0].Len()), points: e.kernel.newPoints(1)}
	v.Pointwise = potential.NewPointwise(v.AddAll, e.kernel.Dim, e.kernel.Inputs)
	return v
}

// A point holds the features and the derivatives with respect to them.
type point struct{ u, du, grad, hess []float64 }

func (k *Kernel) newPoints(n int) []point {
	points, f, m := make([]point, n), k.Features(), k.moving
	for i := range points {
		buf := vec.Aligned(2*f + m + m*m)
		points[i] = point{buf[:f], buf[f : 2*f], buf[2*f : 2*f+m], buf[2*f+m:]}
	}
	return points
}

// An evaluator fills its vectors with centers, and not with points.
type evaluator struct {
	*Expansion
	potential.Pointwise
	f      []float64
	points []point
}

func (e *evaluator) Add(grad, hess, x []float64) {
	if !e.addPlane(grad, hess, x) {
		e.AddAll(grad, hess, x, 1)
	}
}

// addPlane is Add by the fused loop, and reports whether that applies.
func (e *evaluator) addPlane(grad, hess, x []float64) bool {
	if e.plane == nil || hess == nil {
		return false
	}
	var out [5]float64
	a, b := e.kernel.shape[0], e.kernel.shape[1]
	if !e.plane.Evaluate(&out, a*x[0], b*x[1]) {
		return false
	}
	g, h := (*[2]float64)(grad), (*[4]float64)(hess)
	g[0], g[1] = g[0]+a*out[0], g[1]+b*out[1]
	h[0], h[1], h[2], h[3] = h[0]+a*a*out[2], h[1]+a*b*out[3], h[2]+a*b*out[3], h[3]+b*b*out[4]
	return true
}

func (e *evaluator) AddAll(grad, hess, x []float64, n int) {
	if n > 0 && e.addPlane(grad, hess, x) {
		for i := 1; i < n; i++ {
			e.addPlane(grad[2*i:], hess[4*i:], x[2*i:])
		}
		return
	}
	k := e.kernel
	if n > len(e.points) {
		e.points = k.newPoints(potential.Batch)
	}
	points := e.points[:n]
	for i := range points {
		p := &points[i]
		k.Embed(p.u, p.du, x[i*k.Inputs:])
		clear(p.grad)
		if hess != nil {
			clear(p.hess)
		}
	}
	for c := range e.chunks {
		set := &e.chunks[c]
		for i := range points {
			p := &points[i]
			set.Prepare(e.f, p.u)
			if hess == nil {
				set.AddGradient(p.grad, e.f, p.u, k.moving)
			} else {
				set.AddHessian(p.grad, p.hess, e.f, p.u, k.moving)
			}
		}
	}
	for i := range points {
		var h []float64
		if hess != nil {
			h = hess[i*k.Dim*k.Dim:]
		}
		k.pullBack(grad[i*k.Dim:], h, &points[i])
	}
}

// pullBack applies the chain rule, from features to coordinates.
func (k *Kernel) pullBack(grad, hess []float64, p *point) {
	axes := k.axis[:max(k.first[k.Dim-1], k.sine[k.Dim-1])+1]
	for f, i := range axes {
		grad[i] += p.du[f] * p.grad[f]
		if hess == nil {
			continue
		}
		row, from := hess[i*k.Dim:], p.hess[f*k.moving:]
		for g, j := range axes {
			row[j] += p.du[f] * p.du[g] * from[g]
		}
		if w := k.omega[i]; w != 0 {
			row[i] -= w * w * p.u[f] * p.grad[f]
		}
	}
}

// Rows evaluates the gradient of every center's representer, one point at a
// time. It is for one goroutine.
type Rows struct {
	kernel           *Kernel
	set              vec.Set
	f, u, du, v, row []float64
}

// NewRows returns an evaluator of the centers in set.
func (k *Kernel) NewRows(set vec.Set) *Rows {
	n := k.Features()
	return &Rows{k, set, vec.Scratch(set.Len()), vec.Aligned(n), vec.Aligned(n), vec.Aligned(n), vec.Aligned(set.Len())}
}

// At moves to the point x.
func (r *Rows) At(x []float64) {
	r.kernel.Embed(r.u, r.du, x)
	r.set.Prepare(r.f, r.u)
}

// Derivative returns each representer's derivative along axis at the point. The
// next call overwrites it.
func (r *Rows) Derivative(axis int) []float64 {
	r.kernel.Direction(r.v, r.du, axis, 1)
	r.set.Column(r.row, r.f, r.u, r.v)
	return r.row
}

package hamilton

import (
	"cmp"
	"fmt"
	"math"

	lapack "gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"
)

// A WaveSystem is the equation uₜₜ = c²uₓₓ on (0, L) with u = 0 at both ends,
// discretized at the N nodes iL/(N+1): H = pᵀp/2 + c²qᵀDq/2, where D is the
// central-difference matrix of −∂ₓₓ. A micro step of ImplicitMidpoint is one
// tridiagonal solve, O(N) at any step size.
type WaveSystem struct {
	nodes         int
	speed, length float64
}

// Wave returns the wave equation on the given number of nodes, with c = 0.3 and
// L = 1.
func Wave(nodes int) WaveSystem { return WaveSystem{nodes: nodes, speed: 0.3, length: 1} }

// Speed returns the system with the wave speed c > 0.
func (s WaveSystem) Speed(c float64) WaveSystem {
	s.speed = c
	return s
}

// Length returns the system on an interval of length L > 0.
func (s WaveSystem) Length(L float64) WaveSystem {
	s.length = L
	return s
}

// Err reports a bad parameter.
func (s WaveSystem) Err() error {
	if s.nodes < 1 || s.nodes > maxNodes {
		return fmt.Errorf("hamilton: a wave has 1 to %d nodes, not %d", maxNodes, s.nodes)
	}
	return cmp.Or(checkPositive("the wave's speed", s.speed), checkPositive("the wave's length", s.length))
}

// Dim returns 2N.
func (s WaveSystem) Dim() int { return 2 * s.nodes }

// IsSeparable returns true.
func (WaveSystem) IsSeparable() bool { return true }

// stiffness returns (c/Δx)².
func (s WaveSystem) stiffness() float64 {
	rate := s.speed * float64(s.nodes+1) / s.length
	return rate * rate
}

// Energy returns H(x).
func (s WaveSystem) Energy(x []float64) float64 {
	var kinetic, strain float64
	for _, p := range x[s.nodes:] {
		kinetic += p * p
	}
	for i := range s.nodes + 1 {
		d := elongation(x[:s.nodes], i)
		strain += d * d
	}
	return (kinetic + s.stiffness()*strain) / 2
}

// Gradient stores ∇H(x) in dst, in O(N) operations.
func (s WaveSystem) Gradient(dst, x []float64) { splitGradient(s.force, s.velocity, dst, x) }

// Hessian stores ∇²H in dst.
func (s WaveSystem) Hessian(dst *mat.SymDense, _ []float64) {
	dst.Zero()
	for i := range s.nodes {
		dst.SetSym(i, i, 2*s.stiffness())
		if i > 0 {
			dst.SetSym(i-1, i, -s.stiffness())
		}
		dst.SetSym(s.nodes+i, s.nodes+i, 1)
	}
}

// HessianBound returns ‖∇²H‖₂, the larger of 1 and the highest frequency squared.
func (s WaveSystem) HessianBound(Box) (float64, bool) {
	top := s.Frequency(s.nodes)
	return max(1, top*top), true
}

// Frequency returns the angular frequency of sine mode k on the grid,
// 2(c/Δx)·sin(kπ/2(N+1)).
func (s WaveSystem) Frequency(k int) float64 {
	return 2 * math.Sqrt(s.stiffness()) * math.Sin(float64(k)*math.Pi/float64(2*s.nodes+2))
}

// Mode returns the sine mode sin(kπx/L) at the N nodes, or nil if Err is not nil.
func (s WaveSystem) Mode(k int) []float64 {
	if s.Err() != nil {
		return nil
	}
	mode := make([]float64, s.nodes)
	for i := range mode {
		mode[i] = math.Sin(float64(k) * math.Pi * float64(i+1) / float64(s.nodes+1))
	}
	return mode
}

// Snapshots returns the modes² states (q, p) = (Mode(a), Mode(b)) with a and b
// from 1 to modes, one a row. The paper's basis comes from Snapshots(2).
func (s WaveSystem) Snapshots(modes int) (*mat.Dense, error) {
	if err := s.Err(); err != nil {
		return nil, err
	}
	if modes < 1 || modes > s.nodes {
		return nil, fmt.Errorf("hamilton: asked for %d modes; this wave has 1 to %d", modes, s.nodes)
	}
	if err := checkSize(float64(modes)*float64(modes), s.Dim(), "ask for fewer modes"); err != nil {
		return nil, err
	}
	states := mat.NewDense(modes*modes, s.Dim(), nil)
	for a := range modes {
		mode := s.Mode(a + 1)
		for b := range modes {
			copy(states.RawRowView(a*modes+b), mode)
			copy(states.RawRowView(b*modes + a)[s.nodes:], mode)
		}
	}
	return states, nil
}

func (s WaveSystem) force(dst, q []float64) {
	k, left := s.stiffness(), q[0]
	for i, v := range q[1:] {
		right := v - q[i]
		dst[i], left = k*(right-left), right
	}
	dst[len(q)-1] = k * (-q[len(q)-1] - left)
}

func (WaveSystem) velocity(dst, p []float64) { copy(dst, p) }

// A waveSolver solves the implicit midpoint rule for a wave. It keeps the LDLᵀ
// factors of I + h²K/4, where K = c²D, for as long as h stays the same.
type waveSolver struct {
	sys             WaveSystem
	h               float64
	diagonal, lower []float64
}

// slope stores in f the vector field at the midpoint of the step from x. Its
// velocity v solves (I + h²K/4)v = p − hKq/2. work holds N entries.
func (w *waveSolver) slope(f, x []float64, h float64, work []float64) {
	n := w.sys.nodes
	if w.diagonal == nil {
		w.diagonal, w.lower = make([]float64, n), make([]float64, n)
	}
	if h != w.h {
		w.h = h
		k := h * h / 4 * w.sys.stiffness()
		for i := range n {
			w.diagonal[i], w.lower[i] = 1+2*k, -k
		}
		lapack.Implementation{}.Dpttrf(n, w.diagonal, w.lower) // positive definite for any h
	}
	q, p, v := x[:n], x[n:], f[:n]
	w.sys.force(v, q)
	for i := range v {
		v[i] = p[i] + h/2*v[i]
	}
	lapack.Implementation{}.Dpttrs(n, 1, w.diagonal, w.lower, v, 1)
	for i := range v {
		work[i] = q[i] + h/2*v[i]
	}
	w.sys.force(f[n:], work[:n])
}

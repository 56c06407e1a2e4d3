package momenta

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// An action is a kind of generating function s. A map of canonical states z₀ → z₁ is
// symplectic if ∇s(ξ) = t for some s, where ξ and t are linear in both states.
type action interface {
	// pose stores ξ in point, and t in target.
	pose(point, target, z0, z1 []float64, h float64)
	// levers tells what residual ∇s(ξ) − t goes with the error e of the image (q, v).
	// Its first half is ∂P/∂x·first, and its second ∂P/∂x·second + direct·(the error of q).
	levers(first, second, e []float64, h float64) (direct float64)
	// suited returns the action for the field of that jet.
	suited(p *problem, j jet) action
}

// A lagrangian is the discrete Lagrangian L(m, w) of m = (q₀ + q₁)/2 and w = (q₁ − q₀)/h, with
// ∂L/∂m = (p₁ − p₀)/h and ∂L/∂w = (p₀ + p₁)/2 (Marsden and West, Acta Numerica 10, 2001). Its
// arguments do not depend on the momenta, so it finds them from afar, and for mechanics it is
// smoother than any other. It needs q₁ to tell v₀, which rules out long steps.
type lagrangian struct {
	travel []float64 // the spread of w, by which an error of v₀ moves q₁
}

func (lagrangian) pose(point, target, z0, z1 []float64, h float64) {
	n := len(z0) / 2
	for i := range n {
		point[i], point[n+i] = (z0[i]+z1[i])/2, (z1[i]-z0[i])/h
		target[i], target[n+i] = (z1[n+i]-z0[n+i])/h, (z0[n+i]+z1[n+i])/2
	}
}

func (l lagrangian) levers(first, second, e []float64, h float64) float64 {
	n := len(l.travel)
	for i, travel := range l.travel {
		first[i], second[i], first[n+i], second[n+i] = 0, 0, e[n+i]/h, e[i]/(h*travel)
	}
	return 0
}

func (lagrangian) suited(p *problem, _ jet) action {
	const leastTravel = 1e-6 // for a position that moves evenly, or not at all
	l, w := lagrangian{}, make([]float64, len(p.training))
	for i := range p.n {
		for k, e := range p.training {
			w[k] = (e.x[1][i] - e.x[0][i]) / e.h
		}
		l.travel = append(l.travel, max(leastTravel, stat.PopStdDev(w, nil)))
	}
	return l
}

// A midpoint is Poincaré's generating function, z₁ = y + hJ∇s((y + z₁)/2), of y = z₀ or, in
// the plane, of a linear symplectic map of z₀. Package fit learns the same kind, so
// the momenta that suit it best also give the best model.
type midpoint struct {
	turns  bool // The linear map is wanted.
	linear []float64
}

func (m midpoint) pose(point, target, z0, z1 []float64, h float64) {
	n := len(z0) / 2
	for i := range n {
		q, p := z0[i], z0[n+i]
		if a := m.linear; a != nil {
			q, p = a[0]*q+a[1]*p, a[2]*q+a[3]*p
		}
		point[i], point[n+i] = (q+z1[i])/2, (p+z1[n+i])/2
		target[i], target[n+i] = (p-z1[n+i])/h, (z1[i]-q)/h
	}
}

func (midpoint) levers(first, second, e []float64, h float64) float64 {
	for k, v := range e {
		first[k], second[k] = -v/h, 0
	}
	return 1 / h
}

// suited takes the linear map that fits best, scaled to keep area.
func (m midpoint) suited(p *problem, j jet) action {
	if !m.turns {
		return m
	}
	pairs := p.training[:min(mostHeldOut, len(p.training))]
	from, to := mat.NewDense(len(pairs), 3, nil), mat.NewDense(len(pairs), 2, nil)
	for k, e := range pairs {
		z0, _ := j(e.x[0])
		z1, _ := j(e.x[1])
		from.SetRow(k, append(z0, 1))
		to.SetRow(k, z1)
	}
	var a mat.Dense
	if a.Solve(from, to) != nil {
		return m
	}
	if size := math.Sqrt(mat.Det(a.Slice(0, 2, 0, 2))); size > 0 {
		m.linear = []float64{a.At(0, 0) / size, a.At(1, 0) / size, a.At(0, 1) / size, a.At(1, 1) / size}
	}
	return m
}

package aperture

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/layer"
)

// A station is one place within a step, with the monomials of the states that pass there.
type station struct {
	layer.Chart
	monomials  layer.Monomials
	kept, lost Points // The kept ones are never nil.
}

// newStation takes the highest degree that has no more than that many terms, and at least 1.
func newStation(kept, lost Points, terms int) *station {
	s := &station{Chart: enclosing(kept)}
	if len(s.Axes) == 0 {
		return nil
	}
	n, count := len(s.Axes), len(s.Axes)+1
	for degree := 2; degree <= mostDegree && count*(n+degree)/degree <= terms; degree++ {
		count = count * (n + degree) / degree
	}
	s.monomials = layer.NewMonomials(n, count)
	s.kept, s.lost = slices.DeleteFunc(s.expand(kept), func(v []float64) bool { return v == nil }), s.expand(lost)
	return s
}

// expand returns the monomials of the points. One that lies far out is drawn in along its
// ray, or it alone would decide on a face.
func (s *station) expand(points Points) Points {
	out, z, all := make(Points, len(points)), make([]float64, len(s.Axes)), make([]float64, len(points)*len(s.monomials))
	for i, v := range points {
		if v == nil {
			continue
		}
		square := s.Place(z, v)
		if square > farthest*farthest {
			floats.Scale(farthest/math.Sqrt(square), z)
			square = farthest * farthest
		}
		out[i] = all[i*len(s.monomials):][:len(s.monomials)]
		s.monomials.At(out[i], z, square)
	}
	return out
}

// terms counts the monomials up to the degree.
func (s *station) terms(degree int) (n int) {
	for n < len(s.monomials) && s.monomials.Degree(n) <= degree {
		n++
	}
	return n
}

func value(face, monomials []float64) float64 {
	if monomials == nil {
		return math.Inf(-1)
	}
	sum := 0.0
	for j, v := range monomials[:len(face)] {
		sum += face[j] * v
	}
	return sum
}

// An example is the monomials of a point, and the sign that a face should have there.
type example struct {
	monomials    []float64
	sign, weight float64
}

// separate returns the face that is positive at the listed lost points and negative at
// the kept ones by the widest margin, as far as that can be: a support vector machine
// with the squared hinge loss. Only points near the face matter, so it solves for those
// that the last face served worst, until there are no others.
func (s *station) separate(start []float64, members []int) []float64 {
	face, all := slices.Clone(start), make([]example, 0, len(s.kept)+len(members))
	for _, v := range s.kept {
		all = append(all, example{v, -1, keptWeight})
	}
	for _, i := range members {
		if s.lost[i] != nil {
			all = append(all, example{s.lost[i], 1, 1})
		}
	}
	type miss struct {
		index  int
		margin float64
	}
	var working []example
	taken := make([]bool, len(all))
	for round := range separatingRounds {
		var missed [2][]miss // of each sign
		for i, e := range all {
			if margin := e.sign * value(face, e.monomials); !taken[i] && (margin < 1 || round == 0 && e.sign > 0) {
				missed[int(e.sign+1)/2] = append(missed[int(e.sign+1)/2], miss{i, margin})
			}
		}
		if len(missed[0])+len(missed[1]) == 0 {
			break
		}
		for _, list := range missed {
			if len(list) > workingPoints {
				list = thin(list, workingPoints*workingPoints)
				slices.SortFunc(list, func(a, b miss) int { return cmp.Or(cmp.Compare(a.margin, b.margin), a.index-b.index) })
			}
			for _, m := range list[:min(len(list), workingPoints<<round)] {
				working, taken[m.index] = append(working, all[m.index]), true
			}
		}
		s.minimise(face, working, hardMargin)
	}
	return face
}

// minimise moves the face to the least of Σ weight·max(0, 1 − sign·face)² + penalty·Σ
// (degree·coefficient)², by Newton's method, which ends after finitely many steps
// (Keerthi and DeCoste, J. Mach. Learn. Res. 6, 2005).
func (s *station) minimise(face []float64, examples []example, penalty float64) {
	n := len(face)
	ridge := make([]float64, n)
	for j := range ridge {
		ridge[j] = penalty * math.Pow(max(constantRidge, float64(s.monomials.Degree(j))), 2)
	}
	hessian, descent, move := mat.NewSymDense(n, nil), make([]float64, n), mat.NewVecDense(n, nil)
	slack, rate, raw := make([]float64, len(examples)), make([]float64, len(examples)), hessian.RawSymmetric().Data
	var cholesky mat.Cholesky
	for range newtonSteps {
		clear(raw)
		for j, r := range ridge {
			raw[j*n+j], descent[j] = r, -r*face[j]
		}
		for i, e := range examples {
			if slack[i] = 1 - e.sign*value(face, e.monomials); slack[i] > 0 {
				v := e.monomials[:n]
				floats.AddScaled(descent, e.weight*e.sign*slack[i], v)
				for j := range v {
					floats.AddScaled(raw[j*n+j:(j+1)*n], e.weight*v[j], v[j:])
				}
			}
		}
		if !cholesky.Factorize(hessian) {
			return
		}
		_ = cholesky.SolveVecTo(move, mat.NewVecDense(n, descent)) // An inexact direction still descends.
		d := move.RawVector().Data
		for i, e := range examples {
			rate[i] = e.sign * value(d, e.monomials)
		}
		slope := func(t float64) (sum float64) {
			for j, r := range ridge {
				sum += r * (face[j] + t*d[j]) * d[j]
			}
			for i, e := range examples {
				if left := slack[i] - t*rate[i]; left > 0 {
					sum -= e.weight * left * rate[i]
				}
			}
			return sum
		}
		if math.Abs(slope(1)) <= settled*floats.Dot(descent, d) {
			floats.Add(face, d)
			return
		}
		floats.AddScaled(face, root(slope), d)
	}
}

// root returns roughly where a rising function that is negative at 0 changes its sign, or 2.
func root(f func(float64) float64) float64 {
	lo, hi := 0.0, 2.0
	for k := 0; k < 40 && hi-lo > hi/16; k++ {
		if mid := (lo + hi) / 2; f(mid) < 0 {
			lo = mid
		} else {
			hi = mid
		}
	}
	return (lo + hi) / 2
}

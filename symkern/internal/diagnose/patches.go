package diagnose

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// patches fits a polynomial to the changes of the pairs around a state.
type patches struct {
	cloud
	dim, degree, terms int
	size               int     // pairs in a patch
	usualRadius        float64 // of a patch
	known              map[int]patch
}

// A patch has the error that its polynomial leaves, and the distance to its furthest pair.
type patch struct{ roughness, radius float64 }

// newPatches returns nil if the pairs are too few for a patch to be local.
func newPatches(c cloud, dim int) *patches {
	n := len(c.points[0])
	s := &patches{cloud: c, dim: dim, degree: 2, terms: (n + 1) * (n + 2) / 2, known: map[int]patch{}}
	if n > mostQuadratic {
		s.degree, s.terms = 1, n+1
	}
	if s.size = pairsPerPatchTerm * s.terms; 2*surroundings*s.size > len(c.points) {
		return nil
	}
	var radii []float64
	for i := range first(c.points, mostProbes) {
		radii = append(radii, math.Sqrt(c.nearest(i, s.size, 0)[s.size-1].distance))
	}
	s.usualRadius = median(radii)
	return s
}

// breaksAt reports whether the patch at point i is far rougher than smooth ones
// nearby, and the model is no better there than the patch.
func (s *patches) breaksAt(i int) bool {
	if !s.hasCompany(i) {
		return false
	}
	here := s.at(i)
	if here.radius > clearGain*s.usualRadius || here.roughness > clearGain*s.pairs[i].error() || here.roughness < resolution {
		return false
	}
	var beside []float64
	around := s.nearest(i, surroundings*s.size, 0)
	for k := s.size; k < len(around); k += s.size / 3 {
		// A smooth map's roughness grows as a power of the radius.
		there := s.at(around[k].index)
		beside = append(beside, there.roughness*math.Pow(max(1, here.radius/(there.radius+tiny)), float64(s.degree+1)))
	}
	return here.roughness > contrast*quantile(beside, 0.25)
}

// hasCompany reports whether the model misses a pair near point i in the same
// way, as it does along a jump and seldom beside a bad row.
func (s *patches) hasCompany(i int) bool {
	return slices.ContainsFunc(s.nearest(i, s.terms, 1), func(n neighbour) bool {
		var c correlation
		c.add(s.pairs[i].miss, s.pairs[n.index].miss)
		return c.value() > 1-unrelated
	})
}

// at returns the patch around point i. Its worst few pairs are left out, one by
// one, since they may be bad rows.
func (s *patches) at(i int) patch {
	if p, ok := s.known[i]; ok {
		return p
	}
	members := s.nearest(i, s.size, 0)
	p := patch{radius: math.Sqrt(members[s.size-1].distance)}
	fit := projection{leverage: make([]float64, s.size)}
	for c := range s.dim {
		fit.left = append(fit.left, each(members, func(n neighbour) float64 { return s.pairs[n.index].change[c] }))
	}
	fit.add(slices.Repeat([]float64{1}, s.size))
	var linear [][]float64
	for a, centre := range s.points[i] {
		x := each(members, func(n neighbour) float64 { return (s.points[n.index][a] - centre) / (p.radius + tiny) })
		fit.add(slices.Clone(x))
		if linear = append(linear, x); s.degree == 2 {
			for _, y := range linear {
				fit.add(floats.MulTo(make([]float64, s.size), x, y))
			}
		}
	}
	for range s.size / badInPatch {
		own := make([]float64, s.size) // A term of its own leaves a pair out.
		own[floats.MaxIdx(fit.misfits())] = 1
		fit.add(own)
	}
	p.roughness = rms(fit.misfits())
	s.known[i] = p
	return p
}

// A projection is a small least-squares fit that takes its terms one at a time,
// by the modified Gram–Schmidt process. Each slice has one value for each pair.
type projection struct {
	basis    [][]float64 // orthonormal
	left     [][]float64 // by coordinate, what the terms do not explain
	leverage []float64   // how far each pair decides its own fitted value
}

// add takes in a term, which it overwrites, unless the others already span it.
func (f *projection) add(term []float64) {
	for _, b := range f.basis {
		floats.AddScaled(term, -floats.Dot(term, b), b)
	}
	size := floats.Norm(term, 2)
	if size < resolution {
		return
	}
	floats.Scale(1/size, term)
	f.basis = append(f.basis, term)
	for _, left := range f.left {
		floats.AddScaled(left, -floats.Dot(left, term), term)
	}
	for k, v := range term {
		f.leverage[k] += v * v
	}
}

// misfits returns how far the fit misses each pair, over √(1 − leverage), so that
// a pair at the edge cannot hide by bending it.
func (f *projection) misfits() []float64 {
	out := make([]float64, len(f.leverage))
	for k, h := range f.leverage {
		for _, left := range f.left {
			out[k] += left[k] * left[k]
		}
		out[k] = math.Sqrt(out[k] / (float64(len(f.left)) * max(1-h, resolution)))
	}
	return out
}

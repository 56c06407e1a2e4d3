package momenta

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/fit"
	"github.com/symkern/go-symkern/symkern/internal/layer"
)

// A cluster is a way to read the positions as those of bodies in a plane or in space, with
// what is known of their mass matrix m.
type cluster struct {
	bodies, space int
	byAxis        bool // All the x come first, and not all the coordinates of one body.
	// free says that nothing outside acts on them, and coupled that m is not diagonal, as
	// when the positions are measured from another body.
	free, coupled bool
}

// index returns where a coordinate of a body is among the positions.
func (c cluster) index(body, axis int) int {
	if c.byAxis {
		return axis*c.bodies + body
	}
	return body*c.space + axis
}

// Bodies returns the momenta of bodies with unequal masses, or nil if the pairs show none. The
// masses are the one set for which the angular momentum Σ mᵢⱼ qᵢ × vⱼ is conserved, and for free
// bodies Σ mᵢ vᵢ too. That needs no fit of the map, which could not resolve how a light body
// pulls a heavy one, and it holds for a step of any length.
func Bodies(f *fit.Fit, names []string) *Result {
	n := f.Pairs.Dim() / 2
	var best cluster
	var mass *mat.SymDense
	least := float64(plainer) / unique
	for _, kind := range []cluster{{free: true}, {}, {coupled: true}} {
		for _, shape := range []cluster{{space: 3}, {space: 2}, {space: 3, byAxis: true}, {space: 2, byAxis: true}} {
			c := cluster{n / shape.space, shape.space, shape.byAxis, kind.free, kind.coupled}
			if n%c.space != 0 || c.bodies < 2 || len(f.Angles) > 0 || len(c.unknowns()) > layer.MaxDim {
				continue
			}
			if m, doubt := c.weigh(f); m != nil && plainer*doubt < least {
				best, mass, least = c, m, doubt
			}
		}
	}
	if mass == nil || isEven(mass, least) {
		return nil
	}
	description := best.describe(mass, names, least)
	m := layer.Momenta{Mass: make([]float64, n*n)}
	for i := range best.bodies {
		for j := range best.bodies {
			for axis := range best.space {
				m.Mass[best.index(i, axis)*n+best.index(j, axis)] = mass.At(i, j)
			}
		}
	}
	m, err := m.Compile(layer.Shape{Dim: 2 * n})
	if err != nil {
		return nil
	}
	return &Result{Momenta: m, Description: description}
}

// unknowns lists the entries of m that need not be 0.
func (c cluster) unknowns() (entries [][2]int) {
	for i := range c.bodies {
		for j := range i + 1 {
			if c.coupled || i == j {
				entries = append(entries, [2]int{i, j})
			}
		}
	}
	return entries
}

// changes returns how much each unknown's share of each conserved sum changes in the listed pairs.
// sizes has the norm that those shares themselves have, and so what their rounding is relative to.
func (c cluster) changes(f *fit.Fit, rows []int) (changes *mat.Dense, sizes []float64) {
	n, entries := c.bodies*c.space, c.unknowns()
	lever := floats.Norm(f.Deviation[:n], 2) // It gives both sums one unit.
	var values []float64
	sizes = make([]float64, len(entries))
	add := func(share func(x []float64, i, j int) float64) {
		for _, row := range rows {
			for u, e := range entries {
				before := share(f.Pairs.From.RawRowView(row), e[0], e[1])
				values, sizes[u] = append(values, share(f.Pairs.To.RawRowView(row), e[0], e[1])-before), math.Hypot(sizes[u], before)
			}
		}
	}
	for a := range c.space {
		if c.free {
			add(func(x []float64, i, _ int) float64 { return lever * x[n+c.index(i, a)] })
		}
		for b := range a {
			cross := func(x []float64, i, j int) float64 {
				return x[c.index(i, a)]*x[n+c.index(j, b)] - x[c.index(i, b)]*x[n+c.index(j, a)]
			}
			add(func(x []float64, i, j int) float64 {
				if i == j {
					return cross(x, i, i)
				}
				return cross(x, i, j) + cross(x, j, i)
			})
		}
	}
	return mat.NewDense(len(values)/len(entries), len(entries), values), sizes
}

// weigh returns the positive definite m that conserves the sums best, with 1 as its largest entry, or
// nil. doubt is how well it does so, over how well the next best does, and so about its relative error.
func (c cluster) weigh(f *fit.Fit) (m *mat.SymDense, doubt float64) {
	entries, rows := c.unknowns(), data.First(f.Split.Training, fewestPairs)
	if len(rows) < equationsEach*len(entries) {
		return nil, 0
	}
	changes, sizes := c.changes(f, rows)
	norms := make([]float64, len(entries))
	for u := range norms {
		if norms[u] = mat.Norm(changes.ColView(u), 2); !(norms[u] > unique*exact*sizes[u]) { // a body that the others leave alone
			return nil, 0
		}
	}
	changes.Apply(func(_, u int, v float64) float64 { return v / norms[u] }, changes)
	var svd mat.SVD
	var v mat.Dense
	if !svd.Factorize(changes, mat.SVDThinV) {
		return nil, 0
	}
	svd.VTo(&v)
	singular, last := svd.Values(nil), len(entries)-1
	doubt = (singular[last] + exact) / (singular[last-1] + exact)
	weights := mat.Col(nil, last, &v)
	for u, e := range entries {
		if e[0] == e[1] && math.Abs(weights[u]) < doubt { // a body whose mass does not show
			return nil, 0
		}
	}
	floats.Div(weights, norms)
	// The held-out pairs must conserve the sums too.
	held := f.HeldOutRows()
	var left mat.VecDense
	changes, _ = c.changes(f, held)
	if left.MulVec(changes, mat.NewVecDense(len(weights), weights)); unique*left.Norm(2)*math.Sqrt(float64(len(rows))/float64(len(held))) > singular[last-1] {
		return nil, 0
	}
	floats.Scale(1/slices.MaxFunc(weights, func(a, b float64) int { return cmpDescending(math.Abs(b), math.Abs(a)) }), weights)
	m = mat.NewSymDense(c.bodies, nil)
	for u, e := range entries {
		m.SetSym(e[0], e[1], weights[u])
	}
	if !new(mat.Cholesky).Factorize(m) {
		return nil, 0
	}
	return m, doubt
}

// isEven reports whether m is the identity as far as the data tell, so that they are canonical.
func isEven(m *mat.SymDense, doubt float64) bool {
	n := m.SymmetricDim()
	return mat.EqualApprox(m, mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)), max(clean, plainer*doubt))
}

// describe puts the masses in words. If the positions are measured from a body of the mass m₀,
// then m⁻¹ = diag(1/mᵢ) + 1/m₀, and it scales m so that m₀ is 1.
func (c cluster) describe(m *mat.SymDense, names []string, doubt float64) string {
	masses, reference := make([]float64, c.bodies), "the heaviest"
	for i := range masses {
		masses[i] = m.At(i, i)
	}
	if c.coupled {
		var w mat.Dense
		_ = w.Inverse(m) // It is positive definite.
		central := w.At(0, 1)
		for i := range masses {
			masses[i] = central / (w.At(i, i) - central)
			for j := range i {
				if !(math.Abs(w.At(i, j)/central-1) < max(1e-3, plainer*doubt)) {
					masses[i] = 0
				}
			}
		}
		if !(floats.Min(masses) > 0) {
			return fmt.Sprintf("p = M v for %d bodies with a constant mass matrix, which their angular momentum shows; the model preserves their form", c.bodies)
		}
		m.ScaleSym(central, m)
		reference = "the body at the origin"
	}
	var list []string
	for i, mass := range masses {
		list = append(list, fmt.Sprintf("%.6g (%s)", mass, names[c.index(i, 0)]))
	}
	return fmt.Sprintf("the second half of the state are the velocities of %d bodies, whose masses relative to %s are %s; the model preserves the form of their momenta",
		c.bodies, reference, strings.Join(list, ", "))
}

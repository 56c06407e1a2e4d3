// Package region remembers where some states lie, as a net of a few thousand of
// them and a radius.
package region

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/symkern/go-symkern/symkern/internal/rbf"
	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// A Net is the saved form of a region: all states within Radius of one of Points,
// with each coordinate divided by its Scale.
type Net struct {
	Scale  []float64   `json:"scale"`
	Points [][]float64 `json:"points"`
	Radius float64     `json:"radius"`
}

// A Region is a compiled net. It is immutable.
type Region struct {
	Net
	embedding *rbf.Kernel
	tree      *tree
	grid      *grid // nil for a net in the making
}

// Compile prepares the net. periods has the period of each coordinate, or zero.
func (n Net) Compile(periods []float64) (*Region, error) {
	dim := len(periods)
	if len(n.Scale) != dim || !(slices.Min(n.Scale) > 0) || !(n.Radius > 0) || len(n.Points) == 0 ||
		slices.ContainsFunc(n.Points, func(p []float64) bool { return len(p) != dim }) {
		return nil, errors.New("the region of the data does not match the state")
	}
	r := empty(n.Scale, periods)
	probe, points := r.NewProbe(), make([][]float64, len(n.Points))
	for i, p := range n.Points {
		points[i] = slices.Clone(probe.embed(p))
	}
	r.Net, r.tree = n, newTree(points, 0)
	r.grid = newGrid(points)
	return r, nil
}

func empty(scale, periods []float64) *Region {
	shape := make([]float64, len(scale))
	for i, s := range scale {
		shape[i] = 1 / s
	}
	k := rbf.NewKernel(vec.Gaussian, shape, periods, len(shape), len(shape))
	return &Region{Net{Scale: scale}, k, &tree{leaf: vec.NewCloud(k.Features())}, nil}
}

const (
	// These bound the time of Cover and the size of a model file. The first seed
	// states all join the net, and past most points each further one widens its
	// spacing by the factor thinning.
	seed, most, mostStates = 768, 2500, 30000
	thinning               = 1.002
	// spacingQuantile lets about one in five of the next states join the net.
	spacingQuantile = 0.8
	// The radius is margin times the gap that few new states exceed. The largest
	// gap would let one outlier inflate the whole region.
	radiusQuantile, margin = 0.98, 1.5
	// smallestGap keeps the radius positive if the states coincide.
	smallestGap = 1e-6
)

// Cover returns a net over n ≥ 2 states, which come in random order. Its radius is
// set so that a further state from the same source is very likely inside.
func Cover(n int, state func(i int) []float64, scale, periods []float64) Net {
	probe := empty(scale, periods).NewProbe()
	n = min(n, mostStates)
	// The gaps that a first sample leaves set the spacing of the net.
	next := min(seed, (n+1)/2)
	for i := range next {
		probe.add(state(i))
	}
	var gaps []float64
	for i := next; i < min(n, 2*seed); i++ {
		gaps = append(gaps, probe.distance(state(i), 0))
	}
	spacing := quantile(gaps, spacingQuantile)
	// The later states show how far a new one falls from the net so far.
	gaps = gaps[:0]
	for i := next; i < n; i++ {
		d := probe.distance(state(i), spacing)
		if 4*i >= 3*(n-1) {
			gaps = append(gaps, d)
		}
		if d > spacing {
			if probe.add(state(i)); len(probe.Points) > most {
				spacing *= thinning
			}
		}
	}
	net := probe.Net
	net.Radius = margin * max(spacing, quantile(gaps, radiusQuantile), smallestGap)
	return net
}

func quantile(values []float64, p float64) float64 {
	slices.Sort(values)
	return stat.Quantile(p, stat.Empirical, values, nil)
}

// A Probe measures distances to a region. It is for one goroutine.
type Probe struct {
	*Region
	u, du []float64
}

// NewProbe returns a probe of r.
func (r *Region) NewProbe() *Probe {
	return &Probe{r, vec.Aligned(r.embedding.Features()), vec.Aligned(r.embedding.Features())}
}

func (p *Probe) embed(x []float64) []float64 {
	p.embedding.Embed(p.u, p.du, x)
	return p.u
}

// add is for a net in the making, whose tree is one leaf.
func (p *Probe) add(x []float64) {
	p.tree.leaf.Add(p.embed(x))
	p.Points = append(p.Points, slices.Clone(x))
}

func (p *Probe) distance(x []float64, enough float64) float64 {
	return math.Sqrt(p.tree.nearest(p.embed(x), math.Inf(1), enough*enough))
}

// Reach returns the distance from x to the net in radii, or 1 if x is inside.
func (p *Probe) Reach(x []float64) float64 {
	u, enough := p.embed(x), p.Radius*p.Radius
	if squaredDistance(p.grid.hint(u, p.tree, p.du), u) <= enough {
		return 1
	}
	return max(1, math.Sqrt(p.tree.nearest(u, math.Inf(1), enough))/p.Radius)
}

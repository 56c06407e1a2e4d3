package hamilton

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
)

const (
	// maxEntries limits one set of states to 2 GiB.
	maxEntries = 1 << 28
	// maxRejections is how many candidates a domain may reject per state kept.
	maxRejections = 100_000
)

// ErrEmptyDomain reports a domain in which sampling finds too few states.
var ErrEmptyDomain = errors.New("the domain is empty or nearly so")

// checkSize rejects a set of states that would not fit in memory.
func checkSize(states float64, dim int, remedy string) error {
	if states*float64(dim) > maxEntries {
		return fmt.Errorf("hamilton: %.4g states of %d entries pass the limit of 2 GiB; %s", states, dim, remedy)
	}
	return nil
}

// Grid returns the states of a tensor-product grid that lie in the domain, one
// a row, with the last coordinate running fastest. Coordinate i takes counts[i]
// evenly spaced values that include the box's edges, or its middle if the count
// is 1 or the box has no width there. A single count serves all coordinates.
func (d Domain) Grid(ctx context.Context, counts ...int) (*mat.Dense, error) {
	if err := d.Err(); err != nil {
		return nil, err
	}
	dim := d.Dim()
	if len(counts) != 1 && len(counts) != dim {
		return nil, fmt.Errorf("hamilton: got %d grid counts; give one, or one for each of the %d coordinates", len(counts), dim)
	}
	counts = slices.Repeat(counts, dim/len(counts))
	total := 1.0
	for i, c := range counts {
		if c < 1 {
			return nil, fmt.Errorf("hamilton: a grid count is %d; each must be at least 1", c)
		}
		if d.box.Min[i] == d.box.Max[i] {
			counts[i] = 1
		}
		total *= float64(counts[i])
	}
	if err := checkSize(total, dim, "use a coarser grid or Halton points"); err != nil {
		return nil, err
	}
	var kept []float64
	x := make([]float64, dim)
	for index := range int(total) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for i := dim - 1; i >= 0; i-- {
			x[i] = 0.5
			if counts[i] > 1 {
				x[i] = float64(index%counts[i]) / float64(counts[i]-1)
			}
			index /= counts[i]
		}
		if d.place(x) {
			kept = append(kept, x...)
		}
	}
	if kept == nil {
		return nil, fmt.Errorf("hamilton: %w: it holds none of the %.0f grid points; refine the grid, or loosen the energy bound or filters",
			ErrEmptyDomain, total)
	}
	return mat.NewDense(len(kept)/dim, dim, kept), nil
}

// place moves x from the unit cube into the box and reports whether the domain
// holds it.
func (d Domain) place(x []float64) bool {
	for i, u := range x {
		lo, hi := d.box.Min[i], d.box.Max[i]
		x[i] = min(max((1-u)*lo+u*hi, lo), hi)
	}
	return d.passes(x)
}

// Uniform returns n independent, uniformly distributed states of the domain,
// one a row. Equal seeds give equal states, and a larger n extends the set.
func (d Domain) Uniform(ctx context.Context, n int, seed uint64) (*mat.Dense, error) {
	rng := rand.New(rand.NewPCG(seed, 0x9e3779b97f4a7c15))
	return d.draw(ctx, n, func(u []float64) {
		for i := range u {
			u[i] = rng.Float64()
		}
	})
}

// Halton returns the first n points of the Halton sequence that lie in the
// domain, one a row. They cover it more evenly than random states do, and a
// larger n extends the set. Coordinates past the eighth have their digits
// scrambled, which keeps large bases from moving in step.
func (d Domain) Halton(ctx context.Context, n int) (*mat.Dense, error) {
	const plain = 8
	var bases, factors []int
	index := 0
	rng := rand.New(rand.NewPCG(1, 1))
	return d.draw(ctx, n, func(u []float64) {
		for b := 2; len(bases) < len(u); b++ {
			if big.NewInt(int64(b)).ProbablyPrime(0) { // exact below 2⁶⁴
				factor := 1
				if len(bases) >= plain {
					factor += rng.IntN(b - 1)
				}
				bases, factors = append(bases, b), append(factors, factor)
			}
		}
		index++
		for i, b := range bases {
			u[i] = 0
			for rest, unit := index, 1/float64(b); rest > 0; rest, unit = rest/b, unit/float64(b) {
				u[i] += unit * float64(rest%b*factors[i]%b)
			}
		}
	})
}

// draw keeps the first n candidates that the domain holds. next stores a
// candidate in the unit cube.
func (d Domain) draw(ctx context.Context, n int, next func(u []float64)) (*mat.Dense, error) {
	if err := d.Err(); err != nil {
		return nil, err
	}
	if n < 1 {
		return nil, fmt.Errorf("hamilton: asked for %d states; ask for at least 1", n)
	}
	if err := checkSize(float64(n), d.Dim(), "ask for fewer"); err != nil {
		return nil, err
	}
	states := mat.NewDense(n, d.Dim(), nil)
	for kept, tried := 0, 0; kept < n; tried++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if tried >= maxRejections*(kept+3) {
			return nil, fmt.Errorf("hamilton: %w: it holds %d of %d states tried; shrink the box, or loosen the energy bound or filters",
				ErrEmptyDomain, kept, tried)
		}
		x := states.RawRowView(kept)
		if next(x); d.place(x) {
			kept++
		}
	}
	return states, nil
}

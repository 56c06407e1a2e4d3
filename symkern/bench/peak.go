package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/potential"
	"github.com/symkern/go-symkern/symkern/internal/rbf"
	"github.com/symkern/go-symkern/symkern/internal/trend"
	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// A hotLoop is one call of some vector code.
type hotLoop struct {
	name string
	run  func()
	// operations counts the floating-point instructions of one lane that the result
	// needs, a multiply-add as one. Zeros that pad a vector are not among them.
	operations int
	// cost is what the fit takes the time to be, in the same units, or 0.
	cost int
}

func potentialLoop(name string, p potential.Potential, dim, width, operations int) hotLoop {
	e, x := p.NewEvaluator(), slices.Repeat([]float64{0.3}, dim*width)
	out, lanes := make([]float64, potential.Rows(dim, true)*width), potential.Lanes{Width: width, Live: 1<<width - 1}
	loop := hotLoop{name: name, run: func() { e.AddLanes(out, x, lanes) }, operations: operations * width}
	if width == vec.Wide {
		loop.cost = p.Cost() * width
	}
	return loop
}

func hotLoops() (loops []hotLoop, err error) {
	for _, size := range [][2]int{{2, 860}, {4, 1000}, {4, 3059}, {6, 3002}} {
		dim := size[0]
		axes := slices.Repeat([]trend.Axis{{Scale: 1}}, dim)
		terms, coefs := trend.Grading{Weights: slices.Repeat([]float64{1}, dim), Caps: make([]int, dim)}.Terms(axes, dim, size[1])
		basis, err := trend.NewBasis(axes, terms, dim)
		if err != nil {
			return nil, err
		}
		p, err := basis.Potential(coefs)
		if err != nil {
			return nil, err
		}
		name := fmt.Sprintf("Gradient and Hessian of %d terms in %d dimensions", len(terms), dim)
		loops = append(loops,
			potentialLoop(name+", 8 states", p, dim, vec.Wide, p.Operations()),
			potentialLoop(name+", one state", p, dim, 1, p.Operations()))
	}
	const centers, profile = 304, 22 // The profile is mostly its exponential.
	rng := rand.New(rand.NewPCG(1, 1))
	for _, dim := range []int{2, 4, 6} {
		e := rbf.NewExpansion(rbf.NewKernel(vec.Gaussian, []float64{0.35}, nil, dim, dim), centers, func(j int) ([]float64, int, float64) {
			return apply(make([]int, dim), func(int) float64 { return rng.NormFloat64() }), j % dim, 1
		})
		// Each center has its distance, gradient and Hessian, the last by pairs of axes.
		pairs := dim / 2
		each := 3*dim + profile + 15*pairs + 10*pairs*(pairs-1)
		loops = append(loops, potentialLoop(fmt.Sprintf("Gradient and Hessian of %d Gaussians in %d dimensions", centers, dim), e, dim, vec.Wide, centers*each))
	}
	const rows, depth = 64, 96
	c, a, t := vec.Aligned(rows*vec.Tile), vec.Aligned(rows*depth), vec.Aligned(depth*vec.Tile)
	return append(loops, hotLoop{
		name: "The matrix product of the least squares", run: func() { vec.MulSub(c, a, t, rows, depth, depth, 1) }, operations: rows * depth * vec.Tile,
	}), nil
}

// peak gives each hot loop's share of what one core can do.
func (b *bench) peak(ctx context.Context) error {
	loops, err := hotLoops()
	if err != nil {
		return err
	}
	const rounds, calls = 100000, 100
	trials := []trial{per(vec.Peak(rounds), timed(func() error { vec.Peak(rounds); return nil }))}
	for _, loop := range loops {
		trials = append(trials, per(calls, timed(func() error {
			for range calls {
				loop.run()
			}
			return nil
		})))
	}
	seconds, err := best(ctx, b.size(50, 2), trials...)
	if err != nil {
		return err
	}
	for i, loop := range loops {
		ideal, taken := seconds[0]*float64(loop.operations), seconds[i+1]
		note := fmt.Sprintf("%v%% of the peak", math.Round(100*ideal/taken))
		if loop.cost > 0 {
			note += fmt.Sprintf("; %s times the cost that the fit assumes", digits(taken/seconds[0]/float64(loop.cost)))
		}
		b.add(row{
			Work: loop.name, Against: fmt.Sprintf("its operations at the peak of %s·10⁹ a second", digits(1e-9/seconds[0])),
			Ours: side{Seconds: taken}, Theirs: side{Seconds: ideal}, Note: note,
		})
	}
	return nil
}

package existence

import (
	"cmp"
	"context"
	"fmt"

	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/internal/parallel"
	"gonum.org/v1/gonum/mat"
)

// maxDim limits the states for which dense Jacobians and Hessians are formed.
const maxDim = 200

// An Analysis examines a system at Halton points of a domain. It is a value: a
// method that sets an option returns a changed copy, and the method that
// computes reports any bad input.
type Analysis struct {
	sys     hamilton.System
	domain  hamilton.Domain
	samples int
}

// Of returns the analysis of sys at 500 states of the box that it suggests.
func Of(sys hamilton.System) Analysis {
	return Analysis{sys: sys, domain: hamilton.NewDomain(sys), samples: 500}
}

// On returns the analysis on the given domain.
func (a Analysis) On(domain hamilton.Domain) Analysis {
	a.domain = domain
	return a
}

// Samples returns the analysis at n states.
func (a Analysis) Samples(n int) Analysis {
	a.samples = n
	return a
}

func (a Analysis) check() error {
	if err := cmp.Or(hamilton.Check(a.sys), a.domain.Err()); err != nil {
		return err
	}
	if a.domain.Dim() != a.sys.Dim() {
		return fmt.Errorf("existence: the domain has states of %d entries and the system of %d", a.domain.Dim(), a.sys.Dim())
	}
	return nil
}

func checkDense(sys hamilton.System) error {
	if sys.Dim() > maxDim {
		return fmt.Errorf("existence: this needs dense Jacobians, which are limited to states of %d entries, not %d; reduce the system first", maxDim, sys.Dim())
	}
	return nil
}

func checkTime(what string, t float64) error {
	if !(t > 0) || !finite(t) {
		return fmt.Errorf("existence: %s is %v; it must be positive and finite", what, t)
	}
	return nil
}

func (a Analysis) states(ctx context.Context) (*mat.Dense, error) {
	if err := a.check(); err != nil {
		return nil, err
	}
	if err := checkDense(a.sys); err != nil {
		return nil, err
	}
	return a.domain.Halton(ctx, a.samples)
}

// atEach returns f of every state, computed on all cores, or the error of the
// first state at which it fails.
func atEach[T any](ctx context.Context, states *mat.Dense, f func(x []float64) (T, error)) ([]T, error) {
	rows, _ := states.Dims()
	results, errs := make([]T, rows), make([]error, rows)
	// A failure stops the loop. Every earlier state has started by then, so the
	// first error is the same on any number of cores.
	loop, stop := context.WithCancel(ctx)
	defer stop()
	_ = parallel.For(loop, rows, 1, func(_, i, _ int) {
		if results[i], errs[i] = f(states.RawRowView(i)); errs[i] != nil {
			errs[i] = fmt.Errorf("existence: from the state %.4g: %w", states.RawRowView(i), errs[i])
			stop()
		}
	})
	return results, cmp.Or(ctx.Err(), cmp.Or(errs...))
}

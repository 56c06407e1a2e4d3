package main

import (
	"context"
	"fmt"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// scale measures how the cost grows with the pairs and with the dimension.
func (b *bench) scale(ctx context.Context) error {
	if err := b.morePairs(ctx); err != nil {
		return err
	}
	return b.moreDimensions(ctx)
}

// A chainFit is the fast fit of a chain, and what it gave.
type chainFit struct {
	masses, pairs int
	*fitCommand
	side
	model *symkern.Model
}

func (b *bench) fitChains(ctx context.Context, rounds int, fits ...*chainFit) error {
	highOrder := func(sys hamilton.System, dt float64) hamilton.Map { return hamilton.KahanLi(sys, dt) }
	for i, f := range fits {
		data, err := chain(ctx, f.masses).Uniform(f.pairs, 1).Integrator(highOrder).Build()
		if err != nil {
			return err
		}
		if f.fitCommand, err = b.fitCommand(ctx, fmt.Sprint("chain", i), data, "fast", b.size(1000, 200)); err != nil {
			return err
		}
		f.watchMemory = true
	}
	seconds, err := best(ctx, rounds, apply(fits, func(f *chainFit) trial { return f.trial(ctx) })...)
	if err != nil {
		return err
	}
	for i, f := range fits {
		f.Seconds = seconds[i]
		if f.model, f.Error, err = f.result(); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) morePairs(ctx context.Context) error {
	few := &chainFit{masses: 3, pairs: b.size(1e5, 1e4)}
	many := &chainFit{masses: 3, pairs: 10 * few.pairs}
	if err := b.fitChains(ctx, b.size(2, 1), few, many); err != nil {
		return err
	}
	r := row{
		Work: fmt.Sprintf("Chain fit: %d pairs, %d centers, whole command", many.pairs, len(many.model.Centers())), Against: fmt.Sprintf("%d pairs, %d centers", few.pairs, len(few.model.Centers())),
		Ours: many.side, Theirs: few.side, Metric: "residual", AtMost: 12, Note: "memory is measured on Linux only",
	}
	if many.peak > 0 {
		r.Also = condition{"under 1 GB", many.peak < 1e9}
		r.Note = fmt.Sprintf("peak memory %s MB against %s MB", digits(many.peak/1e6), digits(few.peak/1e6))
	}
	b.add(r)
	return nil
}

func (b *bench) moreDimensions(ctx context.Context) error {
	low := &chainFit{masses: 3, pairs: b.size(10000, 2000)}
	high := &chainFit{masses: 10, pairs: low.pairs}
	if err := b.fitChains(ctx, b.size(5, 1), low, high); err != nil {
		return err
	}
	steps := apply([]*chainFit{low, high}, func(f *chainFit) trial {
		starts, _ := f.data.States()
		return stepEach(f.model, starts, 32)
	})
	seconds, err := best(ctx, b.size(200, 30), steps...)
	if err != nil {
		return err
	}
	growth := float64(high.masses) / float64(low.masses)
	b.add(row{
		Work: fmt.Sprintf("Chain fit in 20 dimensions: %d pairs, %d centers", high.pairs, len(high.model.Centers())), Against: fmt.Sprintf("6 dimensions, %d centers", len(low.model.Centers())),
		Ours: high.side, Theirs: low.side, Metric: "residual", AtMost: growth, Note: "a residual's arithmetic grows as the dimension",
	}, row{
		Work: "One step of that model", Against: "6 dimensions",
		Ours: side{Seconds: seconds[1]}, Theirs: side{Seconds: seconds[0]}, AtMost: growth * growth, Note: "a Hessian's arithmetic grows as its square",
	})
	return nil
}

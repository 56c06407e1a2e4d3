package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// scale measures how the cost grows with the pairs and with the dimension.
func (b *bench) scale(ctx context.Context) error {
	if err := b.morePairs(ctx); err != nil {
		return err
	}
	if err := b.morePairsAutomatic(ctx); err != nil {
		return err
	}
	if err := b.mostPairs(ctx); err != nil {
		return err
	}
	return b.moreDimensions(ctx)
}

// A chainFit is the fast fit of a chain, and what it gave.
type chainFit struct {
	masses, pairs int
	automatic     bool // and not by the paper's method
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
		if f.watchMemory = true; f.automatic {
			f.args = f.args[:slices.Index(f.args, "--plain")]
		}
	}
	seconds, err := best(ctx, rounds, apply(fits, func(f *chainFit) trial { return f.trial(ctx) })...)
	if err != nil {
		return err
	}
	for i, f := range fits {
		f.Seconds = seconds[i]
		if !f.automatic {
			f.model, f.Error, err = f.result()
		} else if f.model, err = symkern.Load(f.modelFile); err == nil {
			f.Error = f.model.Summary().OneStep
		}
		if err != nil {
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

func (b *bench) morePairsAutomatic(ctx context.Context) error {
	few := &chainFit{masses: b.size(3, 1), pairs: b.size(1e5, 2e3), automatic: true}
	many := &chainFit{masses: few.masses, pairs: 10 * few.pairs, automatic: true}
	if err := b.fitChains(ctx, 1, few, many); err != nil {
		return err
	}
	b.add(row{
		Work: fmt.Sprintf("Automatic chain fit: %d pairs, whole command", many.pairs), Against: fmt.Sprintf("%d pairs", few.pairs),
		Ours: many.side, Theirs: few.side, Metric: "held-out error", AtMost: 3,
	})
	return nil
}

// mostPairs fits two masses, whose ten million pairs take 640 MB by themselves.
func (b *bench) mostPairs(ctx context.Context) error {
	few := &chainFit{masses: 2, pairs: b.size(1e6, 2e3)}
	many := &chainFit{masses: 2, pairs: 10 * few.pairs}
	if err := b.fitChains(ctx, 1, few, many); err != nil {
		return err
	}
	r := row{
		Work: fmt.Sprintf("Chain fit in 4 dimensions: %d pairs, whole command", many.pairs), Against: fmt.Sprintf("%d pairs", few.pairs),
		Ours: many.side, Theirs: few.side, Metric: "residual", AtMost: 12, Note: "memory is measured on Linux only",
	}
	if many.peak > 0 {
		r.Also = condition{"under 2 GB", many.peak < 2e9}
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

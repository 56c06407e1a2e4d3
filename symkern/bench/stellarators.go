package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/hamilton"
)

func init() { pins["simsopt"] = "1.11.1" }

// A stellarator is a configuration of simsopt, whose lines start up to radius metres from
// the axis. given and learned are the distances in metres that the model must keep with
// the density Bφ in the file, and without it.
type stellarator struct {
	name                   string
	radius, given, learned float64
}

var stellaratorCases = []stellarator{{"hsx", 0.06, 5e-6, 1e-5}, {"ncsx", 0.09, 2e-4, 1e-3}}

// stellarators fits sections of field lines with the command, and sets the models
// beside simsopt's tracer.
func (b *bench) stellarators(ctx context.Context) error {
	chosen := slices.DeleteFunc(slices.Clone(stellaratorCases), func(c stellarator) bool { return !strings.Contains(c.name, b.only) })
	if len(chosen) == 0 {
		return fmt.Errorf("no case has %q in its name; the names are %s", b.only, apply(stellaratorCases, func(c stellarator) string { return c.name }))
	}
	py, err := b.python(ctx, "simsopt")
	if err != nil {
		return err
	}
	var failures []error
	for _, c := range chosen {
		logf("  %s", c.name)
		if err := b.stellarator(ctx, py, c); err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", c.name, err))
		}
	}
	return errors.Join(failures...)
}

func (b *bench) stellarator(ctx context.Context, py python, c stellarator) error {
	// The tracer is so slow on the coils that it is compared over the first periods only.
	// That favours it, since its error grows faster than a symplectic map's.
	lines, periods, tested, compared := b.size(36, 12), b.size(100, 25), b.size(300, 10), b.size(30, 2)
	s, err := b.simulator(py, "stellarators.py", pins["simsopt"], map[string]any{
		"device": c.name, "radius": c.radius, "lines": lines, "periods": periods, "test_periods": tested, "compared": compared, "steps": b.size(128, 32),
	})
	if err != nil {
		return err
	}
	var made struct{ Orbits int }
	var training side
	if err := errors.Join(s.once(ctx, &made, "make", map[string]any{
		"plain": s.file("lines.csv"), "with_field": s.file("field.csv"), "test": s.file("test.npy"), "reference": s.file("reference.npy"),
	}), s.do(ctx, &training, "time", nil)); err != nil {
		return err
	}
	test, err := readOrbits(s.file("test.npy"), made.Orbits)
	if err != nil {
		return err
	}
	for _, way := range []struct {
		text     string
		args     []string
		distance float64
		traced   bool
	}{
		{"given", []string{s.file("field.csv"), "--density", "Bphi"}, c.given, true},
		{"learned", []string{s.file("lines.csv")}, c.learned, false},
	} {
		model, err := b.learn(ctx, way.args...)
		if err != nil {
			return err
		}
		worst, err := worstDistance(ctx, model.Model, test)
		if err != nil {
			return err
		}
		ours, err := stepTime(ctx, model.Model, statesOf(test, lines, 2))
		if err != nil {
			return err
		}
		cost := float64(lines*periods)*training.Seconds + model.seconds
		period := row{
			Work: fmt.Sprintf("`%s` within %g m, Bφ %s: a period, of %d lines", c.name, c.radius, way.text, lines), Against: "the Runge–Kutta loop that made its data",
			Ours: side{Seconds: ours}, Theirs: training, Also: condition{fmt.Sprintf("within %s m over %d periods", scientific(way.distance), tested), worst <= way.distance},
			Note: fmt.Sprintf("within %s m; %v; %s", scientific(worst), model, repayment(cost, ours, training.Seconds)),
		}
		if b.add(period); way.traced {
			if err := b.besideTracer(ctx, s, model.Model, period, made.Orbits, cost); err != nil {
				return err
			}
		}
	}
	return nil
}

// besideTracer adds the rows of simsopt's tracer, on the coils and on its table of their
// field, at the loosest setting that is as near to a tight run of it as the model is.
func (b *bench) besideTracer(ctx context.Context, s simulator, model hamilton.Map, period row, lines int, cost float64) error {
	reference, err := readOrbits(s.file("reference.npy"), lines)
	if err != nil {
		return err
	}
	worst, err := worstDistance(ctx, model, reference)
	if err != nil {
		return err
	}
	if math.IsInf(worst, 1) {
		return errors.New("the model cannot follow a test line")
	}
	for _, cells := range [][]int{{0}, []int{8, 12, 18}[:b.size(3, 1)]} {
		var theirs struct {
			side
			Cells            int
			Tolerance, Setup float64
		}
		if err := s.do(ctx, &theirs, "tracer", map[string]any{
			"reference": s.file("reference.npy"), "error": worst, "cells": cells, "tolerances": []float64{1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10},
		}); err != nil {
			return err
		}
		r := row{
			Work: period.Work, Against: "simsopt's `compute_fieldlines` on the coils", Ours: side{period.Ours.Seconds, worst}, Theirs: theirs.side,
			Metric: fmt.Sprintf("metres over %d periods", reference[0].RawMatrix().Rows-1),
			Note:   fmt.Sprintf("at the tolerance %s; %s", scientific(theirs.Tolerance), repayment(max(cost-theirs.Setup, 1e-9), period.Ours.Seconds, theirs.Seconds)),
		}
		if theirs.Cells > 0 {
			r.Against = "the same on an `InterpolatedField`"
			r.Note = fmt.Sprintf("its table of %d cells across took %s; %s", theirs.Cells, duration(theirs.Setup), r.Note)
		}
		b.add(r)
	}
	return nil
}

// worstDistance returns the largest distance between the orbits and m's from their
// starts. It is infinite if one of those ends early.
func worstDistance(ctx context.Context, m hamilton.Map, orbits []*mat.Dense) (worst float64, _ error) {
	for _, orbit := range orbits {
		err := hamilton.Walk(ctx, m, orbit.RawRowView(0), orbit.RawMatrix().Rows-1, func(step int, x []float64) {
			worst = max(worst, floats.Distance(x, orbit.RawRowView(step), 2))
		})
		if ended := (*hamilton.StepError)(nil); errors.As(err, &ended) {
			return math.Inf(1), nil
		} else if err != nil {
			return 0, err
		}
	}
	return worst, nil
}

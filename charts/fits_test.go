package charts

import (
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/kernel"
)

// This file fits small models, each once, and puts their charts in the gallery.

func pendulumPairs(dt float64) *symkern.Dataset {
	return must(symkern.Sample(pendulum).Halton(600).BelowEnergy(15).Step(dt).Build())
}

var (
	pairs      = sync.OnceValue(func() *symkern.Dataset { return pendulumPairs(0.1) })
	plainModel = sync.OnceValue(func() *symkern.Model {
		return must(symkern.Learn(pairs()).Plain().Greedy(greedy.Exact).MaxCenters(80).Fit())
	})
	shortModel = sync.OnceValue(func() *symkern.Model {
		return must(symkern.Learn(pendulumPairs(0.05)).Plain().Kernel(kernel.Gaussian(0.35)).MaxCenters(150).Fit())
	})
	trendModel = sync.OnceValue(func() *symkern.Model { return must(symkern.Learn(pairs()).Tolerance(1e-6).Fit()) })
	// A pendulum with friction, which the fit is not told of.
	dampedData = sync.OnceValue(func() *symkern.Dataset {
		flow := hamilton.Gauss(pendulum, 0.1)
		damped := hamilton.MapFunc(2, 0.1, func(dst, x []float64) error { return flow.Step(dst, []float64{x[0], 0.97 * x[1]}) })
		return must(symkern.FromTrajectories(0.1, must(hamilton.Rollout(background, damped, []float64{2, 0}, 150)).States))
	})
	dampedModel = sync.OnceValue(func() *symkern.Model { return must(symkern.Learn(dampedData()).MaxCenters(40).Fit()) })
	comparison  = sync.OnceValue(func() *symkern.Comparison {
		return must(symkern.Compare(pendulum).
			Add("learned", plainModel()).Add("midpoint", hamilton.ImplicitMidpoint(pendulum, 0.1)).
			Add("learned", shortModel()).Add("midpoint", hamilton.ImplicitMidpoint(pendulum, 0.05)).
			From(mat.NewDense(2, 2, []float64{1, 0, 1.8, 0})).Until(6).Run())
	})
)

func init() {
	for name, build := range map[string]func() Item{
		"Convergence":      func() Item { return Convergence(plainModel(), shortModel()) },
		"ConvergenceTrend": func() Item { return Convergence(trendModel()) },
		"ErrorOverTime":    func() Item { return Page{}.Add(ErrorOverTime(comparison()), ErrorTable(comparison())) },
		"EnergyError":      func() Item { return EnergyError(comparison()) },
		"WorkPrecision":    func() Item { return WorkPrecision(comparison()) },
		"Centers":          func() Item { return Page{}.Add(Centers(plainModel(), pairs()), Summary(plainModel())) },
		"ErrorMap":         func() Item { return ErrorMap(plainModel(), pairs()) },
		"TrustMap":         func() Item { return TrustMap(plainModel(), pendulum.Box()) },
		"ShapeSearch":      func() Item { return ShapeSearch(plainModel()) },
		"Prediction":       func() Item { return Trajectory(must(plainModel().Rollout(background, []float64{0, 5.9}, 30))) },
		"FitReport":        func() Item { return FitReport(dampedModel(), dampedData()) },
	} {
		gallery[name] = sync.OnceValue(build)
	}
}

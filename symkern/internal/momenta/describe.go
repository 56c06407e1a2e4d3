package momenta

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/fit"
	"github.com/symkern/go-symkern/symkern/internal/layer"
)

// inputsOf returns what the layers get besides the state, for pair i of p.
func inputsOf(f *fit.Fit, p *data.Pairs, i int) []float64 {
	return f.Setting(fit.Map{TimeUnit: f.TimeUnit(1)}, p, i).Inputs
}

// describe puts the momenta m, which come from the trial, in words.
func describe(m layer.Momenta, f *fit.Fit, t *trial, names []string) string {
	change, rows := m.NewChanger(), data.First(f.Split.Training, mostHeldOut)
	if t.n == 1 {
		var densities []float64
		for _, i := range rows {
			densities = append(densities, mat.Det(change.Derivative(f.Pairs.From.RawRowView(i), inputsOf(f, f.Pairs, i))))
		}
		kind := "learned density"
		if t.gaugeOnly {
			kind = "given density"
		}
		return fmt.Sprintf("the model preserves ρ d%s∧d%s with a %s ρ, which varies by the factor %.4g over the data",
			names[0], names[1], kind, slices.Max(densities)/slices.Min(densities))
	}
	// These are measured against the mean mass, in the spreads.
	var varies, magnetic, curved float64
	mean, units := t.meanMass(t.jet), t.units
	for _, e := range t.training[:len(rows)] {
		x := slices.Clone(e.x[0])
		for k := t.n; k < t.dim; k++ {
			x[k] = -t.center[k] / t.spread[k] // at rest
		}
		_, slope := t.jet(x)
		_, moving := t.jet(e.x[0])
		for i := range t.n {
			for j := range t.n {
				size := math.Sqrt(units[i]*units[j]) * float64(len(rows))
				varies += math.Abs(slope.At(i, t.n+j)-mean.At(i, j)) / size
				curved += math.Abs(slope.At(i, t.n+j)-moving.At(i, t.n+j)) / size
				magnetic += math.Abs(slope.At(i, j)-slope.At(j, i)) / size
			}
		}
	}
	least := max(faint, visible*t.rms())
	if t.curved && curved > least {
		return "learned as a nonlinear function of the second half of the state; the model preserves their form"
	}
	mass, formula, field := fmt.Sprintf("the constant mass matrix M = %.6g", slices.Collect(slices.Chunk(m.Mass, t.n))), "M v", ""
	if varies > least {
		mass = "a mass matrix M that varies with the positions"
		if len(m.Inputs) > 0 {
			mass += " or the parameters"
		}
	}
	if magnetic > least {
		formula, field = "M v + A(q)", ", and the potential A of a magnetic field or a rotating frame"
	}
	return fmt.Sprintf("learned as p = %s from the second half v of the state, with %s%s; the model preserves their form", formula, mass, field)
}

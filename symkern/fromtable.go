package symkern

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/table"
)

// FromTable returns the pairs read from a file, with all that the file tells of them:
// names, units, times, parameters, sections and losses.
func FromTable(p *table.Pairs) (*Dataset, error) {
	if p == nil {
		return nil, errors.New("there are no pairs; check the error from reading the table")
	}
	step, sections := p.Step, []mat.Matrix{p.From}
	if len(p.Steps) > 0 {
		step = p.Steps[0]
	}
	for _, via := range p.Via {
		sections = append(sections, via)
	}
	d, err := FromSections(step, append(sections, p.To)...)
	if err == nil {
		d, err = d.WithNames(p.Names...)
	}
	if err == nil && p.Units != nil {
		d, err = d.WithUnits(p.Units...)
	}
	if err == nil && len(p.Steps) > 0 {
		d, err = d.WithSteps(p.Steps)
	}
	if err == nil && len(p.Times) == d.Len() && firstBad(p.Times) < 0 {
		d, err = d.WithTimes(p.Times)
	}
	for k, name := range p.ParamNames {
		if err == nil {
			d, err = d.WithParam(name, mat.Col(nil, k, p.Params))
		}
	}
	if err != nil {
		return nil, err
	}
	d.positions, d.optional = p.Positions, slices.Clone(p.Optional)
	if p.Density != nil && p.Density.RawMatrix().Rows == d.Len() {
		d.density = mat.DenseCopyOf(p.Density)
	}
	for k, axis := range p.Angles {
		if k < len(p.Periods) && axis >= 0 && axis < d.Dim() && positive(p.Periods[k]) {
			d.periods = append(d.periods, make([]float64, d.Dim()-len(d.periods))...)
			d.periods[axis] = p.Periods[k]
		}
	}
	if len(p.Lost) > 0 {
		d.lost, err = d.lostFrom(p.Lost)
	}
	return d, err
}

func positive(v float64) bool { return v > 1/largest && v < largest }

// lostFrom returns a table's losses as the lost starts of d.
func (d *Dataset) lostFrom(losses []table.Loss) (*Dataset, error) {
	lost := &Dataset{names: d.names, steps: d.steps[:1], paramNames: d.paramNames}
	for range d.sections {
		lost.sections = append(lost.sections, mat.NewDense(len(losses), d.Dim(), slices.Repeat([]float64{math.NaN()}, len(losses)*d.Dim())))
	}
	if d.params != nil {
		lost.params = mat.NewDense(len(losses), len(d.paramNames), nil)
	}
	for i, loss := range losses {
		if len(loss.Path) == 0 || len(loss.Path) >= len(d.sections) || len(loss.Params) != len(d.paramNames) ||
			slices.ContainsFunc(loss.Path, func(x []float64) bool { return len(x) != d.Dim() }) {
			return nil, fmt.Errorf("loss %d does not match the pairs' coordinates, sections or parameters; leave the table's losses as they were read", i)
		}
		for k, x := range loss.Path {
			lost.sections[k].SetRow(i, x)
		}
		copy(lost.paramsOf(i), loss.Params)
	}
	return lost, nil
}

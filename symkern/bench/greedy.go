package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/symkern/go-symkern/symkern"
)

// A baselineRun is what the NumPy baseline prints.
type baselineRun struct {
	Seconds, Residual float64
	// Selected gives the row and the coordinate of each center.
	Selected [][2]int
}

// greedy sets the whole fit command, with each rule, against the baseline's loop.
func (b *bench) greedy(ctx context.Context) error {
	py, err := b.python(ctx)
	if err != nil {
		return err
	}
	script, err := py.extract("greedy_numpy.py")
	if err != nil {
		return err
	}
	pairs, centers := b.size(10000, 2000), b.size(1000, 300)
	data, err := chain(ctx, 3).Uniform(pairs, 1).Integrator(paperIntegrator).Build()
	if err != nil {
		return err
	}
	fast, err := b.fitCommand(ctx, "fast", data, "fast", centers)
	if err != nil {
		return err
	}
	exact, err := b.fitCommand(ctx, "exact", data, "exact", centers)
	if err != nil {
		return err
	}
	var baseline baselineRun
	numpy := func() (float64, error) {
		err := py.run(ctx, &baseline, nil, script, fast.files.From, fast.files.To, fmt.Sprint(stepSize), fmt.Sprint(shape), fmt.Sprint(centers))
		return baseline.Seconds, err
	}
	seconds, err := best(ctx, b.size(4, 1), fast.trial(ctx), exact.trial(ctx), numpy)
	if err != nil {
		return err
	}
	functionals := pairs * data.Dim()
	peak, err := bandwidth(ctx, functionals*centers)
	if err != nil {
		return err
	}
	fastModel, fastResidual, err := fast.result()
	if err != nil {
		return err
	}
	exactModel, exactResidual, err := exact.result()
	if err != nil {
		return err
	}
	// For center m the textbook loop reads the m basis elements before it.
	share := func(m int, seconds float64) float64 {
		return 100 * 8 * float64(functionals) * float64(m*(m-1)/2) / seconds / peak
	}
	theirs := side{seconds[2], baseline.Residual}
	b.add(row{
		Work: fmt.Sprintf("Chain fit: %d pairs, %d centers, whole command, `fast`", pairs, centers), Against: "the NumPy baseline's loop",
		Ours: side{seconds[0], fastResidual}, Theirs: theirs, Metric: "residual",
		AtLeast: 10, Also: condition{"residual within 2×", fastResidual <= 2*baseline.Residual},
		Note: fmt.Sprintf("%d centers against %d", len(fastModel.Centers()), len(baseline.Selected)),
	}, row{
		Work: "The same, `exact`", Against: "the same",
		Ours: side{seconds[1], exactResidual}, Theirs: theirs, Metric: "residual", AtLeast: 1.25,
		Note: fmt.Sprintf("the textbook loop's reads in this time are %.0f%% of the measured %s GB/s (NumPy %.0f%%; one pass of ours serves several centers); the first %d centers agree",
			share(len(exactModel.Centers()), seconds[1]), digits(peak/1e9), share(len(baseline.Selected), seconds[2]), commonCenters(exactModel, data, baseline.Selected)),
	})
	return nil
}

// commonCenters counts the leading centers of the model that are the selected ones.
func commonCenters(model *symkern.Model, data *symkern.Dataset, selected [][2]int) int {
	points, _ := data.Mixed()
	centers := model.Centers()
	for i, c := range centers {
		if i == len(selected) || c.Axis != selected[i][1] || !slices.Equal(c.Point, points.RawRowView(selected[i][0])) {
			return i
		}
	}
	return len(centers)
}

package main

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/symkern/go-symkern/charts"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// A trackedGrid is pyAT's scan of a grid.
type trackedGrid struct {
	// Survived holds the turns of each start. Halves holds the two tunes of the first
	// half of its run and then those of the second, each folded below 0.5, or nothing.
	Survived []int
	Halves   [][]float64
	// Tracking and Analysis are CPU times.
	Tracking, Analysis float64
}

// scanRing compares survival over a grid. For a case that reaches past the aperture it
// also compares the frequency maps, and the time of both with the learning included.
func (b *bench) scanRing(ctx context.Context, r fittedRing) error {
	turns, timed := b.size(500, 64), r.agreement > 0
	grid := hamilton.NewGrid(-r.x, r.x, r.columns, 0, r.y, r.columns/2+1)
	var tracked trackedGrid
	run := r.once
	if timed {
		run = r.do
	}
	if err := run(ctx, &tracked, "scan", map[string]any{"xs": grid.X, "ys": grid.Y, "turns": turns, "tunes": timed}); err != nil {
		return err
	}
	var scan *hamilton.SurvivalScan
	seconds, err := cpuTime(func() (err error) {
		scan, err = hamilton.Survival(ctx, r.onMomentum, grid, turns)
		return err
	})
	if err != nil {
		return err
	}
	theirs := tracked.survival(scan)
	agreed, text := compareSurvival(scan, theirs)
	if !timed {
		b.results.Rows[len(b.results.Rows)-1].Note += "; " + text
		return nil
	}
	size := fmt.Sprintf("of %d starts and %d turns, learning included", len(scan.Fates), turns)
	b.add(row{
		Work: fmt.Sprintf("%v: the survival plot %s", r.ringCase, size), Against: "pyAT", Ours: side{Seconds: r.cost() + seconds}, Theirs: side{Seconds: tracked.Tracking},
		Also: condition{digits(100*r.agreement) + "% of the fates right", agreed >= r.agreement},
		Note: fmt.Sprintf("%s; the aperture's area is %s mm² / %s mm²; the scan alone took %s",
			text, digits(1e6*scan.Aperture().Area), digits(1e6*theirs.Aperture().Area), duration(seconds)),
	})
	ours, seconds, err := timedMap(ctx, r, grid, turns)
	if err != nil {
		return err
	}
	theirMap := tracked.frequencies(theirs, ours.WorkingPoint)
	b.add(row{
		Work: "The same ring: the frequency map " + size, Against: "pyAT, with its `get_tunes_harmonic`",
		Ours: side{Seconds: r.cost() + seconds}, Theirs: side{Seconds: tracked.Tracking + tracked.Analysis},
		Note: fmt.Sprintf("the median distance between the two's tunes is %s; the map alone took %s", scientific(tuneGap(ours, theirMap)), duration(seconds)),
	})
	study, seconds, err := timedMap(ctx, r, hamilton.NewGrid(-r.x, r.x, b.size(81, 9), 0, r.y, b.size(41, 5)), 2*turns)
	if err != nil {
		return err
	}
	b.add(row{
		Work:    fmt.Sprintf("The same ring: both, of %d starts and %d turns, learning included", len(study.Fates), study.Turns),
		Against: "pyAT, scaled from the row above by the turns that were survived", Ours: side{Seconds: r.cost() + seconds},
		Theirs: side{Seconds: (tracked.Tracking + tracked.Analysis) * totalTurns(study.SurvivalScan) / totalTurns(theirs)},
		Note:   "the scan alone took " + duration(seconds),
	})
	return charts.Report("A ring's model beside pyAT").Add(
		charts.SideBySide(charts.Survival(scan).Title("The model"), charts.Survival(theirs).Title("pyAT")),
		charts.SideBySide(charts.FrequencyMap(ours).Title("The model"), charts.FrequencyMap(theirMap).Title("pyAT, with its own analysis")),
		charts.SideBySide(charts.FrequencyMap(study), charts.DiffusionMap(study)).Title("The model on a finer grid"),
	).Save(filepath.Join(b.out, "rings.html"))
}

func timedMap(ctx context.Context, r fittedRing, grid hamilton.Grid, turns int) (scan *hamilton.FrequencyScan, seconds float64, err error) {
	seconds, err = cpuTime(func() (err error) {
		scan, err = hamilton.FrequencyMap(ctx, r.onMomentum, grid, turns)
		return err
	})
	return scan, seconds, err
}

func totalTurns(scan *hamilton.SurvivalScan) (turns float64) {
	for _, fate := range scan.Fates {
		turns += float64(fate.Turns)
	}
	return turns
}

// survival returns pyAT's fates on the grid of like.
func (t trackedGrid) survival(like *hamilton.SurvivalScan) *hamilton.SurvivalScan {
	scan := *like
	scan.Fates = apply(t.Survived, func(turns int) hamilton.Fate { return hamilton.Fate{Turns: turns, Lost: turns < like.Turns} })
	return &scan
}

// frequencies returns pyAT's tunes, each unfolded to the working point's side of 0.5.
func (t trackedGrid) frequencies(scan *hamilton.SurvivalScan, workingPoint []float64) *hamilton.FrequencyScan {
	f := &hamilton.FrequencyScan{
		SurvivalScan: scan, WorkingPoint: workingPoint, Tunes: make([][]float64, len(t.Halves)), Diffusion: slices.Repeat([]float64{math.NaN()}, len(t.Halves)),
	}
	for k, h := range t.Halves {
		if len(h) == 0 {
			continue
		}
		f.Diffusion[k] = math.Hypot(h[2]-h[0], h[3]-h[1])
		for i := range 2 {
			f.Tunes[k] = append(f.Tunes[k], 0.5+math.Copysign(0.5-(h[i]+h[2+i])/2, workingPoint[i]-0.5))
		}
	}
	return f
}

// compareSurvival returns the share of the starts that survive in both scans or in neither, and says it in words.
func compareSurvival(ours, theirs *hamilton.SurvivalScan) (share float64, text string) {
	var agreed, kept, unsolved int
	for k, fate := range ours.Fates {
		if fate.Survived() == theirs.Fates[k].Survived() {
			agreed++
		}
		if theirs.Fates[k].Survived() {
			kept++
		}
		if fate.Failed {
			unsolved++
		}
	}
	share = float64(agreed) / float64(len(ours.Fates))
	text = fmt.Sprintf("survival over %d turns is right for %s%% of %d starts, of which pyAT keeps %d", ours.Turns, digits(100*share), len(ours.Fates), kept)
	if unsolved > 0 {
		text += fmt.Sprintf(", with %d unsolved counted as lost", unsolved)
	}
	return share, text
}

// tuneGap returns the median distance between the tunes of the starts that have them in both maps.
func tuneGap(a, b *hamilton.FrequencyScan) float64 {
	var gaps []float64
	for k, tunes := range a.Tunes {
		if other := b.Tunes[k]; tunes != nil && other != nil {
			gaps = append(gaps, math.Hypot(tunes[0]-other[0], tunes[1]-other[1]))
		}
	}
	return middle(gaps)
}

package hamilton

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/parallel"
)

const (
	// keptNumbers is about how many numbers of its orbits a frequency map holds at a time.
	keptNumbers = 1 << 23
	// nearRest is the fraction of a grid's largest amplitude below which a start
	// counts as the closed orbit itself.
	nearRest = 1e-2
)

// A FrequencyScan is a frequency map: the tunes of each start of a grid that survives,
// and how fast they change.
type FrequencyScan struct {
	*SurvivalScan
	// ClosedOrbit is the state that the tunes are measured around, and WorkingPoint
	// holds the tunes of small oscillations about it.
	ClosedOrbit, WorkingPoint []float64
	// Tunes holds those of each start, in the order of the Fates, or nil if it did not survive.
	Tunes [][]float64
	// Diffusion holds the distance by which the first two tunes, a ring's transverse
	// ones, differ between the halves of each run, or NaN if it did not survive. It is
	// tiny on a regular orbit, and above about 1e-5 on a chaotic one or beside a resonance.
	Diffusion []float64
}

// FrequencyMap is [Survival] that also finds the [Tunes] of each survivor, around
// the closed orbit near the grid's base.
func FrequencyMap(ctx context.Context, m Map, grid Grid, turns int) (*FrequencyScan, error) {
	if err := checkTuneTurns(turns); err != nil {
		return nil, err
	}
	scan, err := newSurvivalScan(m, grid, turns)
	if err != nil {
		return nil, err
	}
	dim, count := m.Dim(), len(scan.Fates)
	length := (turns + 1) * dim
	together := min(count, max(keptNumbers/max(length, 1)/blockRows, 2)*blockRows)
	if err := checkRun(m, together, turns); err != nil {
		return nil, err
	}
	modes, err := findModes(ctx, m, scan.Grid.Base, max(maxAbs(grid.X), maxAbs(grid.Y)))
	if err != nil {
		return nil, err
	}
	f := &FrequencyScan{SurvivalScan: scan, ClosedOrbit: modes.closedOrbit, Tunes: make([][]float64, count), Diffusion: slices.Repeat([]float64{math.NaN()}, count)}
	for _, mode := range modes.modes {
		f.WorkingPoint = append(f.WorkingPoint, mode.tune())
	}
	starts := scan.Grid.starts()
	rest := nearRest * max(modes.amplitude(starts.RawRowView(0)), modes.amplitude(starts.RawRowView(count-1)))
	if _, err := modes.excite(ctx, m, starts, rest); err != nil {
		return nil, err
	}
	orbits, tuners := make([]float64, together*length), make([]*tuner, parallel.Workers())
	for lo := 0; lo < count; lo += together {
		hi := min(lo+together, count)
		keep := func(start, step int, x []float64) { copy(orbits[start*length+step*dim:], x) }
		if _, err := track(ctx, m, starts.Slice(lo, hi, 0, dim), turns, scan.Fates[lo:hi], keep); err != nil {
			return nil, err
		}
		if err := parallel.For(ctx, hi-lo, 1, func(worker, i, _ int) {
			if tuners[worker] == nil {
				tuners[worker] = newTuner(modes, turns)
			}
			if scan.Fates[lo+i].Survived() {
				f.record(lo+i, tuners[worker].tunes(orbits[i*length:][:length]))
			}
		}); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func (f *FrequencyScan) record(start int, tunes []Rotation) {
	f.Diffusion[start] = 0
	for k, tune := range tunes {
		f.Tunes[start] = append(f.Tunes[start], tune.Number)
		if k < 2 { // Half a run holds too few synchrotron oscillations to measure their change.
			f.Diffusion[start] = math.Hypot(f.Diffusion[start], tune.Uncertainty)
		}
	}
}

// String gives the working point and the fates.
func (f *FrequencyScan) String() string {
	return fmt.Sprintf("The working point is %.6f. %v", f.WorkingPoint, f.SurvivalScan)
}

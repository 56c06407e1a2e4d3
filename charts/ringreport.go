package charts

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// ringNames matches the coordinates of pyAT, Xsuite and MAD-X.
var ringNames = regexp.MustCompile(`(?i)^(x y px py|x y (delta|pt|ptau|pzeta) px py (ct|zeta|t)|x y (ct|zeta|t) px py (delta|pt|ptau|pzeta))$`)

// isRing reports whether a model steps a particle through one turn of a ring, or can lose it.
func isRing(model *symkern.Model) bool {
	var names []string
	for _, name := range model.Names() {
		names = append(names, bareName(name))
	}
	return model.Summary().Aperture || model.StepSize() == 1 && ringNames.MatchString(strings.Join(names, " "))
}

// scanTime is about how long a report's scan may take.
const scanTime = 3 * time.Second

// scanSizes are the scans that a report chooses from, finest first.
var scanSizes = []struct{ columns, rows, turns int }{{81, 41, 1000}, {61, 31, 500}, {41, 21, 500}, {31, 16, 250}, {21, 11, 150}, {15, 8, 64}}

// withRing adds a ring's survival plot and frequency map to its report.
func withRing(p Page, model *symkern.Model) Page {
	model, setting := nearestZero(model)
	known := model.Starts(math.MaxInt)
	if len(known) == 0 {
		return p
	}
	ctx := context.Background()
	grid, turns := affordableScan(ctx, model, known)
	p = p.Heading("Survival and tunes")
	text := fmt.Sprintf("The model tracked %d by %d starts over the range of the data%s. ", len(grid.X), len(grid.Y), setting)
	if model.Summary().Aperture {
		text += "The dynamic aperture is the region around the closed orbit in which they survive."
	} else {
		text += "The data hold no lost particle, so the model knows no aperture: where its orbits leave the training data, neither their survival nor their end says anything about the ring."
	}
	frequencies, err := hamilton.FrequencyMap(ctx, model, grid, turns)
	if err != nil {
		scan, failure := hamilton.Survival(ctx, model, grid, turns)
		if failure != nil {
			return p.Text("The model could not be tracked: " + failure.Error() + ".")
		}
		return p.Text(text).Add(Survival(scan)).Text("There is no frequency map: " + strings.TrimPrefix(err.Error(), "hamilton: ") + ".")
	}
	p = p.Text(text).Add(Survival(frequencies.SurvivalScan)).
		Text("The tune diffusion is the change of an orbit's tunes between the two halves of its run. It is small on a regular orbit, and large on a chaotic one or beside a resonance.")
	if model.Dim() == 2 {
		return p.Add(DiffusionMap(frequencies))
	}
	return p.Add(SideBySide(FrequencyMap(frequencies), DiffusionMap(frequencies)))
}

// nearestZero returns the model with each parameter at its trained value nearest 0,
// unless all have values, and words that say so.
func nearestZero(model *symkern.Model) (_ *symkern.Model, setting string) {
	if model.Err() == nil {
		for _, p := range model.Params() {
			setting += ", at the model's own value of " + p.Name
		}
		return model, setting
	}
	for _, p := range model.Params() {
		value := min(max(0, p.Min), p.Max)
		if set, err := model.With(p.Name, value); err == nil {
			model, setting = set, setting+", at "+p.Name+" = "+number(value, 4)
		}
	}
	return model, setting
}

// affordableScan returns the finest scan over the known states that takes no more
// than scanTime, going by a few turns of some of them.
func affordableScan(ctx context.Context, model *symkern.Model, known [][]float64) (hamilton.Grid, int) {
	const trialStarts, trialTurns = 256, 8
	starts := mat.NewDense(trialStarts, model.Dim(), nil)
	for i := range trialStarts {
		starts.SetRow(i, known[i%len(known)])
	}
	began := time.Now()
	// An error here is met again, and reported, by the scan.
	_, _ = hamilton.WalkAll(ctx, model, starts, trialTurns, func(_, _ int, x []float64) { model.Covers(x) })
	affordable := trialStarts * trialTurns * float64(scanTime) / float64(time.Since(began)+1)
	size := scanSizes[0]
	for _, size = range scanSizes {
		if float64(size.columns*size.rows*size.turns) <= affordable {
			break
		}
	}
	return gridOver(known, size.columns, size.rows), size.turns
}

// gridOver returns a grid in the first two coordinates that spans the states. Its base is
// the origin, or their middle along a coordinate in which they do not surround that.
// As is the custom for a ring, it leaves out the half below y = 0.
func gridOver(states [][]float64, columns, rows int) hamilton.Grid {
	base, spans := make([]float64, len(states[0])), make([]extent, len(states[0]))
	for i := range base {
		for _, x := range states {
			spans[i].include(x[i])
		}
		if e := spans[i]; e.lo > 0 || e.hi < 0 {
			base[i] = (e.lo + e.hi) / 2
		}
	}
	x, y := spans[0], spans[1]
	if len(base) > 2 && base[1] == 0 && y.hi > 0 {
		y.lo = 0
	}
	grid := hamilton.NewGrid(x.lo-base[0], x.hi-base[0], columns, y.lo-base[1], y.hi-base[1], rows)
	grid.Base = base
	return grid
}

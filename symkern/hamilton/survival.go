package hamilton

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A Grid is a set of starts in a plane of phase space.
type Grid struct {
	// X and Y are the offsets from Base along the two coordinates, ascending.
	X, Y []float64
	// Plane gives those coordinates, counted from 0. The zero value stands for 0
	// and 1, which are a ring's x and y.
	Plane [2]int
	// Base is the state at the offset zero. Nil stands for the origin.
	Base []float64
}

// NewGrid returns the grid of nx by ny evenly spaced starts around the origin.
func NewGrid(xMin, xMax float64, nx int, yMin, yMax float64, ny int) Grid {
	span := func(lo, hi float64, n int) []float64 {
		if checkSize(float64(n), 1, "") != nil {
			return nil
		}
		v := make([]float64, max(n, 0))
		for i := range v { // A grid that is symmetric holds an exact zero.
			v[i] = (lo*float64(n-1-i) + hi*float64(i)) / float64(max(n-1, 1))
		}
		return v
	}
	return Grid{X: span(xMin, xMax, nx), Y: span(yMin, yMax, ny)}
}

// resolve returns a copy of g for states of dim entries, with its defaults filled in.
func (g Grid) resolve(dim int) (Grid, error) {
	g = Grid{slices.Clone(g.X), slices.Clone(g.Y), g.Plane, slices.Clone(g.Base)}
	if g.Plane == [2]int{} {
		g.Plane = [2]int{0, 1}
	}
	if g.Base == nil {
		g.Base = make([]float64, dim)
	}
	if i, j := g.Plane[0], g.Plane[1]; min(i, j) < 0 || max(i, j) >= dim || i == j {
		return g, fmt.Errorf("hamilton: the grid's plane is %v; give two different coordinates from 0 to %d", g.Plane, dim-1)
	}
	for _, v := range [][]float64{g.X, g.Y} {
		if len(v) < 2 || !allFinite(v) || !slices.IsSorted(v) || len(slices.Compact(slices.Clone(v))) < len(v) {
			return g, errors.New("hamilton: a grid needs two or more finite values along each side, in ascending order; see NewGrid")
		}
	}
	if err := checkState(dim, g.Base); err != nil {
		return g, fmt.Errorf("the grid's base: %w", err)
	}
	return g, checkSize(float64(len(g.X))*float64(len(g.Y)), dim, "take a coarser grid")
}

// starts returns the states of a resolved grid, one a row, with X running fastest.
func (g Grid) starts() *mat.Dense {
	starts := mat.NewDense(len(g.X)*len(g.Y), len(g.Base), nil)
	for k := range len(g.X) * len(g.Y) {
		x := starts.RawRowView(k)
		copy(x, g.Base)
		x[g.Plane[0]] += g.X[k%len(g.X)]
		x[g.Plane[1]] += g.Y[k/len(g.X)]
	}
	return starts
}

// A Fate is what became of one start. It survived if it was neither lost nor failed.
type Fate struct {
	// Turns counts the steps that it completed.
	Turns int
	// Lost says that the next step ended in ErrLost, and Failed that it ended in
	// any other error, such as ErrNoSolution. Only the first is a physical result.
	Lost, Failed bool
	// Outside says that the orbit left the map's training data on its way, so that
	// the rest of it was extrapolated.
	Outside bool
}

// Survived reports whether the start completed all its turns.
func (f Fate) Survived() bool { return !f.Lost && !f.Failed }

// A SurvivalScan holds the fate of each start of a grid.
type SurvivalScan struct {
	// Grid has its Plane and Base filled in.
	Grid Grid
	// Turns is the number of steps that was asked for.
	Turns int
	// Fates holds that of the start (X[i], Y[j]) at j·len(X) + i.
	Fates []Fate
	// Names and Units are those of the map's coordinates, if it has any.
	Names, Units []string
}

// Survival follows each start of the grid for that many steps, on all cores.
// A start that is lost or fails ends alone, and is no error of the scan; but if
// every first step fails, that failure is returned. So is any fault of a [Program].
//
// If m has a method Covers(x []float64) bool, as a learned model has, the scan
// also records which orbits leave the training data.
func Survival(ctx context.Context, m Map, grid Grid, turns int) (*SurvivalScan, error) {
	s, err := newSurvivalScan(m, grid, turns)
	if err != nil {
		return nil, err
	}
	failure, err := track(ctx, m, s.Grid.starts(), turns, s.Fates, func(int, int, []float64) {})
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(s.Fates, func(f Fate) bool { return !f.Failed || f.Turns > 0 }) {
		return nil, fmt.Errorf("hamilton: no start of the grid could take a step: %w", failure)
	}
	return s, nil
}

func newSurvivalScan(m Map, grid Grid, turns int) (*SurvivalScan, error) {
	if err := Check(m); err != nil {
		return nil, err
	}
	if turns < 1 {
		return nil, fmt.Errorf("hamilton: asked for %d turns; a scan needs at least 1, and 1000 is typical", turns)
	}
	grid, err := grid.resolve(m.Dim())
	if err != nil {
		return nil, err
	}
	s := &SurvivalScan{Grid: grid, Turns: turns, Fates: make([]Fate, len(grid.X)*len(grid.Y))}
	if named, ok := m.(interface{ Names() []string }); ok {
		s.Names = named.Names()
	}
	if measured, ok := m.(interface{ Units() []string }); ok {
		s.Units = measured.Units()
	}
	return s, nil
}

// track is WalkAll that stores the fate of each start. It also returns the first
// failure that is not a loss.
func track(ctx context.Context, m Map, starts mat.Matrix, turns int, fates []Fate, visit func(start, step int, x []float64)) (failure, err error) {
	trained, _ := m.(interface{ Covers(x []float64) bool })
	ends, err := WalkAll(ctx, m, starts, turns, func(start, step int, x []float64) {
		if trained != nil && !fates[start].Outside && !trained.Covers(x) {
			fates[start].Outside = true
		}
		visit(start, step, x)
	})
	if err != nil {
		return nil, err
	}
	for i := range fates {
		fates[i].Turns = turns
	}
	for _, end := range ends {
		if end == nil {
			continue
		}
		f := &fates[end.Start]
		f.Turns, f.Lost = end.Step-1, errors.Is(end, ErrLost)
		if f.Failed = !f.Lost; f.Failed && failure == nil {
			failure = end
		}
	}
	if _, shared := m.(ProgramMap); shared && failure != nil {
		return nil, failure
	}
	return failure, nil
}

// String counts the fates, and gives the area of the dynamic aperture.
func (s *SurvivalScan) String() string {
	var lost, failed, doubtful int
	for _, f := range s.Fates {
		switch {
		case f.Lost:
			lost++
		case f.Failed:
			failed++
		case f.Outside:
			doubtful++
		}
	}
	text := fmt.Sprintf("Of %d starts, %d survive %d turns and %d are lost.", len(s.Fates), len(s.Fates)-lost-failed, s.Turns, lost)
	if failed > 0 {
		text += fmt.Sprintf(" %d end at a step that fails.", failed)
	}
	if doubtful > 0 {
		text += fmt.Sprintf(" %d of the survivors leave the training data.", doubtful)
	}
	switch a := s.Aperture(); {
	case a.Border == nil:
		return text + " The start nearest the base does not survive, so there is no dynamic aperture."
	case a.Open:
		return text + fmt.Sprintf(" The dynamic aperture reaches the grid's edge; its area within the grid is %.3g.", a.Area)
	default:
		return text + fmt.Sprintf(" The dynamic aperture has the area %.3g.", a.Area)
	}
}

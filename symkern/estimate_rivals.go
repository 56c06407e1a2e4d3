package symkern

import (
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/layer"
	"github.com/symkern/go-symkern/symkern/internal/shooting"
	"github.com/symkern/go-symkern/symkern/internal/trust"
)

// rivals are maps that noisy records support as well as they do a refined core. The
// core's error is far below the noise, so its rivals' runs stand in for those of the truth.
type rivals struct {
	nudged []layer.Layer // as shooting.RivalStep takes them
	rows   []int         // held-out pairs,
	starts [][]float64   // and the best guess of where each starts
}

// rivalsOf returns the rivals of the validated core, or nil if it has none.
func (f *fitting) rivalsOf(r *shooting.Result, held []shooting.Run) *rivals {
	var out rivals
	for _, t := range r.Rivals {
		l, err := shooting.Transplant(f.core.validated.Layer, t.Layer(), f.shape())
		if err != nil {
			return nil
		}
		out.nudged = append(out.nudged, l)
	}
	for _, record := range slices.Concat(held...) {
		if record.Pair < 0 {
			continue
		}
		start := f.data.from().RawRowView(record.Pair)
		if f.data.positions { // A recorded difference may lie far from any true one.
			start = record.Guess
		}
		out.rows, out.starts = append(out.rows, record.Pair), append(out.starts, start)
	}
	if out.nudged == nil {
		return nil
	}
	return &out
}

// evidence returns the runs of the rivals of m, from starts in d. It has none if they cannot be stepped.
func (r *rivals) evidence(m *Model, d *Dataset) trust.Evidence {
	const runs, steps = 24, 200 // about what a horizon looks at
	e := trust.Evidence{Simulated: true}
	for k := range runs {
		j := k * len(r.rows) / runs
		step := shooting.RivalStep(m.layers.Core, r.nudged[k%len(r.nudged)])
		run, at := trust.Run{States: [][]float64{r.starts[j]}}, m.setting(nil, d.step(r.rows[j]), d.paramsOf(r.rows[j]))
		for x := slices.Clone(r.starts[j]); len(run.Settings) < steps && step(x, at); at = m.later(at, 1) {
			run.States, run.Settings = append(run.States, slices.Clone(x)), append(run.Settings, at)
		}
		if len(run.Settings) > 0 {
			e.Runs = append(e.Runs, run)
		}
	}
	return e
}

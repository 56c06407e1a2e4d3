package symkern

import "slices"

// Times returns the time at which each pair starts, or nil if that is not known.
// A driven model replays a pair from there: see [Model.StartingAt].
func (d *Dataset) Times() []float64 {
	if d == nil {
		return nil
	}
	return slices.Clone(d.times)
}

package symkern

import (
	"errors"
	"io"
	"slices"

	"github.com/symkern/go-symkern/symkern/table"
)

// WriteCSV writes each start as a run of one step, under the header run, step, t and the
// coordinates' names. If there are sections, each has a row, and a column section before
// the names counts them from 0. A lost particle has NaN from where it was lost.
// It is for data with one step size and no parameters, as a simulator gives them.
func (d *Dataset) WriteCSV(w io.Writer) error {
	switch {
	case d.Len() == 0:
		return errNoData
	case len(d.steps) > 1 || d.params != nil || d.times != nil || d.density != nil || d.positions:
		return errors.New("this data set has more than states and one step size, which the file would not hold; write its States with table.NewCSVWriter")
	}
	header, k := []string{"run", "step", "t", "section"}, d.stages()
	if k == 1 {
		header = header[:3]
	}
	out, arrived := table.NewCSVWriter(w, slices.Concat(header, d.names)), d.arrived
	if arrived == nil {
		arrived = slices.Concat(slices.Repeat([]bool{true}, d.Len()), make([]bool, d.Lost()))
	}
	pairs := 0
	for run, ok := range arrived {
		from, i := d.lost, run-pairs
		if ok {
			from, i, pairs = d, pairs, pairs+1
		}
		for n, section := range from.sections {
			labels := []float64{float64(run + 1), float64(n / k), d.steps[0] * (float64(n) / float64(k)), float64(n)}
			if err := out.Write(append(labels[:len(header)], section.RawRowView(i)...)); err != nil {
				return err
			}
		}
	}
	return out.Close()
}

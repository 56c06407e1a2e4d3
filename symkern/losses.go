package symkern

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Lost returns the number of starts that have no image, because the particle was lost.
// A fit learns an aperture from them.
func (d *Dataset) Lost() int {
	if d == nil {
		return 0
	}
	return d.lost.Len()
}

var errAllLost = errors.New("every image has NaN or is above 1e60, so all the particles were lost; start some of them nearer to a stable orbit, or rescale")

// separate returns the data set in which the rows of d that have NaN are the lost starts.
// It overwrites those rows.
func (d *Dataset) separate() (*Dataset, error) {
	var pairs, lost []int
	arrived := make([]bool, d.Len())
	for i := range arrived {
		arrived[i] = true
		for _, section := range d.sections {
			row := section.RawRowView(i)
			if arrived[i] = arrived[i] && firstBad(row) < 0; !arrived[i] {
				floats.AddConst(math.NaN(), row)
			}
		}
		if arrived[i] {
			pairs = append(pairs, i)
		} else {
			lost = append(lost, i)
		}
	}
	switch {
	case lost == nil:
		return d, nil
	case pairs == nil:
		return nil, errAllLost
	}
	out := d.pick(pairs)
	out.lost, out.arrived = d.pick(lost), arrived
	return out, nil
}

// lostAmong returns the lost starts that were given between the pairs lo − 1 and hi, and
// their places. Where those are not known, it returns all.
func (d *Dataset) lostAmong(lo, hi int) (_ *Dataset, arrived []bool) {
	if d.arrived == nil {
		return d.lost, nil
	}
	var rows []int
	pairs := 0
	for i, ok := range d.arrived {
		if pairs >= lo && (pairs < hi || hi == d.Len()) {
			if arrived = append(arrived, ok); !ok {
				rows = append(rows, i-pairs)
			}
		}
		if ok {
			pairs++
		}
	}
	if rows == nil {
		return nil, nil
	}
	return d.lost.pick(rows), arrived
}

// untilLost returns run k up to its first row with NaN.
func untilLost(run *mat.Dense, k int) (*mat.Dense, error) {
	rows, dim := run.Dims()
	end := rows
	for end > 0 && firstBad(run.RawRowView(end-1)) >= 0 {
		end--
	}
	if i := firstBad(run.RawMatrix().Data[:max(1, end)*dim]); i >= 0 {
		return nil, fmt.Errorf("row %d, column %d of run %d is %v; only the end of a run that was lost may be NaN or overflow, so split the run there", i/dim, i%dim, k, run.At(i/dim, i%dim))
	}
	end = min(rows, end+1)
	return mat.NewDense(end, dim, run.RawMatrix().Data[:end*dim]), nil
}

package table

import (
	"cmp"
	"math"
	"slices"
)

// runs groups the records by their labels. A record without a label stays with
// the one before it. It is marked in bad, if that is not nil, unless labels are rare,
// as in a sheet's merged cells.
func (v *view) runs(bad []int32) [][]int {
	var runs [][]int
	index := map[runID]int{}
	var last runID
	k := none
	for _, i := range v.records {
		id, ok := v.runOf(i)
		if !ok {
			if id = last; bad != nil && 3*(v.cols[v.run].numbers+v.cols[v.run].words) > v.n {
				bad[i] = int32(v.run)
			}
		}
		if k == none || id != last {
			if k, ok = index[id]; !ok {
				k, index[id], runs = len(runs), len(runs), append(runs, nil)
			}
		}
		runs[k], last = append(runs[k], i), id
	}
	return runs
}

// clockValues returns the time or else the index of each record, or nil.
func (v *view) clockValues() []float64 {
	if v.times != nil {
		return v.times
	}
	return v.counts
}

// stretches cuts the runs where a new one starts without a label: at a break,
// or where the clock turns back.
func (v *view) stretches(runs [][]int) (cut [][]int) {
	clock, direction := v.clockValues(), 0
	for _, run := range runs {
		for n := 1; n < len(run) && clock != nil; n++ {
			direction += cmp.Compare(clock[run[n]], clock[run[n-1]])
		}
	}
	for _, run := range runs {
		start := 0
		for n := 1; n < len(run); n++ {
			_, breaks := slices.BinarySearch(v.cuts, run[n])
			if breaks || clock != nil && float64(direction)*(clock[run[n]]-clock[run[n-1]]) < 0 {
				cut, start = append(cut, run[start:n]), n
			}
		}
		cut = append(cut, run[start:])
	}
	return cut
}

// startTimes returns the times of the records from, whose images are to. Without
// a time column, a run starts at 0.
func (v *view) startTimes(runs [][]int, from, to []int, step float64) []float64 {
	at := v.times
	if at == nil {
		at = make([]float64, v.n)
		for _, run := range runs {
			first := run[0]
			if last := run[len(run)-1]; v.counts != nil && v.counts[last] < v.counts[first] {
				first = last
			}
			for n, i := range run {
				if at[i] = float64(n) * step; v.counts != nil && finite(v.counts[i]-v.counts[first]) {
					at[i] = (v.counts[i] - v.counts[first]) / (v.counts[to[0]] - v.counts[from[0]]) * step
				}
			}
		}
	}
	times := make([]float64, len(from))
	for n, i := range from {
		times[n] = at[i] * v.timeScale
	}
	return times
}

// linkRuns links each record to the next of its run, run by run.
func (v *view) linkRuns(p *Pairs, runs [][]int) []link {
	p.Runs, p.Skipped.Runs = len(runs), len(runs)-1
	links := make([]link, 0, len(v.records))
	v.cuts = v.unlabelledBreaks()
	for _, run := range runs {
		for n := 1; n < len(run); n++ {
			if _, cut := slices.BinarySearch(v.cuts, run[n]); cut {
				p.Runs++
				p.Skipped.Runs++
				continue
			}
			links = append(links, link{run[n-1], run[n]})
		}
	}
	return links
}

// timeLinks sets the step of p and keeps the links that are one step long.
func (v *view) timeLinks(p *Pairs, links []link) ([]link, error) {
	l := v.layout
	if l.VariableStep && v.time == none {
		return nil, v.errorf("Layout.VariableStep needs the times; name their column with Layout.Time")
	}
	col, times := v.time, v.times
	if col == none {
		if p.Step, p.Timed = l.Step, l.Step != 0; !p.Timed {
			p.Step = 1
		}
		if col = v.index; col == none {
			return links, nil
		}
		times = v.counts
	}
	links, err := v.advancing(p, links, col, times)
	if err != nil || len(links) == 0 || l.VariableStep {
		p.Timed = true
		return links, err
	}

	c := clock{times: times, links: links, moved: func(k link) float64 { return v.distance(v.q, k) }}
	var onStep []bool
	if col == v.index { // counts are exact, and the commonest stride is the step
		stride := c.commonest()
		numbersRecords := stride > 1 && isCounter(times) // across interleaved runs
		for _, k := range links {
			onStep = append(onStep, numbersRecords || c.span(k) == stride)
		}
		if v.countsSteps(col) && !p.Timed {
			p.Step, p.Timed = stride, true
		}
	} else {
		fit := c.fit(l.Step / v.timeScale)
		if fit.uneven != none {
			k := links[fit.uneven]
			return nil, v.cellError(k.to, col, "the steps are uneven: this one is %.6g and the typical one is %.6g; give Layout.VariableStep to use each pair's own step, or Layout.Time = \"none\" if the times do not matter, as on a Poincaré section", c.span(k), fit.step)
		}
		if p.Step, err = v.agree(fit, col); err != nil {
			return nil, err
		}
		p.Timed, onStep = true, fit.onStep
	}
	kept := links[:0]
	for n, k := range links {
		if onStep[n] {
			kept = append(kept, k)
		} else {
			p.Skipped.Gaps++
		}
	}
	return kept, nil
}

// commonest returns the most frequent span, and of equals the shortest.
func (c *clock) commonest() float64 {
	counts := map[float64]int{}
	best := 0.0
	for _, l := range c.links {
		s := c.span(l)
		if counts[s]++; counts[s] > counts[best] || counts[s] == counts[best] && s < best {
			best = s
		}
	}
	return best
}

// agree returns the step, given the fit to column col and Layout.Step. A given step
// typed with three or four digits agrees, and yields to the column.
func (v *view) agree(fit clockFit, col int) (float64, error) {
	dt := v.layout.Step
	if v.timeScale != 1 {
		fit.step, fit.slack = simplest(fit.step*v.timeScale, 1e-14*fit.step*v.timeScale), fit.slack*v.timeScale
	}
	switch off := math.Abs(dt - fit.step); {
	case dt != 0 && off <= min(fit.slack, 0.01*dt):
		return dt, nil
	case dt == 0 || off <= 2e-3*dt:
		return fit.step, nil
	}
	return 0, v.errorf("Layout.Step %g contradicts the times in %s, which are %.10g apart; leave Layout.Step out", dt, v.describe(col), fit.step)
}

// advancing keeps the links over which the time advances. If the file lists
// the latest record first, they are turned round.
func (v *view) advancing(p *Pairs, links []link, col int, times []float64) ([]link, error) {
	var forward, backward, level, firstLevel int
	for _, k := range slices.Backward(links) {
		switch d := times[k.to] - times[k.from]; {
		case d > 0:
			forward++
		case d < 0:
			backward++
		case d == 0:
			level, firstLevel = level+1, k.to
		}
	}
	if level > 0 && (forward+backward == 0 || level > 2 && 4*level > len(links)) {
		return nil, v.cellError(firstLevel, col, "the time does not advance, here and in %d of %d steps; if the rows belong to several runs, name their column with Layout.Run; if the times are rounded too far, write more digits; or name another column with Layout.Time", level, len(links))
	}
	if backward > 2*forward+1 || forward == 0 && backward > 0 {
		v.remark("%s decreases, so the records are read from last to first", v.describe(col))
		for lo, hi := 0, 1; lo < len(links); hi++ {
			if hi == len(links) || links[hi].from != links[hi-1].to {
				slices.Reverse(links[lo:hi])
				lo = hi
			}
		}
		for n, k := range links {
			links[n] = link{k.to, k.from}
		}
	}
	return slices.DeleteFunc(links, func(k link) bool {
		switch d := times[k.to] - times[k.from]; {
		case !finite(d):
			p.Skipped.Missing++
		case d == 0:
			p.Skipped.Repeats++
		case d < 0:
			p.Runs++
			p.Skipped.Runs++
		default:
			return false
		}
		return true
	}), nil
}

// distance returns how far apart the ends of a link are in the 1-norm of cols.
func (v *view) distance(cols []int, k link) float64 {
	d := 0.0
	for _, j := range cols {
		d += math.Abs(v.cols[j].values[k.to] - v.cols[j].values[k.from])
	}
	return d
}

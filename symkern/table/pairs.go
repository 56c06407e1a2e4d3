package table

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// Pairs are states and their images one step later. There is at least one
// pair, and all values are finite.
type Pairs struct {
	Names []string // of the columns q₁…qₙ, p₁…pₙ

	// Row i of To is the image of row i of From. The pairs of a run are in
	// order of time, and the runs follow one another as they first appear.
	From, To *mat.Dense

	Step  float64   // the common ΔT; 0 with Layout.VariableStep
	Steps []float64 // ΔT of each pair; nil without Layout.VariableStep

	// Timed reports whether ΔT comes from the file or from Layout.Step. If
	// not, Step is the default of 1.
	Timed bool

	ParamNames []string
	Params     *mat.Dense // a row for each pair; nil without Layout.Params

	Runs    int // number of runs in the records
	Skipped Skipped

	summary []string
}

// Skipped counts, by cause, the neighbouring records that did not become a pair.
type Skipped struct {
	Runs    int // the second starts another run, or the time starts again
	Gaps    int // they are not one step apart
	Repeats int // they have the same time
	Missing int // a value is missing, NaN or infinite
	Params  int // a parameter changes between them
}

// Total returns the number of pairs skipped for any cause.
func (s Skipped) Total() int { return s.Runs + s.Gaps + s.Repeats + s.Missing + s.Params }

// String lists the counts that are not zero.
func (s Skipped) String() string {
	var parts []string
	add := func(n int, cause string) {
		if n > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", n, cause))
		}
	}
	add(s.Runs, "between runs")
	add(s.Gaps, "across a gap in time")
	add(s.Repeats, "with a repeated time")
	add(s.Missing, "with a missing value")
	add(s.Params, "across a change of parameters")
	if parts == nil {
		return "none"
	}
	return strings.Join(parts, ", ")
}

// String says in plain words how the columns were read and what was skipped.
func (p *Pairs) String() string { return strings.Join(p.summary, "\n") }

// Pairs reads the records as trajectories: each is paired with the next record
// of its run. Runs may be interleaved. No pair spans two runs, a gap in time, a
// missing value or a change of parameters.
func (t *Table) Pairs(l Layout) (*Pairs, error) {
	v, err := t.view(l, true)
	if err != nil {
		return nil, err
	}
	if len(v.records) < 2 {
		return nil, v.errorf("there is only one record, and a pair needs two; give more rows, or the images with --next")
	}
	needed := slices.Concat(v.q, v.p, v.params)
	if v.time != none {
		needed = append(needed, v.time)
	}
	bad := v.incomplete(needed)
	p := &Pairs{}
	links := v.linkRuns(p, bad)
	if len(links) == 0 {
		return nil, v.errorf("each of the %d runs has one record, and a pair needs two; name the right column with --run, or give the images with --next", p.Runs)
	}
	if links, err = v.timeLinks(p, links); err != nil {
		return nil, err
	}
	var from, to []int
	for _, k := range links {
		switch {
		case bad[k.from] != none || bad[k.to] != none:
			p.Skipped.Missing++
		case slices.ContainsFunc(v.params, func(j int) bool { return v.cols[j].values[k.from] != v.cols[j].values[k.to] }):
			p.Skipped.Params++
		default:
			from, to = append(from, k.from), append(to, k.to)
			if l.VariableStep {
				p.Steps = append(p.Steps, v.times[k.to]-v.times[k.from])
			}
		}
	}
	if err := v.explainMissing(bad, from == nil); err != nil {
		return nil, err
	}
	if from == nil {
		return nil, v.errorf("no pair is left (skipped: %v); check --time, --run and --params", p.Skipped)
	}
	return p.fill(v, v, from, to)
}

// explainMissing points at the first incomplete record: in an error if fatal,
// else in a note.
func (v *view) explainMissing(bad []int32, fatal bool) error {
	i := slices.IndexFunc(bad, func(j int32) bool { return j != none })
	switch {
	case i < 0:
	case fatal:
		return v.cellError(i, int(bad[i]), "the value is missing, NaN or infinite, and no complete pair is left; fill in the values, or choose other columns with --q and --p")
	default:
		v.remark("the first missing, NaN or infinite value is at %s, %s", v.where(i), v.describe(int(bad[i])))
	}
	return nil
}

// fill completes p with the records from of a and their images to of b.
func (p *Pairs) fill(a, b *view, from, to []int) (*Pairs, error) {
	var err error
	if p.From, err = a.states(from); err != nil {
		return nil, err
	}
	if p.To, err = b.states(to); err != nil {
		return nil, err
	}
	p.Names, p.ParamNames, p.Params = a.names(), a.paramNames(), a.gather(from, a.params)
	if p.summary = a.summary(); b != a {
		p.summary = append(p.summary, b.summary()...)
	}
	line := count(len(from), "pair")
	if p.Runs > 1 {
		line += " from " + count(p.Runs, "run")
	}
	switch {
	case p.Steps != nil:
		line += fmt.Sprintf(", steps from %.6g to %.6g", slices.Min(p.Steps), slices.Max(p.Steps))
	case p.Timed:
		line += fmt.Sprintf(", step %.10g", p.Step)
	default:
		line += ", step 1 (no times and no --dt)"
	}
	if p.Skipped.Total() > 0 {
		line += "; skipped " + p.Skipped.String()
	}
	p.summary = append(p.summary, line)
	return p, nil
}

// linkRuns links each record to the next of its run, run by run. A record
// without a run label is marked in bad, and breaks the run before it.
func (v *view) linkRuns(p *Pairs, bad []int32) []link {
	var runs [][]int
	index := map[runID]int{}
	var last runID
	k := none
	for _, i := range v.records {
		id, ok := v.runOf(i)
		if !ok {
			bad[i], id = int32(v.run), last
		}
		if k == none || id != last {
			if k, ok = index[id]; !ok {
				k, index[id], runs = len(runs), len(runs), append(runs, nil)
			}
		}
		runs[k], last = append(runs[k], i), id
	}
	p.Runs, p.Skipped.Runs = len(runs), len(runs)-1
	links := make([]link, 0, len(v.records))
	longest, short := 0, 0
	for _, run := range runs {
		longest = max(longest, len(run))
		for n := 1; n < len(run); n++ {
			// Where no times tell, a repeated header starts another run.
			if _, cut := slices.BinarySearch(v.breaks, run[n]); cut && v.time == none && v.index == none && v.run == none {
				p.Runs++
				p.Skipped.Runs++
				continue
			}
			links = append(links, link{run[n-1], run[n]})
		}
	}
	for _, run := range runs {
		if len(run) < longest {
			short++
		}
	}
	if v.tracking && short > 0 {
		v.remark("%s lost before the last turn; the turns until then are used", count(short, "particle"))
	}
	return links
}

// timeLinks sets the step of p and keeps the links that are one step long.
func (v *view) timeLinks(p *Pairs, links []link) ([]link, error) {
	l := v.layout
	if l.VariableStep && v.time == none {
		return nil, v.errorf("--variable-step needs the times; name their column with --time")
	}
	col, times := v.time, v.times
	if col == none {
		if p.Step, p.Timed = l.Step, l.Step != 0; !p.Timed {
			p.Step = 1
		}
		if col = v.index; col == none {
			return links, nil
		}
		times = v.cols[col].values
	}
	links, err := v.advancing(p, links, col, times)
	if err != nil || len(links) == 0 || l.VariableStep {
		p.Timed = true
		return links, err
	}

	c := clock{times: times, links: links, moved: v.moved}
	var onStep []bool
	if col == v.index { // counts are exact, and the commonest stride is the step
		stride := c.commonest()
		for _, k := range links {
			onStep = append(onStep, c.span(k) == stride)
		}
		if v.find.keys[col] == "turn" && !p.Timed {
			p.Step, p.Timed = stride, true
		}
	} else {
		fit := c.fit(l.Step)
		if fit.uneven != none {
			k := links[fit.uneven]
			return nil, v.cellError(k.to, col, "the steps are uneven: this one is %.6g and the typical one is %.6g; give --variable-step to use each pair's own step, or resample the data", c.span(k), fit.step)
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

// agree returns the step, given the fit to column col and Layout.Step. A --dt
// typed with three or four digits agrees, and yields to the column.
func (v *view) agree(fit clockFit, col int) (float64, error) {
	dt := v.layout.Step
	switch off := math.Abs(dt - fit.step); {
	case dt != 0 && off <= min(fit.slack, 0.01*dt):
		return dt, nil
	case dt == 0 || off <= 2e-3*dt:
		return fit.step, nil
	}
	return 0, v.errorf("--dt %g contradicts the times in %s, which are %.10g apart; leave --dt out", dt, v.describe(col), fit.step)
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
		return nil, v.cellError(firstLevel, col, "the time does not advance, here and in %d of %d steps; if the rows belong to several runs, name their column with --run; if the times are rounded too far, write more digits; or name another column with --time", level, len(links))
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

// moved returns the distance, in the 1-norm, between the positions of a link.
func (v *view) moved(k link) float64 {
	d := 0.0
	for _, j := range v.q {
		d += math.Abs(v.cols[j].values[k.to] - v.cols[j].values[k.from])
	}
	return d
}

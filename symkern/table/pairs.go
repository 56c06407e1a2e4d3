package table

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// Pairs are states and their images one step later. There is at least one
// pair, and all values are finite.
type Pairs struct {
	Names []string // of the columns q₁…qₙ, p₁…pₙ

	// Units has the unit of each column, or "" where the file gives none. It is
	// nil if the file gives none at all. A name stays the whole header: "x [m]"
	// has the unit "m". A momentum that Layout.Mass has scaled has no unit.
	Units []string

	// Row i of To is the image of row i of From. The pairs of a run are in
	// order of time, and the runs follow one another as they first appear.
	From, To *mat.Dense

	// Via are the states within the step, in order, with row i for pair i. It is
	// nil unless the data have several places in a step.
	Via []*mat.Dense

	// Lost are the steps that did not arrive: the state is NaN from there to the
	// end of the run, or a tracked particle's records end before the last turn.
	// They are no part of From and To.
	Lost []Loss

	// Times has the time of each pair's start. Without a time column, that is
	// the record's place in its run, counted from 0, times Step.
	Times []float64

	// Density has the values of Layout.Density at the start and at the image of
	// each pair, as two columns. It is nil without Layout.Density.
	Density *mat.Dense

	// Positions reports whether the file has positions alone, so that the second
	// half of the state is (q − the q before)/ΔT.
	Positions bool

	Step  float64   // the common ΔT; 0 with Layout.VariableStep
	Steps []float64 // ΔT of each pair; nil without Layout.VariableStep

	// Timed reports whether ΔT comes from the file or from Layout.Step. If
	// not, Step is the default of 1.
	Timed bool

	// TimeUnit is the unit of Step and Times, or "" if the file gives none.
	TimeUnit string

	Angles []int // the coordinates of Layout.Angles, counted from 0

	// Periods has the period of each of Angles: 360 for degrees, and else 2π.
	Periods []float64

	ParamNames []string
	Params     *mat.Dense // a row for each pair; nil without parameters

	// Optional are those of ParamNames that were found without being asked for,
	// such as the momentum deviation delta.
	Optional []string

	Runs    int // number of runs in the records
	Skipped Skipped

	summary []string
}

// A Loss is a step that a particle began and did not finish.
type Loss struct {
	Path   [][]float64 // the start, then each section that it reached
	Params []float64   // as a row of Pairs.Params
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
	v, err := t.view(l, asTrajectory)
	if err != nil {
		return nil, err
	}
	if len(v.records) < 2 {
		return nil, v.errorf("there is only one record, and a pair needs two; give more rows, or the images with Table.PairsWith")
	}
	p, bad := &Pairs{}, v.bad
	runs := v.runs(bad)
	links := v.linkRuns(p, runs)
	if len(links) == 0 {
		return nil, v.errorf("each of the %d runs has one record, and a pair needs two; name the right column with Layout.Run, or give the images with Table.PairsWith", p.Runs)
	}
	if links, err = v.timeLinks(p, links); err != nil {
		return nil, err
	}
	var from, to []int
	for _, k := range links {
		switch {
		case bad[k.from] != none || bad[k.to] != none || !v.arrives(k.from, bad):
			p.Skipped.Missing++
		case slices.ContainsFunc(v.params, func(j int) bool { return v.cols[j].values[k.from] != v.cols[j].values[k.to] }):
			p.Skipped.Params++
		case v.lacksRate(k.from) || v.lacksRate(k.to):
		default:
			from, to = append(from, k.from), append(to, k.to)
			if l.VariableStep {
				p.Steps = append(p.Steps, (v.times[k.to]-v.times[k.from])*v.timeScale)
			}
		}
	}
	if err := v.explainMissing(bad, from == nil); err != nil {
		return nil, err
	}
	if from == nil && v.rates {
		return nil, v.errorf("the file has positions alone (%s), of which a pair needs three records a step apart, and no run has them; give longer runs, or %s", v.describe(v.q...), askForState)
	}
	if from == nil {
		return nil, v.errorf("no pair is left (skipped: %v); check Layout.Time, Layout.Run and Layout.Params", p.Skipped)
	}
	runs = v.stretches(runs)
	if p.Lost, err = v.losses(v.lostRecords(runs, bad), bad); err != nil {
		return nil, err
	}
	p.Times = v.startTimes(runs, from, to, p.Step)
	return p.fill(v, v, from, to)
}

// explainMissing points at the first incomplete record: in an error if fatal,
// else in a note.
func (v *view) explainMissing(bad []int32, fatal bool) error {
	i := slices.IndexFunc(bad, func(j int32) bool { return j != none })
	switch {
	case i < 0:
	case fatal:
		return v.cellError(i, int(bad[i]), "the value is missing, NaN or infinite, and no complete pair is left; fill in the values, or choose other columns with Layout.Q and Layout.P")
	case !v.fromArray: // where it is a lost particle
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
	p.Units, p.Angles, p.Optional = a.units(), a.angles, a.optional
	p.Periods, p.TimeUnit, p.Positions = a.periods, a.timeUnit, a.rates || a.layout.Positions
	for k := 0; k < a.sections-1; k++ {
		records := make([]int, len(from))
		for n, i := range from {
			records[n] = a.via[i][k]
		}
		x, err := a.states(records)
		if err != nil {
			return nil, err
		}
		p.Via = append(p.Via, x)
	}
	if a.density != none {
		p.Density = mat.NewDense(len(from), 2, nil)
		for n := range from {
			p.Density.SetRow(n, []float64{a.cols[a.density].values[from[n]], b.cols[b.density].values[to[n]]})
		}
	}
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
		line += ", step 1 (no times and no Layout.Step)"
	}
	if p.Via != nil {
		line += fmt.Sprintf(", in %d sections", len(p.Via)+1)
	}
	switch {
	case p.Lost == nil:
	case a.tracking:
		line += "; " + count(len(p.Lost), "particle") + " lost"
	default:
		line += "; " + count(len(p.Lost), "run") + " lost, with no state from some step on"
	}
	if p.Skipped.Total() > 0 {
		line += "; skipped " + p.Skipped.String()
	}
	p.summary = append(p.summary, line)
	return p, nil
}

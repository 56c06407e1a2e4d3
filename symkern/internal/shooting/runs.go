package shooting

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/layer"
)

// A Record is one instant of a run.
type Record struct {
	// Seen has the coordinates that were observed, which are the first of a state. It is
	// nil for a dropped frame.
	Seen []float64
	// Guess is about the state, or nil if that is not known.
	Guess []float64
	// At is the setting of the step to the next record, and Pair the pair that starts here, or −1.
	At   layer.Setting
	Pair int
}

// A Run is records one step apart. Its first has a Guess.
type Run []Record

// A Recording is pairs, and what is needed to join them into runs.
type Recording struct {
	*data.Pairs
	data.Measure
	// Positions says that a state is q and (q − the q before)/ΔT, so that only q was observed.
	Positions bool
	Times     []float64 // of each pair's start, or nil
	Clock     bool      // The last input is the time.
	Setting   func(pair int) layer.Setting
}

// Observed returns the number of coordinates in a record.
func (r *Recording) Observed() int {
	if r.Positions {
		return r.Dim() / 2
	}
	return r.Dim()
}

// Runs joins the listed pairs, across dropped frames where the times tell of those.
func (r *Recording) Runs(rows []int) (runs []Run) {
	seen := r.Observed()
	for k, piece := range data.Runs(r.Pairs, slices.Sorted(slices.Values(rows))) {
		var run Run
		if k > 0 {
			run = r.bridge(runs[len(runs)-1], piece.First)
		}
		if run != nil {
			runs = runs[:len(runs)-1]
		}
		for i := piece.First; i < piece.End; i++ {
			run = append(run, Record{r.From.RawRowView(i)[:seen], r.From.RawRowView(i), r.Setting(i), i})
		}
		last := r.To.RawRowView(piece.End - 1)
		runs = append(runs, append(run, Record{last[:seen], last, r.later(run[len(run)-1].At), -1}))
	}
	return runs
}

func (r *Recording) later(at layer.Setting) layer.Setting {
	if r.Clock {
		at.Inputs = slices.Clone(at.Inputs)
		at.Inputs[len(at.Inputs)-1] += r.Step(0)
	}
	return at
}

// bridge returns the run with the dropped frames that lead to pair i, or nil if that starts another run.
func (r *Recording) bridge(run Run, i int) Run {
	const jitter = 0.05 // of a step
	if r.Times == nil || len(r.Steps) > 1 || run[len(run)-2].Pair != i-1 {
		return nil
	}
	params, fewest := len(r.InputsOf(i)), 2.0 // A run that simply follows on the same clock is one step nearer.
	if r.Clock {
		params--
	}
	if r.Positions {
		fewest++
	}
	distance := func(a, b []float64) float64 {
		return r.Size(r.difference(make([]float64, len(a)), a, b))
	}
	steps, start := (r.Times[i]-r.Times[i-1])/r.Step(0)-1, r.From.RawRowView(i)
	gap, end := math.Round(steps), r.To.RawRowView(i-1)
	pace := distance(end, r.From.RawRowView(i-1)) + distance(r.To.RawRowView(i), start)
	if gap < fewest || gap > longestGap || math.Abs(steps-gap) > jitter || distance(start, end) > 2*gap*pace ||
		!slices.Equal(r.InputsOf(i)[:params], r.InputsOf(i - 1)[:params]) {
		return nil
	}
	for range int(gap) - 1 {
		run = append(run, Record{At: r.later(run[len(run)-1].At), Pair: -1})
	}
	if n := r.Observed(); r.Positions {
		run[len(run)-1].Seen = floats.AddScaledTo(make([]float64, n), start[:n], -r.Step(0), start[n:])
	}
	return run
}

// difference stores a − b in dst, with angles compared up to whole turns.
func (r *Recording) difference(dst, a, b []float64) []float64 {
	return difference(dst, a, b, r.Measure)
}

func difference(dst, a, b []float64, m data.Measure) []float64 {
	floats.SubTo(dst, a, b[:len(a)])
	for _, w := range m.Wraps {
		if w.Axis < len(dst) {
			dst[w.Axis] = math.Remainder(dst[w.Axis], w.Period)
		}
	}
	return dst
}

// seen counts the records that were not dropped.
func (r Run) seen() (count int) {
	for _, record := range r {
		if record.Seen != nil {
			count++
		}
	}
	return count
}

// cut divides the runs into stretches of at most length records, of which at least fewest
// were seen. It returns an even sample of them with about most records in all.
func cut(runs []Run, length, fewest, most int) (sample []Run) {
	var all []Run
	total := 0
	for _, run := range runs {
		pieces := (len(run) + length - 1) / length
		for k := range pieces {
			stretch := run[k*len(run)/pieces : (k+1)*len(run)/pieces]
			for len(stretch) > 0 && stretch[0].Guess == nil {
				stretch = stretch[1:]
			}
			if stretch.seen() >= fewest {
				all, total = append(all, stretch), total+len(stretch)
			}
		}
	}
	count := min(len(all), max(1, len(all)*most/max(1, total)))
	for k := range count {
		sample = append(sample, all[k*len(all)/count])
	}
	return sample
}

func records(runs []Run) (count int) {
	for _, run := range runs {
		count += len(run)
	}
	return count
}

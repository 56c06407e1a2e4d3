package charts

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// maxReplay is the most steps for which a prediction is set beside the data.
// Many more would blur both curves.
const maxReplay = 500

func rowsOf(m *mat.Dense) [][]float64 {
	rows := make([][]float64, m.RawMatrix().Rows)
	for i := range rows {
		rows[i] = m.RawRowView(i)
	}
	return rows
}

// chains splits the pairs into trajectories, each a list of states. A pair
// continues the one before if it starts at that one's image.
func chains(data *symkern.Dataset) (all [][][]float64) {
	from, to := data.States()
	for i := range data.Len() {
		if i == 0 || !slices.Equal(from.RawRowView(i), to.RawRowView(i-1)) {
			all = append(all, [][]float64{from.RawRowView(i)})
		}
		all[len(all)-1] = append(all[len(all)-1], to.RawRowView(i))
	}
	return all
}

// longestChain returns the states of the longest trajectory, and its first pair.
func longestChain(data *symkern.Dataset) (states [][]float64, first int) {
	pair := 0
	for _, chain := range chains(data) {
		if len(chain) > len(states) {
			states, first = chain, pair
		}
		pair += len(chain) - 1
	}
	return states, first
}

// recordedRun returns the longest trajectory in a data set.
func recordedRun(constructor string, data *symkern.Dataset) (*hamilton.Trajectory, error) {
	if data.Len() == 0 {
		return nil, noResult(constructor, "data", "Build or FromPairs").err
	}
	states, _ := longestChain(data)
	if len(states) < 3 || data.StepSize() == 0 {
		return nil, fmt.Errorf("%s needs pairs that follow one another at one step, and these do not; draw them with PhasePortrait", constructor)
	}
	return &hamilton.Trajectory{States: mat.NewDense(len(states), data.Dim(), slices.Concat(states...)), StepSize: data.StepSize()}, nil
}

// dataPortrait shows every state of each data set as a dot.
func dataPortrait(sets []*symkern.Dataset) Chart {
	if len(sets) == 0 || slices.ContainsFunc(sets, func(d *symkern.Dataset) bool { return d.Len() == 0 }) {
		return noResult("PhasePortrait", "data", "Build or FromPairs")
	}
	var groups []dots
	for k, data := range sets {
		if data.Dim() != sets[0].Dim() {
			return failed("PhasePortrait got states of %d and of %d coordinates; give data of one system", sets[0].Dim(), data.Dim())
		}
		runs := chains(data)
		if len(sets) == 1 && len(runs) == data.Len() {
			from, to := data.States()
			groups = []dots{{series{name: "starts"}, rowsOf(from)}, {series{name: "one step later", color: 1, marker: diamond}, rowsOf(to)}}
			break
		}
		groups = append(groups, dots{series{color: k}, slices.Concat(runs...)})
	}
	f := figure{title: "The data in phase space"}
	if len(sets) == 1 && sets[0].Lost() > 0 {
		f.note = fmt.Sprintf("without the %d starts that were lost", sets[0].Lost())
	}
	return dotsInSpace(f, axisLabels(sets[0], sets[0].Dim()), nil, groups)
}

// DataAndPrediction sets a model's prediction beside the data.
//
// If the data hold trajectories, it shows the longest over time, for at most
// 500 steps, and the model's rollout from its first state. The coordinates are
// counted from 0, and the default is the first. If the data are separate pairs,
// it shows their recorded and predicted images in a [Chart.Plane] of phase
// space: that of q₁ and p₁, or of the two coordinates given.
func DataAndPrediction(model *symkern.Model, data *symkern.Dataset, coordinates ...int) Chart {
	model, err := modelFor(model, data)
	if err == nil {
		err = checkCoordinates(coordinates, data.Dim())
	}
	if err != nil {
		return Chart{err: err}
	}
	if states, _ := longestChain(data); len(states) > 2 {
		return replay(model, data, coordinates).Title("Data and prediction")
	}
	switch c := images(model, data); len(coordinates) {
	case 0:
		return c
	case 2:
		return c.Plane(coordinates[0], coordinates[1])
	}
	return failed("these data are separate pairs, which DataAndPrediction draws in a plane; give two coordinates or none")
}

// modelFor returns the model that takes the data's states through the data's step.
func modelFor(model *symkern.Model, data *symkern.Dataset) (*symkern.Model, error) {
	switch {
	case model.Dim() == 0:
		return nil, noResult("DataAndPrediction", "model", "Fit").err
	case data.Len() == 0:
		return nil, noResult("DataAndPrediction", "data", "Build or FromPairs").err
	case data.StepSize() == 0 || len(data.ParamNames()) > 0:
		return nil, errors.New("DataAndPrediction needs pairs of one step and without parameters; draw the ErrorMap of others")
	case model.Drive() != 0 && data.Times() == nil:
		return nil, errors.New("the model has a drive, so DataAndPrediction needs the time of each pair; give trajectories, or use Dataset.WithTimes")
	}
	if reduced, _ := model.Reduced(); data.Dim() == reduced.Dim() {
		model = reduced
	}
	if data.Dim() != model.Dim() {
		return nil, fmt.Errorf("DataAndPrediction got states of %d coordinates and a model of %d; give data of the model's system", data.Dim(), model.Dim())
	}
	model, err := model.At(data.StepSize())
	if err != nil {
		return nil, err
	}
	return model, model.Err()
}

// periods holds the period of each coordinate up to the last angle, and 0 for one that is none.
type periods []float64

func (p periods) of(i int) float64 {
	if i < len(p) {
		return p[i]
	}
	return 0
}

// wrap returns v within half a period of zero if coordinate i is an angle, and else v.
func (p periods) wrap(i int, v float64) float64 {
	if period := p.of(i); period > 0 {
		return math.Remainder(v, period)
	}
	return v
}

func periodsOf(s symkern.Summary) (p periods) {
	for k, i := range s.Angles {
		p = append(p, make(periods, max(0, i+1-len(p)))...)
		if p[i] = 2 * math.Pi; k < len(s.Periods) {
			p[i] = s.Periods[k]
		}
	}
	return p
}

// anglesOf returns which of the model's own coordinates are angles.
func anglesOf(model *symkern.Model) periods {
	if _, basis := model.Reduced(); basis != nil {
		return nil
	}
	return periodsOf(model.Summary())
}

// atPair returns the model whose step starts when pair i does, which matters if it has a drive.
func atPair(model *symkern.Model, times []float64, i int) *symkern.Model {
	if model.Drive() != 0 {
		model, _ = model.StartingAt(times[i]) // A data set's times are finite.
	}
	return model
}

// replay charts the longest recorded run, and the model's rollout from its first state.
func replay(model *symkern.Model, data *symkern.Dataset, coordinates []int) Chart {
	states, first := longestChain(data)
	model = atPair(model, data.Times(), first)
	steps := min(len(states)-1, maxReplay)
	run, err := model.Rollout(context.Background(), states[0], steps)
	if run == nil {
		return Chart{err: err}
	}
	if len(coordinates) == 0 {
		coordinates = []int{0}
	}
	f, labels := figure{x: axis{label: "t"}, y: axis{label: "state"}}, axisLabels(model, model.Dim())
	for k, i := range coordinates {
		recorded := apply(states[:steps+1], func(x []float64) float64 { return x[i] })
		if angles := anglesOf(model); angles.of(i) > 0 { // The model does not wrap it.
			for j := range steps {
				recorded[j+1] = recorded[j] + angles.wrap(i, recorded[j+1]-recorded[j])
			}
		}
		name := labels[i] + ", "
		if len(coordinates) == 1 {
			name, f.y.label = "", labels[i]
		}
		f.series = append(f.series,
			series{name: name + "data", x: grid(0, float64(steps)*run.StepSize, steps+1), y: recorded, color: 2 * k},
			series{name: name + "model", x: run.Times(), y: run.Column(i), color: 2*k + 1, stroke: dashed})
	}
	if err != nil {
		f.note = fmt.Sprintf("the model's step %d has no solution", run.Len())
	} else if steps < len(states)-1 {
		f.note = fmt.Sprintf("the first %d of %d steps", steps, len(states)-1)
	}
	return withDoubts(f, run)
}

// images charts the images of separate pairs, and the model's inside them.
func images(model *symkern.Model, data *symkern.Dataset) Chart {
	const most = 300 // So that each dot can be told from its neighbours.
	from, to := data.States()
	recorded, predicted := dots{series{name: "data", color: 5, size: 9}, nil}, dots{series{name: "model", color: 1, size: 4}, nil}
	lost, times := 0, data.Times()
	for _, i := range someRows(data.Len(), most) {
		recorded.states = append(recorded.states, to.RawRowView(i))
		x := from.RawRowView(i)
		if err := atPair(model, times, i).Step(x, x); err == nil {
			predicted.states = append(predicted.states, x)
		} else if errors.Is(err, hamilton.ErrLost) {
			lost++
		}
	}
	f := figure{title: "Data and prediction, one step after each start"}
	if len(recorded.states) < data.Len() {
		f.note = fmt.Sprintf("%d of %d pairs, at random", most, data.Len())
	}
	if lost > 0 {
		f.note += fmt.Sprintf(" · the model loses %d", lost)
	}
	if unsolved := len(recorded.states) - len(predicted.states) - lost; unsolved > 0 {
		f.note += fmt.Sprintf(" · %d steps have no solution", unsolved)
	}
	return dotsInSpace(f, axisLabels(model, model.Dim()), anglesOf(model), []dots{recorded, predicted})
}

package charts

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// maxSamples is the most pairs of a data set that a chart shows.
const maxSamples = 4000

// samples are some pairs of a data set, in the coordinates that a model works in.
type samples struct {
	rows     []int
	from, to [][]float64
	names    []string
	note     string
}

func newSamples(constructor string, model *symkern.Model, data *symkern.Dataset) (*samples, error) {
	if model.Dim() == 0 {
		return nil, noResult(constructor, "model", "Fit").err
	}
	if data.Len() == 0 {
		return nil, noResult(constructor, "data", "Build or FromPairs").err
	}
	reduced, basis := model.Reduced()
	if data.Dim() != model.Dim() && data.Dim() != reduced.Dim() {
		return nil, fmt.Errorf("%s got states of %d coordinates and a model of %d; give data of the model's system", constructor, data.Dim(), model.Dim())
	}
	s := &samples{rows: someRows(data.Len(), maxSamples), names: axisLabels(reduced, reduced.Dim())}
	if len(s.rows) < data.Len() {
		s.note = fmt.Sprintf("%d of %d pairs, at random", len(s.rows), data.Len())
	}
	from, to := data.States()
	var err error
	pick := func(m *mat.Dense, i int) []float64 {
		if data.Dim() == reduced.Dim() {
			return slices.Clone(m.RawRowView(i))
		}
		z := make([]float64, reduced.Dim())
		err = errors.Join(err, basis.Project(z, m.RawRowView(i)))
		return z
	}
	for _, i := range s.rows {
		s.from, s.to = append(s.from, pick(from, i)), append(s.to, pick(to, i))
	}
	return s, err
}

// someRows picks at most limit of n rows at random. Every k-th pair of a grid or
// of a Halton sequence would make stripes.
func someRows(n, limit int) []int { return rand.New(rand.NewPCG(1, 1)).Perm(n)[:min(n, limit)] }

// dots are states with the style that they are drawn in.
type dots struct {
	style  series
	states [][]float64
}

// dotsInSpace returns f as a chart of phase space, with a [cloud] for each group.
func dotsInSpace(f figure, labels []string, angles periods, groups []dots) Chart {
	return inSpace(f, space{labels, func(x, y int) (_ *heatMap, all []series, _ error) {
		for _, g := range groups {
			all = append(all, cloud(g.style, g.states, x, y, angles))
		}
		return nil, all, nil
	}})
}

// cloud returns points in the plane of x and y, with the angles within half a period of zero.
func cloud(s series, points [][]float64, x, y int, angles periods) series {
	column := func(i int) []float64 {
		return apply(points, func(p []float64) float64 { return angles.wrap(i, p[i]) })
	}
	s.x, s.y, s.stroke = column(x), column(y), noStroke
	return s
}

// Centers shows a model's kernel centers over the samples, both at the mixed
// argument, in the plane of q₁ and p₁ or in another [Chart.Plane].
func Centers(model *symkern.Model, data *symkern.Dataset) Chart {
	s, err := newSamples("Centers", model, data)
	if err != nil {
		return Chart{err: err}
	}
	var along [2][][]float64
	n, summary := len(s.names)/2, model.Summary()
	for _, c := range model.Centers() {
		along[c.Axis/n] = append(along[c.Axis/n], c.Point)
	}
	if len(along[0])+len(along[1]) == 0 {
		return failed("this model is a polynomial trend and has no centers; draw its ErrorMap, or fit one with Plain or Kernel")
	}
	arguments, angles := s.arguments(summary), periodsOf(summary)
	return inSpace(figure{title: "Centers over the samples", note: s.note}, space{s.names, func(x, y int) (*heatMap, []series, error) {
		return nil, []series{
			cloud(series{name: "samples", color: muted, size: 2.5}, arguments, x, y, angles),
			cloud(series{name: "centers for ∂/∂q", color: 0}, along[0], x, y, angles),
			cloud(series{name: "centers for ∂/∂p", color: 1, marker: diamond}, along[1], x, y, angles),
		}, nil
	}})
}

// arguments returns about where the first stage evaluates its generating function.
func (s *samples) arguments(summary symkern.Summary) [][]float64 {
	switch {
	case summary.Stages > 1:
		return s.from
	case summary.Linear: // That map has already carried a start close to its image.
		return s.to
	}
	points, angles := make([][]float64, len(s.from)), periodsOf(summary)
	for k, from := range s.from {
		points[k] = slices.Clone(from)
		for i := range from {
			change := angles.wrap(i, s.to[k][i]-from[i])
			if summary.Midpoint {
				points[k][i] += change / 2
			} else if i >= len(from)/2 {
				points[k][i] += change
			}
		}
	}
	return points
}

// ErrorMap shows the starts of the pairs, each coloured by the relative error
// of the model's step from it, in the plane of q₁ and p₁ or in another
// [Chart.Plane]. Pairs that the model was not trained on make a fair test.
func ErrorMap(model *symkern.Model, data *symkern.Dataset) Chart {
	s, err := newSamples("ErrorMap", model, data)
	if err != nil {
		return Chart{err: err}
	}
	var solved, unsolved, lost [][]float64
	var errs []float64
	data = data.WithoutLost() // Or the check of each pair would try all the lost starts.
	for k, i := range s.rows {
		pair, err := data.Slice(i, i+1)
		if err != nil {
			return Chart{err: err}
		}
		switch score, err := model.Check(context.Background(), pair); {
		case errors.Is(err, hamilton.ErrLost):
			lost = append(lost, s.from[k])
		case errors.Is(err, hamilton.ErrNoSolution):
			unsolved = append(unsolved, s.from[k])
		case err != nil:
			return Chart{err: err}
		default:
			// An exact step has no logarithm.
			solved, errs = append(solved, s.from[k]), append(errs, max(score.Relative, 1e-17))
		}
	}
	angles := periodsOf(model.Summary())
	f := figure{title: "Error of one step", note: s.note, color: axis{label: "relative error", log: true}}
	// The few pairs that are interpolated exactly must not take up most of the colours.
	if sorted := slices.Sorted(slices.Values(errs)); len(sorted) > 0 {
		if floor, top := sorted[len(sorted)/2]/30, sorted[len(sorted)-1]; sorted[0] < floor && drawable(top) {
			f.color.min, f.color.max = floor, top
		}
	}
	return inSpace(f, space{s.names, func(x, y int) (*heatMap, []series, error) {
		all := []series{cloud(series{values: errs, size: 5}, solved, x, y, angles)}
		if len(unsolved) > 0 {
			all = append(all, cloud(series{name: "no solution", color: 1, marker: triangle}, unsolved, x, y, angles))
		}
		if len(lost) > 0 {
			all = append(all, cloud(series{name: "lost by the model", color: 3, marker: diamond}, lost, x, y, angles))
		}
		return nil, all, nil
	}})
}

// TrustMap shows over a box the model's own estimate of the error of one step,
// and the edge of the training data. It is blank where no step can be solved.
// Coordinates outside the [Chart.Plane] are held at the box's middle.
func TrustMap(model *symkern.Model, box hamilton.Box) Chart {
	if model.Dim() == 0 {
		return noResult("TrustMap", "model", "Fit")
	}
	if len(box.Min) != model.Dim() {
		model, _ = model.Reduced()
	}
	if len(box.Min) != model.Dim() || len(box.Max) != model.Dim() {
		return failed("TrustMap got a box with %d lower and %d upper limits; give both for each of the model's %d coordinates", len(box.Min), len(box.Max), model.Dim())
	}
	const side = 80
	box = hamilton.Box{Min: slices.Clone(box.Min), Max: slices.Clone(box.Max)}
	f := figure{title: "Where the model can be trusted", color: axis{label: "estimated relative error", log: true}}
	if !model.Summary().Reliable {
		f.title = "This model is not reliable anywhere"
	}
	return inSpace(f, space{axisLabels(model, model.Dim()), func(x, y int) (*heatMap, []series, error) {
		var inside []bool
		h, err := slice(box, x, y, side, func(state []float64) (float64, error) {
			trust, err := model.Trust(state)
			inside = append(inside, trust.Inside)
			return trust.Error, err
		})
		if err != nil {
			return nil, nil, err
		}
		edge := series{name: "edge of the training data", color: 1, stroke: noStroke, size: 4}
		for k, in := range inside {
			i, j := k%side, k/side
			if i > 0 && in != inside[k-1] {
				edge.x, edge.y = append(edge.x, (h.x[i-1]+h.x[i])/2), append(edge.y, h.y[j])
			}
			if j > 0 && in != inside[k-side] {
				edge.x, edge.y = append(edge.x, h.x[i]), append(edge.y, (h.y[j-1]+h.y[j])/2)
			}
		}
		return h, []series{edge}, nil
	}})
}

package layer_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/symkern/go-symkern/symkern/internal/codec"
	"github.com/symkern/go-symkern/symkern/internal/layer"
)

func init() {
	// No state of the sample reaches a face, and all lie beyond the brink.
	samples["aperture"] = func(m maker) sample {
		s, width := m.staged(), m.dim+2
		chart := layer.Chart{Center: m.numbers(width, 0.1), Axes: [][]float64{m.numbers(width, 1), m.numbers(width, 1)}}
		a := layer.Aperture{Periods: make([]float64, m.dim+1), Brink: &layer.Brink{Chart: chart, Face: []float64{1}, Far: 1e3}}
		a.Periods[0] = 0.8
		for _, after := range [][]int{{0, 4}, {1, 3, 4}}[m.IntN(2)] {
			a.Gates = append(a.Gates, layer.Gate{After: after, Chart: chart, Faces: [][]float64{append([]float64{-1e3}, m.numbers(9, 1)...), {-1e3, 1, 0}}})
		}
		return m.core(layer.Guard(a, s.Core), s.friction, 2)
	}
}

var (
	identityChart = layer.Chart{Center: []float64{0, 0}, Axes: [][]float64{{1, 0}, {0, 1}}}
	shift         = layer.Affine{Linear: []float64{1, 0, 0, 1}, Shift: []float64{1, 0}}
)

func fate(l layer.Layer, dir layer.Direction, inputs []float64, x ...float64) layer.Status {
	status := []layer.Status{layer.OK}
	l.NewStepper().Step(slices.Clone(x), nil, status, layer.Setting{H: 1, Inputs: inputs}, dir)
	if _, examined := l.NewStepper().Examine(x, make([]float64, len(x)), layer.Setting{H: 1, Inputs: inputs}, true); dir == layer.Forward && examined != status[0] {
		panic("Examine and Step disagree")
	}
	return status[0]
}

func TestAGateStandsBetweenTheRepeatsOfAChain(t *testing.T) {
	// After three of five shifts, q > 0.5 is lost.
	l := layer.Guard(layer.Aperture{Periods: []float64{0, 0}, Gates: []layer.Gate{{After: 3, Chart: identityChart, Faces: [][]float64{{-0.5, 1}}}}}, layer.Chain(5, shift))
	for q, want := range map[float64]layer.Status{-2.51: layer.OK, -2.49: layer.Lost, 100: layer.Lost, -100: layer.OK} {
		if forward, back := fate(l, layer.Forward, nil, q, 7), fate(l, layer.Backward, nil, q+5, 7); forward != want || back != want {
			t.Errorf("from q = %v the status is %d, and %d on the way back; want %d", q, forward, back, want)
		}
	}
}

func TestAFaceGoesOnFromTheRimOfTheData(t *testing.T) {
	// −0.3 + q − q³ is positive from 0.34 to 0.79, and again below −1.13, where no data were.
	// −0.1 + p − 0.8p² is positive from 0.11 to 1.14, and so at the rim.
	l := layer.Guard(layer.Aperture{Periods: []float64{0, 0}, Gates: []layer.Gate{
		{Chart: identityChart, Faces: [][]float64{{-0.3, 1, 0, 0, 0, 0, -1}, {-0.1, 0, 1, 0, 0, -0.8}}},
	}}, shift)
	for x, want := range map[[2]float64]layer.Status{
		{0.3, 0}: layer.OK, {0.4, 0}: layer.Lost, {0.9, 0}: layer.OK, {-5, 0}: layer.OK, {0, 0.1}: layer.OK, {0, 0.12}: layer.Lost, {0, 50}: layer.Lost, {0, -50}: layer.OK,
	} {
		if got := fate(l, layer.Forward, nil, x[:]...); got != want {
			t.Errorf("%v has the status %d, not %d", x, got, want)
		}
	}
}

// The ball that a gate passes unseen must hold no state beyond a face.
func TestAGateAgreesWithItsPolynomial(t *testing.T) {
	m, lost := maker{rand.New(rand.NewPCG(1, 1)), 2}, 0
	for range 2000 {
		c, x := append([]float64{-m.Float64()}, m.numbers(9, 1)...), m.numbers(2, 0.7)
		q, p := x[0], x[1]
		value := c[0] + c[1]*q + c[2]*p + c[3]*q*q + c[4]*q*p + c[5]*p*p + c[6]*q*q*q + c[7]*q*q*p + c[8]*q*p*p + c[9]*p*p*p
		l := layer.Guard(layer.Aperture{Periods: []float64{0, 0}, Gates: []layer.Gate{{Chart: identityChart, Faces: [][]float64{c}}}}, shift)
		if got := fate(l, layer.Forward, nil, x...) == layer.Lost; got != (value > 0) {
			t.Fatalf("the face %v is %v at %v, and lost is %v", c, value, x, got)
		} else if got {
			lost++
		}
	}
	if lost < 100 {
		t.Errorf("only %d states were lost", lost)
	}
}

func TestAGateSeesAnglesAndEachStatesInputs(t *testing.T) {
	// Lost where sin(2πq/4) > the input.
	chart := layer.Chart{Center: make([]float64, 4), Axes: [][]float64{{0, 1, 0, -1}}}
	l := layer.Guard(layer.Aperture{Periods: []float64{4, 0, 0}, Gates: []layer.Gate{{Chart: chart, Faces: [][]float64{{0, 1}}}}}, shift)
	status := make([]layer.Status, 3)
	l.NewStepper().Step([]float64{41, 0, 41, 0, 43, 0}, nil, status, layer.Setting{Inputs: []float64{0.9, 1.1, 0}}, layer.Forward)
	if want := []layer.Status{layer.Lost, layer.OK, layer.OK}; !slices.Equal(status, want) {
		t.Errorf("the statuses are %v, not %v", status, want)
	}
}

func TestOnlyBeyondTheBrinkIsAFailureALoss(t *testing.T) {
	a := layer.Aperture{Periods: []float64{0, 0}, Brink: &layer.Brink{Chart: identityChart, Face: []float64{-0.5, 1}, Far: 2}}
	failing, moving := layer.Guard(a, layer.Damping{Friction: -1e9}), layer.Guard(a, shift)
	for k, c := range []struct {
		l    layer.Layer
		dir  layer.Direction
		q, p float64
		want layer.Status
	}{
		{failing, layer.Forward, 0.6, 1, layer.Lost}, {failing, layer.Forward, 0.4, 1, layer.Unsolved}, {failing, layer.Forward, -9, 1, layer.Unsolved},
		{moving, layer.Forward, 0.9, 0, layer.OK}, {moving, layer.Forward, 1.1, 0, layer.Lost}, {moving, layer.Forward, 0, 9, layer.OK},
		{moving, layer.Backward, 1.9, 0, layer.OK}, {moving, layer.Backward, 2.1, 0, layer.Lost}, {moving, layer.Forward, math.NaN(), 0, layer.Unsolved},
	} {
		if got := fate(c.l, c.dir, nil, c.q, c.p); got != c.want {
			t.Errorf("case %d has the status %d, not %d", k, got, c.want)
		}
	}
}

func TestABadApertureIsRefused(t *testing.T) {
	const chart = `"center":[0,0],"axes":[[1,0],[0,1]]`
	const good = `{"layers":[{"type":"aperture","fields":{"periods":[0,0],"gates":[{"after":0,` + chart + `,"faces":[[-1,1]]},{"after":1,` + chart + `,"faces":[[-1]]}],` +
		`"brink":{"far":2,` + chart + `,"face":[-2,1]}},"layers":[{"type":"damping","fields":{"friction":0}}]}]}`
	decode := func(text string) error {
		var b codec.Body
		if err := json.Unmarshal([]byte(text), &b); err != nil {
			t.Fatal(err)
		}
		_, err := b.Decode(2, layer.Shape{Dim: 2})
		return err
	}
	if err := decode(good); err != nil {
		t.Fatal(err)
	}
	for _, c := range [][3]string{
		{`"periods":[0,0]`, `"periods":[0]`, "periods"},
		{`"periods":[0,0]`, `"periods":[0,-1]`, "periods"},
		{`"periods":[0,0]`, `"periods":[0,1]`, "axes"},
		{`"after":0`, `"after":-1`, "gates"},
		{`"after":0`, `"after":1`, "gates"},
		{`"after":1`, `"after":2`, "gates"},
		{`"center":[0,0]`, `"center":[0]`, "axes"},
		{`[[1,0],[0,1]]`, `[]`, "axes"},
		{`[[1,0],[0,1]]`, `[[1,0],null]`, "axes"},
		{`[[1,0],[0,1]]`, `[[1,0],[0,1],[1,1]]`, "axes"},
		{`[[-1,1]]`, `[]`, "faces"},
		{`[[-1,1]]`, `[[]]`, "faces"},
		{`[[-1,1]]`, `[[1` + strings.Repeat(",1", layer.MaxMonomials) + `]]`, "faces"},
		{`[[-1,1]]`, `[[1]` + strings.Repeat(",[1]", layer.MaxFaces) + `]`, "faces"},
		{`"far":2`, `"far":0`, "brink"},
		{`"face":[-2,1]`, `"face":null`, "faces"},
		{`[{"type":"damping","fields":{"friction":0}}]`, `[]`, "empty"},
	} {
		if err := decode(strings.Replace(good, c[0], c[1], 1)); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%.40s gives the error %v", c[1], err)
		}
	}
}

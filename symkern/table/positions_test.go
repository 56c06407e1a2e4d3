package table

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestRates(t *testing.T) {
	const text = "frame,theta (deg)\n0,340\n1,350\n2,10\n3,40\n5,50\n6,70\n7,nan\n8,10\n9,20\n10,50\n"
	l := Layout{Step: 0.5, Angles: []string{"theta"}}
	p := mustPairs(t, text, l)
	wantMatrix(t, p.From, 350, 20, 10, 40, 20, 20)
	wantMatrix(t, p.To, 10, 40, 40, 60, 50, 60)
	if got := fmt.Sprint(p.Positions, p.Names, p.Times, p.Lost); got != "true [theta (deg) theta_rate] [0.5 1 4.5] []" {
		t.Errorf("got %s", got)
	}
	l.Positions, l.Names, l.Rows = true, p.Names, "3:6"
	for text, want := range map[string][]float64{
		text:                                    {10, 40, 40, 60, 70, 40},
		"theta_rate,theta\n0,0\n0,0\n1,2\n":     {2, 1},
		"0,0\n0,0\n1,2\n":                       {1, 2},
		"t,theta,omega\n0,0,9\n.5,1,9\n1,4,9\n": {4, 6},
	} {
		if l.Angles = nil; strings.Contains(text, "frame") {
			l.Angles = []string{"theta"}
		}
		s, err := mustParse(t, text).States(l)
		if err != nil || !s.Positions {
			t.Fatal(s, err)
		}
		wantMatrix(t, s.X, want...)
	}
	l.Angles = l.Names[:1]
	swing := lines("", 30, func(i int) string { return csv(float64(i)/2, wave(i, 0)) })
	if s, err := mustParse(t, swing).States(l); err != nil || math.Abs(s.X.At(0, 1)-2*(wave(2, 0)-wave(1, 0))) > 1e-14 {
		t.Errorf("a time and a position without names give %v, %v", s, err)
	}
	wantMatrix(t, mustPairs(t, "a,b,c\n1,9,2\n2,9,5\n4,9,3\n", Layout{Positions: true, Q: []string{"c"}}).To, 3, -2)
	for want, l := range map[string]Layout{
		"three records": {Rows: ":2"}, "Layout.Mass": {Positions: true, Mass: []float64{2}}, "no momenta": {Positions: true, Q: []string{"1"}, P: []string{"2"}},
	} {
		_, err := pairsOf(text, l)
		wantError(t, err, want)
	}
}

// recording returns runs with the given columns, and noise in each.
func recording(header string, noise float64, columns func(x []float64) []float64, runs ...[][]float64) string {
	random, text := rand.New(rand.NewPCG(1, 2)), "run,t,"+header+"\n"
	for r, run := range runs {
		text += lines("", len(run), func(i int) string {
			row := []float64{float64(r), float64(i) / 10}
			for _, x := range columns(run[i]) {
				row = append(row, x+noise*random.NormFloat64())
			}
			return csv(row...)
		})
	}
	return text
}

func TestPositionsOrState(t *testing.T) {
	swings := [][][]float64{orbit(pendulum, 60, 0.5, 0), orbit(pendulum, 60, 1, 0), orbit(pendulum, 60, 0, 4)}
	stars := [][][]float64{orbit(henonHeiles, 60, 0.1, 0.2, 0.5, 0), orbit(henonHeiles, 60, 0.2, 0, 0.2, 0.6), orbit(henonHeiles, 60, 0, 0.1, -0.5, 0.3)}
	planet := orbit(func(q []float64) []float64 {
		r3 := math.Pow(math.Hypot(q[0], q[1]), 3)
		return []float64{-q[0] / r3, -q[1] / r3}
	}, 200, 1, 0, 0, 1.15)
	two := func(x []float64) []float64 { return x[:2] }
	mixed := func(x []float64) []float64 { return []float64{x[0] + x[1]/3, x[1]/3 - x[0]/2} }
	bob := func(x []float64) []float64 { return []float64{math.Sin(x[0]), -math.Cos(x[0])} }
	bowl := func(x []float64) []float64 { return []float64{x[0], x[1], math.Sqrt(1 - x[0]*x[0] - x[1]*x[1])} }
	helix := func(x []float64) []float64 { return append(bob(x), x[0]/3) }
	for _, noise := range []float64{0, 1e-3} {
		for _, c := range [][2]string{
			{recording("x,y", noise, two, swings...), "x,y"},
			{recording("x,y", noise, mixed, swings...), "x,y"},
			{recording("prey,predator", noise, mixed, swings...), "prey,predator"},
			{recording("a,b", noise, two, orbit(pendulum, 300, 0, 7), orbit(pendulum, 300, 1, 8)), "a,b"},
			{recording("x,y", noise, two, stars...), "x,y,x_rate,y_rate"},
			{recording("left,right", noise, two, stars...), "left,right,left_rate,right_rate"},
			{recording("x,y", noise, two, planet), "x,y,x_rate,y_rate"},
			{recording("x,y", noise, bob, swings...), "x,x_rate"},
			{recording("x,y", noise, bob, orbit(pendulum, 200, 0.1, 0)), "x,x_rate"},
			{recording("x,y,z", noise, helix, orbit(pendulum, 200, 2.8, 0)), "z,z_rate"},
			{recording("x,y,z", noise, bowl, orbit(henonHeiles, 400, 0.1, 0.2, 0.5, 0), stars[1], stars[2]), "x,y,x_rate,y_rate"},
			{recording("x,y", noise, bob, orbit(pendulum, 200, 2.3, 0)), ""},
			{recording("x,y", noise, bob, orbit(pendulum, 200, 0, 7)), ""},
		} {
			p, err := pairsOf(c[0], Layout{})
			if c[1] == "" {
				wantError(t, err, "lie on a curve", "atan2")
			} else if err != nil || strings.Join(p.Names, ",") != c[1] || p.Positions != strings.HasSuffix(c[1], "_rate") {
				t.Errorf("noise %g: got %v, %v; want %s", noise, p, err, c[1])
			}
		}
	}
}

func TestSamplesAreNoMotion(t *testing.T) {
	_, err := pairsOf(recording("x,y,z", 1, func([]float64) []float64 { return make([]float64, 3) }, orbit(pendulum, 200, 0, 0)), Layout{})
	wantError(t, err, "positions alone", "Layout.Positions")
}

func TestOddDimension(t *testing.T) {
	for _, header := range []string{"wx,wy,wz", "L1,L2,L3", "omega_x,omega_y,omega_z"} {
		_, err := pairsOf(underHeader(header), Layout{})
		wantError(t, err, "not supported", "Poisson", "Layout.Positions")
	}
}

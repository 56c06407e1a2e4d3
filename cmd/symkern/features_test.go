package main

import (
	"archive/zip"
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"

	"codeberg.org/sbinet/npyio"
	"gonum.org/v1/gonum/mat"
)

// spread returns entry k of point i of an even sequence in [−1, 1].
func spread(i, k int) float64 {
	return 2*math.Mod(float64(i+1)*math.Sqrt([]float64{2, 3, 5, 7}[k]), 1) - 1
}

// spring is the exact flow of H = (p² + kq²)/2.
func spring(q, p, k, t float64) []float64 {
	w := math.Sqrt(k)
	sin, cos := math.Sincos(w * t)
	return []float64{cos*q + sin*p/w, cos*p - w*sin*q}
}

// pairFiles writes starts, whose first two entries are the state, and their images.
func pairFiles(t *testing.T, header string, n int, start func(i int) []float64, image func(x []float64) []float64) (from, to string) {
	state := strings.Join(strings.Split(header, ",")[:2], ",")
	return write(t, "from.csv", csv(header, n, start)), write(t, "to.csv", csv(state, n, func(i int) []float64 { return image(start(i)) }))
}

func TestVariableStepAndParameter(t *testing.T) {
	slow(t)
	from, to := pairFiles(t, "q,p,k,dt", 600,
		func(i int) []float64 {
			return []float64{spread(i, 0), spread(i, 1), 2 + spread(i, 2)/2, 0.15 + spread(i, 3)/20}
		},
		func(x []float64) []float64 { return spring(x[0], x[1], x[2], x[3]) })
	model := scratch(t, "m")
	invoke(t, "fit", from, "--next", to, "--params", "k", "-o", model).fails(statusFailed, "--variable-step")
	succeed(t, "fit", from, "--next", to, "--params", "k", "--variable-step", "--tolerance", "1e-7", "-o", model).prints("parameters: k", "steps from")

	predict := func(flags ...string) outcome {
		return invoke(t, append([]string{"predict", model, "--steps", "10"}, flags...)...)
	}
	o := predict("--x0", "0.5,0", "--dt", "0.13", "--param", "k=2.2").fails(statusDone)
	wantNear(t, o.rows()[10][2:], append([]float64{1.3}, spring(0.5, 0, 2.2, 1.3)...), 1e-5)
	predict("--x0", "0.5,0", "--param", "k=2").fails(statusDone, "without --dt")
	for flags, want := range map[string]string{
		"--dt 0.3 --param k=2": "outside the trained range", "--param k=9": "outside the trained range",
		"--param g=2": `no parameter "g"`, "--dt 0.15": "--param k=",
	} {
		if o := predict(append(strings.Fields(flags), "--x0", "0.5,0")...).fails(statusFailed, want); o.stdout != "" {
			t.Errorf("rows before a refusal:\n%v", o)
		}
	}
	rows := predict("--from", write(t, "starts.csv", "k,q,p\n1.8,0.5,0\n2.3,0,0.4\n"), "--dt", "0.12").fails(statusDone).rows()
	wantNear(t, rows[10][3:], spring(0.5, 0, 1.8, 1.2), 1e-5)
	wantNear(t, rows[21][3:], spring(0, 0.4, 2.3, 1.2), 1e-5)

	orbit := write(t, "orbit.csv", csv("q,p,stiffness", 20, func(i int) []float64 { return append(spring(0.5, 0, 2.1, 0.17*float64(i)), 2.1) }))
	for _, args := range [][]string{
		{from, "--next", to},
		{orbit, "--dt", "0.17", "--param", "k=2.1"},
		{orbit, "--dt", "0.17", "--params", "stiffness"},
	} {
		if r := score(t, append([]string{model}, args...)...); r.RMS > 1e-5 {
			t.Errorf("%v: %+v", args, r)
		}
	}
	invoke(t, "check", model, orbit, "--param", "k=2.1").fails(statusFailed, "--dt")
	invoke(t, "check", model, orbit, "--dt", "0.17").fails(statusFailed, "parameter k")
}

func TestAngles(t *testing.T) {
	standard := func(x []float64) []float64 { // momentum first, as in the file
		p := x[0] + 0.9*math.Sin(x[1])
		return []float64{p, math.Remainder(x[1]+p, 2*math.Pi)}
	}
	from, to := pairFiles(t, "p,theta", 400, func(i int) []float64 { return []float64{spread(i, 0), math.Pi * spread(i, 1)} }, standard)
	model := scratch(t, "m")
	succeed(t, "fit", from, "--next", to, "--q", "2", "--p", "1", "--angles", "2", "-o", model).prints("angles: theta")
	want := standard([]float64{0.5, 1})
	wantNear(t, succeed(t, "predict", model, "--x0", fmt.Sprint(1+20*math.Pi)+",0.5", "--steps", "1").last(), []float64{want[1] + 20*math.Pi, want[0]}, 1e-6)
}

func TestDamped(t *testing.T) {
	slow(t)
	from, to := pairFiles(t, "q,p", 200, func(i int) []float64 { return []float64{spread(i, 0), spread(i, 1)} },
		func(x []float64) []float64 { return spring(x[0], 0.98*x[1], 1, 0.2) })
	model := scratch(t, "m")
	succeed(t, "fit", from, "--next", to, "-o", model).warns("--damped")
	succeed(t, "fit", from, "--next", to, "-o", model, "--damped").prints("Friction")
	wantNear(t, succeed(t, "predict", model, "--x0", "0.3,0.5", "--steps", "1").last(), spring(0.3, 0.49, 1, 0.2), 1e-6)
}

func TestMassIsKeptWithTheModel(t *testing.T) {
	// The twist's momentum is four times the velocity in the file.
	data := write(t, "velocities.csv", csv("run,t,x,v", 800, func(i int) []float64 { r := twistRow(i); r[3] /= 4; return r }))
	model := scratch(t, "m")
	succeed(t, "fit", data, "--mass", "4", "-o", model).prints("times the mass 4")
	want := twist(0.2, 0.4, 3)
	o := succeed(t, "predict", model, "--x0", "0.2,0.1", "--steps", "30").prints("run,step,t,x,v\n1,0,0,0.2,0.1\n")
	wantNear(t, o.last(), []float64{want[0], want[1] / 4}, 1e-7)
	wantNear(t, succeed(t, "predict", model, "--from", write(t, "start.csv", "x,v\n0.2,0.1\n"), "--steps", "30").last(), o.last(), 0)
	wantNear(t, succeed(t, "predict", model, "--x0", "0.2,0.4", "--steps", "30", "--mass", "1").last(), want, 1e-7)
	if r := score(t, model, data); r.RMS > 1e-7 {
		t.Errorf("got %+v", r)
	}
	invoke(t, "predict", model, "--x0", "0,0", "--steps", "1", "--mass", "1,2").fails(statusFailed, "--mass has 2")
}

func TestReduceFromAnArchive(t *testing.T) {
	// Two standing waves on 50 nodes, with the frequencies 1 and 2.
	const nodes, pairs = 50, 300
	wave := func(i int, time float64) []float64 {
		x := make([]float64, 2*nodes)
		for mode := range 2 {
			z := spring(spread(i, mode), spread(i, 2+mode), float64((mode+1)*(mode+1)), time)
			for j := range nodes {
				shape := math.Sin(math.Pi * float64((mode+1)*(j+1)) / (nodes + 1))
				x[j], x[nodes+j] = x[j]+z[0]*shape, x[nodes+j]+z[1]*shape
			}
		}
		return x
	}
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for name, time := range map[string]float64{"before.npy": 0, "after.npy": 0.1} {
		states := mat.NewDense(pairs, 2*nodes, nil)
		for i := range pairs {
			states.SetRow(i, wave(i, time))
		}
		if err := npyio.Write(must(archive.Create(name)), states); err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	data, model := write(t, "wave.npz", file.String()), scratch(t, "m")
	args := []string{"fit", data, "--array", "before", "--next-array", "after", "--dt", "0.1", "-o", model}
	invoke(t, args...).fails(statusFailed, "--reduce")
	succeed(t, append(args, "--reduce", "2")...).prints("2 modes")
	wantNear(t, succeed(t, "predict", model, "--from", data, "--array", "before", "--rows", "8:8", "--steps", "40").last(), wave(7, 4), 1e-9)
}

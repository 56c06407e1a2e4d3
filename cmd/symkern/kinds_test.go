package main

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"codeberg.org/sbinet/npyio"
)

func TestPositionsAloneFromTheFileToTheCheck(t *testing.T) {
	at := func(run, k int) float64 { return (0.5 + float64(run)/4) * math.Cos(0.1*float64(k)+float64(run)) }
	data := write(t, "video.csv", csv("run,t,x", 300, func(i int) []float64 { return []float64{float64(i / 60), 0.1 * float64(i%60), at(i/60, i%60)} }))
	model := scratch(t, "video.model")
	succeed(t, "fit", data, "-o", model).prints("positions alone")
	got := succeed(t, "predict", model, "--from", data, "--rows", "70:70", "--steps", "100").prints("run,step,t,x,x_rate\n").last()
	wantNear(t, got, []float64{at(1, 109), (at(1, 109) - at(1, 108)) / 0.1}, 1e-9)
	if r := score(t, model, data); r.Pairs != 5*58 || r.Rollout > 1e-9 {
		t.Errorf("the check gives %+v", r)
	}
}

func TestASmoothedStartHasLessNoiseThanItsRecord(t *testing.T) {
	const runs, records, noise = 8, 50, 0.01
	rng := rand.New(rand.NewPCG(1, 1))
	truth := func(run, k int) []float64 { return twist(0.4+float64(run)/40, 0, 0.1*float64(k)) }
	text := csv("run,t,q,p", runs*records, func(i int) []float64 {
		x := truth(i/records, i%records)
		if i%records == 40 {
			x[0] = math.NaN() // a dropped frame
		}
		return []float64{float64(i / records), 0.1 * float64(i%records), x[0] + noise*rng.NormFloat64(), x[1] + noise*rng.NormFloat64()}
	})
	rows, sum := succeed(t, "predict", twistModel(t), "--from", write(t, "noisy.csv", text), "--smooth", "45", "--steps", "0").rows(), 0.0
	for run, row := range rows {
		want := truth(run, records-1)
		sum += math.Pow(math.Hypot(row[3]-want[0], row[4]-want[1]), 2) / (2 * runs)
	}
	if len(rows) != runs || math.Sqrt(sum) > noise/3 {
		t.Errorf("%d starts are off by %.2g, with the noise %g", len(rows), math.Sqrt(sum), noise)
	}
	invoke(t, "predict", twistModel(t), "--x0", "0.5,0", "--smooth", "5", "--steps", "1").fails(2, "--from")
}

func TestALostRunEndsAloneAndIsNoFailure(t *testing.T) {
	// A turn by 0.5, with a scraper at q = 1.
	rng, sin, cos := rand.New(rand.NewPCG(1, 1)), math.Sin(0.5), math.Cos(0.5)
	var starts [][]float64
	from := write(t, "from.csv", csv("q,p", 2000, func(int) []float64 {
		starts = append(starts, []float64{3*rng.Float64() - 1.5, 3*rng.Float64() - 1.5})
		return starts[len(starts)-1]
	}))
	to := write(t, "to.csv", csv("q,p", 2000, func(i int) []float64 {
		if x := starts[i]; x[0]*cos+x[1]*sin < 1 {
			return []float64{x[0]*cos + x[1]*sin, x[1]*cos - x[0]*sin}
		}
		return []float64{math.NaN(), math.NaN()}
	}))
	model, status, array := scratch(t, "scraper.model"), scratch(t, "status.csv"), scratch(t, "runs.npy")
	succeed(t, "fit", from, "--next", to, "-o", model).prints("Aperture:")
	if r := score(t, model, from, "--next", to); r.Losses < 100 || r.LossesMissed+r.Lost > 20 || r.Failed > 0 {
		t.Errorf("the check gives %+v", r)
	}
	// The second passes q = 1.35 cos(π − 2.5) = 1.08 in its fifth step.
	args := []string{"predict", model, "--from", write(t, "starts.csv", "q,p\n0.5,0\n-1.35,0\n0,0.8\n"), "--steps", "20"}
	if rows := succeed(t, append(args, "--status", status)...).warns("Run 2 is lost in step 5.").rows(); len(rows) != 21+5+21 {
		t.Errorf("%d rows", len(rows))
	}
	if got := read(status); got != "run,status,step,leaves\n1,ok,20,\n2,lost,5,\n3,ok,20,\n" {
		t.Errorf("the statuses are\n%s", got)
	}
	succeed(t, append(args, "-o", array)...)
	var values []float64
	if err := npyio.Read(strings.NewReader(read(array)), &values); err != nil {
		t.Fatal(err)
	}
	if first := slices.IndexFunc(values, math.IsNaN); first != 2*(21+5) || len(slices.DeleteFunc(values, math.IsNaN)) != 2*(21+5+21) {
		t.Errorf("the array has NaN from entry %d on", first)
	}
}

func TestAFileInOtherUnitsIsConverted(t *testing.T) {
	swing := func(header string, angle, time float64) string {
		return write(t, "swing.csv", csv(header, 400, func(i int) []float64 {
			x := twist(0.3+float64(i/50)/20, 0, 0.1*float64(i%50))
			return []float64{float64(i / 50), time * 0.1 * float64(i%50), angle * x[0], angle * x[1]}
		}))
	}
	model, radians, degrees := scratch(t, "swing.model"), swing("run,t [s],theta [rad],omega [rad/s]", 1, 1), swing("run,t [ms],theta [deg],omega [deg/s]", 180/math.Pi, 1000)
	succeed(t, "fit", radians, "-o", model, "--tolerance", "1e-8")
	if r := score(t, model, degrees); r.Relative > 1e-7 {
		t.Errorf("the check gives %+v", r)
	}
	succeed(t, "fit", degrees, "--angles", "theta", "-o", model, "--tolerance", "1e-7")
	first := succeed(t, "predict", model, "--x0", "25,0", "--steps", "30").last()
	wantNear(t, succeed(t, "predict", model, "--x0", "385,0", "--steps", "30").last(), []float64{first[0] + 360, first[1]}, 1e-9)
	wantNear(t, []float64{first[0] * math.Pi / 180}, twist(25*math.Pi/180, 0, 3)[:1], 1e-5)
}

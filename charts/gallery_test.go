package charts

import (
	"math"
	"math/rand/v2"
	"time"
)

// gallery holds one item of every kind. The tests save each in every format,
// hold it to the size limit and draw it in a browser. To add to it from another
// test file, assign to it in an init function.
var gallery = map[string]func() Item{
	"lines":   func() Item { return sampleLines() },
	"marks":   func() Item { return sampleMarks() },
	"scatter": func() Item { return sampleSection(60, 2000) },
	"colored": func() Item { return sampleColored() },
	"heat":    func() Item { return sampleHeat() },
	"matrix":  func() Item { return sampleMatrix() },
	"names":   func() Item { return sampleNames() },
	"frames":  func() Item { return sampleFrames() },
	"million": func() Item { return sampleNoise(1e6) },
	"curve": func() Item {
		t := grid(0, 2*math.Pi, 50000)
		return Line("", apply(t, math.Cos), apply(t, func(t float64) float64 { return math.Sin(3 * t) })).EqualAspect()
	},
	"empty":  func() Item { return Line("zeros", nil, []float64{0, 0, math.NaN()}).LogY() },
	"markup": func() Item { return sampleMarkup() },
	"report": func() Item {
		return Report("Pendulum, ΔT = 0.1").
			Text("The error falls as centers are added. The table gives the error after the last step.").
			Heading("Convergence").
			Add(SideBySide(sampleLines(), sampleMarks()), sampleTable())
	},
}

func field(x, y []float64, f func(x, y float64) float64) *heatMap {
	h := &heatMap{x: x, y: y}
	for _, v := range y {
		h.z = append(h.z, apply(x, func(u float64) float64 { return f(u, v) })...)
	}
	return h
}

func sampleLines() Chart {
	m := count(1, 400)
	decay := func(scale, rate float64) []float64 {
		return apply(m, func(m float64) float64 { return scale * math.Exp(-rate*math.Sqrt(m)) * (1.3 + 0.3*math.Sin(m/3)) })
	}
	return newChart(figure{title: "Greedy convergence", x: axis{label: "centers", log: true}, y: axis{label: "error ‖∇u − ∇sₘ‖", log: true}, series: []series{
		{name: "ΔT = 0.1", x: m, y: decay(1, 0.9)},
		{name: "validation", x: m, y: decay(3, 0.85), stroke: dashed},
		{name: "ΔT = 0.05", x: m, y: decay(0.3, 1.2), color: 1},
		{name: "bound", x: m, y: apply(m, func(m float64) float64 { return 20 / m }), color: ink, stroke: dotted},
	}})
}

func sampleMarks() Chart {
	dt := grid(0, 4, 401)
	f := figure{title: "σₘᵢₙ against ΔT, ε = 0.35", x: axis{label: "ΔT"}, y: axis{label: "σₘᵢₙ(D)"},
		series: []series{
			{x: dt, y: apply(dt, func(t float64) float64 { return math.Abs(math.Cos(2 * t)) })},
			{name: "fits", x: []float64{0.1, 0.3, 0.5}, y: []float64{0.98, 0.83, 0.54}, color: 1, marker: diamond},
		},
		marks: []mark{{vertical: true, at: math.Pi / 4, faint: true, label: "resonance"}, {vertical: true, at: 3 * math.Pi / 4, faint: true}},
	}
	return newChart(f).MarkX("ΔT⋆", 0.35).MarkY("limit", 0.2)
}

// sampleSection iterates the standard map.
func sampleSection(orbits, steps int) Chart {
	var c Chart
	for k := range orbits {
		q, p := make([]float64, steps), make([]float64, steps)
		p[0] = math.Pi * (2*(float64(k)+0.3)/float64(orbits) - 1)
		for i := 1; i < steps; i++ {
			p[i] = math.Remainder(p[i-1]-0.9*math.Sin(q[i-1]), 2*math.Pi)
			q[i] = math.Remainder(q[i-1]+p[i], 2*math.Pi)
		}
		c = c.AddScatter("", q, p)
	}
	return c.Title("Poincaré section").XLabel("q₁").YLabel("p₁").EqualAspect()
}

func sampleColored() Chart {
	rng := rand.New(rand.NewPCG(1, 2))
	s := series{name: "error", stroke: noStroke}
	for range 1500 {
		x, y := rng.NormFloat64(), rng.NormFloat64()
		s.x, s.y, s.values = append(s.x, x), append(s.y, y), append(s.values, 1e-9*math.Exp(3*math.Hypot(x, y)))
	}
	return newChart(figure{title: "Error map", x: axis{label: "q"}, y: axis{label: "p"}, color: axis{label: "error", log: true}, series: []series{s}})
}

func sampleHeat() Chart {
	h := field(grid(-3, 3, 200), grid(-6, 6, 200), func(q, p float64) float64 {
		if p*p/2-9*math.Cos(q) > 8.5 {
			return math.NaN()
		}
		return 1e-7 * math.Exp(q*q+p) * (1.01 + math.Sin(5*q)*math.Sin(3*p))
	})
	return newChart(figure{title: "Power function", x: axis{label: "q"}, y: axis{label: "p"}, color: axis{label: "P(q, p)", log: true}, heat: h}).
		AddScatter("", nil, nil).AddScatter("centers", []float64{-1, 0, 1, 2}, []float64{-3, 4, 2, 0})
}

func sampleMatrix() Chart {
	h := field(count(1, 40), count(1, 40), func(i, j float64) float64 { return math.Cos((i-j)/2) * math.Exp(-math.Abs(i-j)/9-i/40) })
	h.downward = true
	return newChart(figure{title: "Gramian", x: axis{label: "column"}, y: axis{label: "row"}, heat: h, diverging: true, equal: true})
}

func sampleNames() Chart {
	h := field([]float64{0.1, 0.2, 0.5, 1, 2, 5}, count(0, 3), func(e, k float64) float64 { return math.Pow(10, k-6+math.Abs(math.Log(e))) })
	return newChart(figure{x: axis{label: "shape ε", log: true}, y: axis{names: []string{"Gaussian", "IMQ", "Matérn 5/2"}}, color: axis{label: "error", log: true}, heat: h})
}

func sampleFrames() Chart {
	f := figure{title: "Wave", x: axis{label: "x"}, y: axis{label: "u"}, slider: "t"}
	x := grid(0, 1, 1000)
	for _, t := range grid(0, 0.6, 200) {
		pulse := func(speed float64) []float64 {
			return apply(x, func(x float64) float64 { return math.Exp(-200 * (x - 0.2 - speed*t) * (x - 0.2 - speed*t)) })
		}
		f.frames = append(f.frames, frame{t, []series{{name: "reference", x: x, y: pulse(1), color: ink}, {name: "learned", x: x, y: pulse(0.97), color: 1, stroke: dashed}}})
	}
	return newChart(f)
}

func sampleNoise(n int) Chart {
	rng := rand.New(rand.NewPCG(3, 4))
	t := grid(0, 1e5, n)
	return Line("energy error", t, apply(t, func(t float64) float64 { return 1e-9 * (rng.NormFloat64() + 3*math.Sin(t/5e3)) })).XLabel("t").YLabel("H − H₀")
}

// markup is a label with the special characters of HTML, script, go-echarts and ECharts.
const markup = `</script><b id="bold">"a" & 'b'</b> __f__ {a|b} {c} $x$ \n`

func sampleMarkup() Chart {
	return Line(markup, nil, []float64{1, 3, 2}).Title(markup).XLabel(markup).YLabel(markup).MarkY(markup, 2.5)
}

func sampleTable() Page {
	return Table([]string{"map", "centers", "error", "time"},
		[]any{"learned", 200, 1.23456e-7, 1234567 * time.Nanosecond},
		[]any{"midpoint", nil, 0.0421, 3 * time.Second}).Title("After 60 steps")
}

package main

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/charts"
	"github.com/symkern/go-symkern/internal/atomicfile"
	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/table"
)

type demoCmd struct {
	Output string `short:"o" default:"symkern-demo" placeholder:"DIR" help:"The folder to write to. The default is symkern-demo."`
}

func (demoCmd) Help() string {
	return `Writes report.html, the model, and a file of orbits to try the other commands on.

Examples:

	symkern demo
	symkern demo -o results`
}

const (
	demoStep, demoEnd = 0.1, 6.0
	demoTask          = "The pendulum H = p²/2 + g(1 − cos q), learned from 4,000 states below the separatrix and their images ΔT = 0.1 later."
	demoTest          = "Errors up to t = 6 against the exact flow, averaged over 10 orbits that no fit has seen. Every map takes steps of 0.1."
	demoPaper         = "The method is that of R. Herkert, T. Ehring and B. Haasdonk, “Symplecticity-Preserving Prediction of Hamiltonian Dynamics by " +
		"Generalized Kernel Interpolation”, called “the paper” below. It learns a generating function: one scalar function whose gradient " +
		"defines the step. Such a step is symplectic, as the exact flow is, which for the pendulum means that it preserves area in the (q, p) plane. " +
		"“Learned” is symkern's automatic fit, which extends that method."
	demoOrbits = "Lines are the exact orbits. Dots are the learned map's 60 steps from the same starts."
	// curvePoints is how many points of an exact orbit are drawn for each step of the map.
	curvePoints = 10
)

// A demo is the pendulum's models, and their errors on test orbits.
type demo struct {
	auto, paper *symkern.Model
	orbits      []*hamilton.Trajectory // Exact, at the models' step.
	curves      []*hamilton.Trajectory // The same, finely enough to look smooth.
	learned     []*hamilton.Trajectory
	comparison  *symkern.Comparison
}

func (c *demoCmd) Run(e *env) error {
	report, model, orbits := filepath.Join(c.Output, "report.html"), filepath.Join(c.Output, "pendulum.model"), filepath.Join(c.Output, "orbits.csv")
	if err := checkFolder(c.Output); err != nil {
		return err
	}
	if err := cmp.Or(checkWritable(report, model, orbits), e.print(demoTask)); err != nil {
		return err
	}
	d, err := runDemo(e)
	if err != nil {
		return err
	}
	if err := cmp.Or(d.auto.Save(model), atomicfile.Write(orbits, d.writeOrbits), d.report().Save(report)); err != nil {
		return err
	}
	return e.print(fmt.Sprintf("\n%v\n\n%s\n\n%v\n\nOpen %s for the charts. Then try:\n"+
		"  symkern predict %[5]s --x0 2,0 --steps 60 --trust\n  symkern check %[5]s %[6]s\n  symkern fit %[6]s -o orbits.model",
		d.auto, demoTest, d.comparison, report, model, orbits))
}

func runDemo(e *env) (d demo, err error) {
	sys := hamilton.Pendulum()
	data, err := symkern.Sample(sys).Halton(4000).BelowEnergy(2 * 9.81).Step(demoStep).Context(e.ctx).Build()
	if err != nil {
		return d, err
	}
	learn := symkern.Learn(data).Context(e.ctx).Progress(e.progress)
	if d.auto, err = learn.Fit(); err != nil {
		return d, err
	}
	if d.paper, err = learn.Plain().MaxCenters(200).Fit(); err != nil {
		return d, err
	}
	starts := mat.NewDense(10, 2, nil)
	for i := range 10 {
		starts.Set(i, 0, float64(i+1)/4) // released at rest
	}
	if d.orbits, err = hamilton.Rollouts(e.ctx, hamilton.Flow(sys, demoStep), starts, demoEnd/demoStep); err != nil {
		return d, err
	}
	if d.curves, err = hamilton.Rollouts(e.ctx, hamilton.Flow(sys, demoStep/curvePoints), starts, curvePoints*demoEnd/demoStep); err != nil {
		return d, err
	}
	if d.learned, err = hamilton.Rollouts(e.ctx, d.auto, starts, demoEnd/demoStep); err != nil {
		return d, err
	}
	d.comparison, err = symkern.Compare(sys).
		Add("learned", d.auto).
		Add("the paper's method", d.paper).
		Add("implicit midpoint", hamilton.ImplicitMidpoint(sys, demoStep)).
		From(starts).Until(demoEnd).Context(e.ctx).Run()
	return d, err
}

func (d demo) writeOrbits(w io.Writer) error {
	out := table.NewCSVWriter(w, []string{"run", "t", "q", "p"})
	for i, orbit := range d.orbits {
		for k := range orbit.Len() {
			x := orbit.State(k)
			_ = out.Write([]float64{float64(i + 1), float64(k) / (1 / demoStep), x[0], x[1]}) // Close returns the first error.
		}
	}
	return out.Close()
}

// portrait shows the learned steps on the exact orbits.
func (d demo) portrait() charts.Chart {
	var q, p []float64
	for _, run := range d.learned {
		q, p = append(q, run.Column(0)...), append(p, run.Column(1)...)
	}
	return charts.PhasePortrait(d.curves...).AddScatter("learned", q, p)
}

func (d demo) report() charts.Page {
	return charts.Report("Learning the pendulum").Text(demoTask).Text(demoPaper).
		Heading("Error on new orbits").Text(demoTest).
		Add(charts.SideBySide(charts.ErrorOverTime(d.comparison), charts.EnergyError(d.comparison)), charts.ErrorTable(d.comparison)).
		Heading("The test orbits").Text(demoOrbits).Add(d.portrait()).
		Heading("Convergence").
		Add(charts.SideBySide(charts.Convergence(d.auto).Title("The automatic fit"), charts.Convergence(d.paper).Title("The paper's method"))).
		Heading("What the automatic fit chose").Add(charts.Summary(d.auto))
}

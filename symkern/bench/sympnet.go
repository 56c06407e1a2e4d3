package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/table"
)

// A network is a SympNet with its training. Each was the most accurate in a short
// scan over strupnet's kinds of layers, sizes and rates, at about equal times.
type network struct {
	// Options are the arguments of strupnet's SympNet.
	Options map[string]any
	// Scale multiplies the states, and Step is the time step that the layers get.
	Scale, Step float64
	// Adam takes Epochs steps from the rate Rate, and L-BFGS then Iterations.
	Rate               float64
	Epochs, Iterations int
}

// A contest is a data set for both sides to learn, and pairs to judge them by.
type contest struct {
	name    string
	pairs   func(*bench, context.Context) (train, test *symkern.Dataset, err error)
	network network
}

// On the section's noisy data the network stops gaining within its epochs. On the
// other two it would go on gaining, so the ratio depends on the epochs granted.
var contests = []contest{
	{"pendulum", sampled(librations), network{
		Options: map[string]any{"method": "P", "layers": 8, "max_degree": 8},
		Scale:   0.3, Step: 0.3, Rate: 0.1, Epochs: 10000, Iterations: 2500,
	}},
	{"chain", sampled(func(ctx context.Context) symkern.Sampler { return chain(ctx, 3) }), network{
		Options: map[string]any{"method": "P", "layers": 16, "max_degree": 4},
		Scale:   2, Step: 0.1, Rate: 0.1, Epochs: 8000, Iterations: 2000,
	}},
	{"Hénon–Heiles section", (*bench).sectionPairs, network{
		Options: map[string]any{"method": "H", "layers": 6, "width": 16, "symmetric": true},
		Scale:   8, Step: 1, Rate: 0.03, Epochs: 2500, Iterations: 500,
	}},
}

// sampled returns random pairs without their source, so that a fit can ask for no more.
func sampled(sampler func(context.Context) symkern.Sampler) func(*bench, context.Context) (train, test *symkern.Dataset, err error) {
	return func(b *bench, ctx context.Context) (train, test *symkern.Dataset, err error) {
		n := b.size(1000, 300)
		data, err := sampler(ctx).Uniform(2*n, 1).Build()
		if err != nil {
			return nil, nil, err
		}
		from, to := data.States()
		if data, err = symkern.FromPairs(from, to, data.StepSize()); err != nil {
			return nil, nil, err
		}
		return split(data, n)
	}
}

var errNoData = errors.New("its data are not part of the repository; set SYMKERN_DATA to their folder (docs/accuracy.md gives the source)")

// sectionPairs splits the public Hénon–Heiles data as their source does.
func (b *bench) sectionPairs(ctx context.Context) (train, test *symkern.Dataset, err error) {
	dir := b.realData()
	if dir == "" {
		return nil, nil, errNoData
	}
	var tables [2]*table.Table
	for i, name := range []string{"from", "to"} {
		if tables[i], err = table.Read(ctx, filepath.Join(dir, "henon-heiles-section-"+name+".csv")); err != nil {
			return nil, nil, fmt.Errorf("%w; set SYMKERN_DATA to the folder with the real data", err)
		}
	}
	pairs, err := tables[0].PairsWith(tables[1], table.Layout{})
	if err != nil {
		return nil, nil, err
	}
	data, err := symkern.FromTable(pairs)
	if err != nil {
		return nil, nil, err
	}
	return split(data, 270)
}

func split(data *symkern.Dataset, at int) (train, test *symkern.Dataset, err error) {
	if train, err = data.Slice(0, at); err == nil {
		test, err = data.Slice(at, data.Len())
	}
	return train, test, err
}

// sympnet times how long each side takes to reach a SympNet's best accuracy.
func (b *bench) sympnet(ctx context.Context) error {
	py, err := b.python(ctx, "strupnet", "torch")
	if err != nil {
		return err
	}
	for _, c := range contests {
		logf("  %s", c.name)
		if err := b.hold(ctx, py, c); errors.Is(err, errNoData) {
			logf("  left out: %v", err)
		} else if err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
	}
	return nil
}

func (b *bench) hold(ctx context.Context, py python, c contest) error {
	train, test, err := c.pairs(b, ctx)
	if err != nil {
		return err
	}
	trainFiles, err := b.writePairs("train", train)
	if err != nil {
		return err
	}
	testFiles, err := b.writePairs("test", test)
	if err != nil {
		return err
	}
	n := c.network
	epochs, iterations := b.size(n.Epochs, 200), b.size(n.Iterations, 50)
	var peer struct{ Adam, LBFGS side }
	err = py.peer(ctx, &peer, "sympnet.py", map[string]any{
		"train": trainFiles, "test": testFiles, "network": n.Options, "scale": n.Scale, "dt": n.Step,
		"rate": n.Rate, "epochs": epochs, "iterations": iterations,
		"threads": 1, // The tensors are too small to gain from more.
	})
	if err != nil {
		return err
	}
	for _, r := range []row{
		{Against: fmt.Sprintf("strupnet's %s-SympNet, %d epochs of Adam as in its docs", n.Options["method"], epochs), Theirs: peer.Adam, AtLeast: 100},
		{Against: fmt.Sprintf("the same, then %d iterations of L-BFGS", iterations), Theirs: peer.LBFGS},
	} {
		r.Work, r.Metric = fmt.Sprintf("Fit to the peer's best accuracy: %s, %d pairs", c.name, train.Len()), "held-out RMS"
		if r.Ours, r.Note, err = b.reach(ctx, train, test, r.Theirs.Error); err != nil {
			return err
		}
		reached := r.Ours.Error <= r.Theirs.Error
		if r.AtLeast > 0 {
			r.Also = condition{"as accurate", reached}
		}
		if !reached {
			r.Note += "; **the peer is more accurate**"
		}
		b.add(r)
	}
	return nil
}

// reach times the automatic fit, with its search, at a tolerance that gives the
// target RMS error on the test pairs. It starts with the target itself and halves
// it a few times. If that fails, the result is that of the fit with no tolerance.
func (b *bench) reach(ctx context.Context, train, test *symkern.Dataset, target float64) (ours side, note string, err error) {
	first := min(0.5, target/spread(train))
	var fit trial
	for _, tolerance := range []float64{first, first / 2, first / 4, first / 8, 0} {
		var model *symkern.Model
		fit = timed(func() (err error) {
			model, err = symkern.Learn(train).Context(ctx).Tolerance(tolerance).Fit()
			return err
		})
		if _, err := fit(); err != nil {
			return ours, "", err
		}
		score, err := model.Check(ctx, test)
		if err != nil {
			return ours, "", err
		}
		// An unsolved step counts as an error of 1, far above any target.
		ours.Error, note = score.RMS+float64(score.Failed), toleranceName(tolerance)
		if ours.Error <= target {
			break
		}
	}
	ours.Seconds, err = fastestOf(ctx, b.size(3, 1), fit)()
	return ours, "automatic fit, " + note, err
}

// spread returns the root mean square over the coordinates of the starts'
// standard deviation, which is what a tolerance is relative to.
func spread(data *symkern.Dataset) float64 {
	from, _ := data.States()
	variance := 0.0
	for k := range data.Dim() {
		variance += stat.Variance(mat.Col(nil, k, from), nil)
	}
	return math.Sqrt(variance / float64(data.Dim()))
}

func toleranceName(tolerance float64) string {
	if tolerance == 0 {
		return "no tolerance"
	}
	return "tolerance " + scientific(tolerance)
}

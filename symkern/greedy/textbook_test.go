package greedy_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"codeberg.org/sbinet/npyio"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/greedy"
	"github.com/symkern/go-symkern/symkern/kernel"
)

// textbook runs f-greedy for the Gaussian with no Newton basis: it solves for
// the interpolant afresh after each center.
func textbook(d greedy.Data, shape float64, m int) (chosen [][2]int) {
	n, dim := d.Points.Dims()
	e2, y := shape*shape, d.Targets.RawMatrix().Data
	columns, left := mat.NewDense(m, n*dim, nil), slices.Clone(y)
	var ids []int
	for j := range m {
		id := floats.MaxIdx(left)
		if low := floats.MinIdx(left); -left[low] > left[id] {
			id = low
		}
		ids, chosen = append(ids, id), append(chosen, [2]int{id / dim, id % dim})
		diff := make([]float64, dim)
		for i := range n {
			floats.SubTo(diff, d.Points.RawRowView(i), d.Points.RawRowView(id/dim))
			k, entries := math.Exp(-e2*floats.Dot(diff, diff)), columns.RawRowView(j)[i*dim:][:dim]
			floats.ScaleTo(entries, -4*e2*e2*k*diff[id%dim], diff)
			entries[id%dim] += 2 * e2 * k
		}
		g, c := mat.NewDense(j+1, j+1, nil), mat.NewVecDense(j+1, nil)
		for a, id := range ids {
			c.SetVec(a, y[id])
			g.SetRow(a, mat.Col(nil, id, columns)[:j+1])
		}
		if err := c.SolveVec(g, c); err != nil {
			panic(err)
		}
		copy(left, y)
		for a := range ids {
			floats.AddScaled(left, -c.AtVec(a), columns.RawRowView(a))
		}
	}
	return chosen
}

func TestExactRuleSelectsAsTheTextbookDoes(t *testing.T) {
	cases := []struct{ n, dim, m int }{{100, 2, 40}, {900, 3, 60}, {6000, 4, 120}}
	if testing.Short() {
		cases = cases[:2] // Only the last is large enough for the rule to look ahead.
	}
	for _, c := range cases {
		data := sample(c.n, c.dim, 1, ripple)
		r := must(greedy.Fit(t.Context(), kernel.Gaussian(0.9), data, greedy.Options{MaxCenters: c.m, Rule: greedy.Exact}))
		if got, want := selected(r), textbook(data, 0.9, c.m); !slices.Equal(got, want) {
			t.Errorf("%v: selected\n%v; want\n%v", c, got, want)
		}
	}
}

func TestExactRuleSelectsAsTheNumPyBaselineDoes(t *testing.T) {
	if exec.Command("python3", "-c", "import numpy").Run() != nil {
		t.Skip("needs python3 with NumPy")
	}
	script := filepath.Join("..", "bench", "peers", "greedy_numpy.py")
	const n, m, shape = 5000, 150, 0.7
	data := sample(n, 4, 1, ripple)
	// The script takes pairs of states. These have the data as their mixed form at ΔT = 1.
	from, to := mat.DenseCopyOf(data.Points), mat.DenseCopyOf(data.Points)
	for i := range n {
		floats.Add(from.RawRowView(i)[2:], data.Targets.RawRowView(i)[:2])
		floats.Add(to.RawRowView(i)[:2], data.Targets.RawRowView(i)[2:])
	}
	args := []string{script}
	for _, states := range []*mat.Dense{from, to} {
		file := must(os.Create(filepath.Join(t.TempDir(), "states.npy")))
		if err := npyio.Write(file, states); err != nil || file.Close() != nil {
			t.Fatalf("cannot write %s: %v", file.Name(), err)
		}
		args = append(args, file.Name())
	}
	var want struct {
		Residual float64
		Selected [][2]int
	}
	if err := json.Unmarshal(must(exec.Command("python3", append(args, "1", fmt.Sprint(shape), fmt.Sprint(m))...).Output()), &want); err != nil {
		t.Fatal(err)
	}
	r := must(greedy.Fit(t.Context(), kernel.Gaussian(shape), data, greedy.Options{MaxCenters: m, Rule: greedy.Exact}))
	if got := selected(r); !slices.Equal(got, want.Selected) {
		t.Errorf("selected\n%v; want\n%v", got, want.Selected)
	}
	atMost(t, "the residual's relative difference", math.Abs(last(r).Training/want.Residual-1), 1e-9)
}

package table

import (
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestDataOrientArrays(t *testing.T) {
	var runs [][][]float64
	for r := range 5 {
		runs = append(runs, orbit(henonHeiles, 40, wave(r*r, 0)/5, wave(r, 1)/5, wave(2*r, 2)/2, wave(3*r, 4)/2))
	}
	// save writes the given coordinates with the axes, 0 for the run, 1 for the time
	// and 2 for the state, in the given order. An axis that is left out stays at 0.
	save := func(coordinates []int, axes ...int) string {
		sizes, shape, n := []int{5, 40, len(coordinates)}, []int{}, 1
		for _, a := range axes {
			shape, n = append(shape, sizes[a]), n*sizes[a]
		}
		var values []float64
		for i := range n {
			var at [3]int
			for _, a := range slices.Backward(axes) {
				at[a], i = i%sizes[a], i/sizes[a]
			}
			values = append(values, runs[at[0]][at[1]][coordinates[at[2]]])
		}
		return npy("<f8", "False", strings.Trim(tuple(shape), "()"), values...)
	}
	all, interleaved := []int{0, 1, 2, 3}, []int{0, 2, 1, 3}
	times := make([]float64, 40)
	for i := range times {
		times[i] = float64(i) / 10
	}
	clock := npy("<f8", "False", "40,", times...)
	each := func(axes ...int) string {
		return archive(t, "x.npy", save(all[:1], axes...), "y.npy", save(all[1:2], axes...), "px.npy", save(all[2:3], axes...), "py.npy", save(all[3:], axes...))
	}
	many, one := mustPairs(t, save(all, 0, 1, 2), Layout{}), mustPairs(t, save(all, 1, 2), Layout{})
	wantMatrix(t, mat.DenseCopyOf(many.To.Slice(39, 40, 0, 4)), runs[1][1]...)
	for k, c := range []struct {
		file string
		want *Pairs
	}{
		{save(all, 1, 0, 2), many}, {save(all, 0, 2, 1), many}, {save(all, 2, 1, 0), many}, {save(interleaved, 0, 1, 2), many},
		{each(0, 1), many}, {each(1, 0), many}, {archive(t, "t.npy", clock, "y.npy", save(all, 0, 2, 1)), many},
		{save(all, 2, 1), one}, {save(interleaved, 2, 1), one},
		{archive(t, "t.npy", clock, "q.npy", save(all[:2], 2, 1), "p.npy", save(all[2:], 2, 1), "q0.npy", save(all[:2], 2)), one},
		{archive(t, "q.npy", save(all[:2], 1, 2), "p.npy", save(all[2:], 1, 2)), one},
	} {
		if p, err := pairsOf(c.file, Layout{}); err != nil || !mat.Equal(p.To, c.want.To) {
			t.Errorf("file %d gives %v, %v", k, p, err)
		}
	}
	side := func(shift int) *Table {
		return mustParse(t, lines("", 190, func(i int) string { return csv(only(runs[i%5], interleaved...)[i/5+shift]...) }))
	}
	if p, err := side(0).PairsWith(side(1), Layout{}); err != nil || !slices.Equal(p.To.RawRowView(0), runs[0][1]) {
		t.Errorf("two files give %v, %v", p, err)
	}
}

// Starts from linspace make the array smooth across the runs too.
func TestRunsThatStartSideBySideAreNoTime(t *testing.T) {
	var runs [][][]float64
	for r := range 10 {
		runs = append(runs, orbit(pendulum, 80, 0.5+float64(r)/6, 0))
	}
	var values []float64
	for i := range 80 * 10 {
		values = append(values, runs[i%10][i/10]...)
	}
	if p := mustPairs(t, npy("<f8", "False", "80, 10, 2", values...), Layout{}); rowCount(p.To) != 790 || !slices.Equal(p.To.RawRowView(0), runs[0][1]) {
		t.Errorf("it gives %v", p)
	}
}

// A few records of a smooth field are wider than they are long, and are right so.
func TestWideArrayStays(t *testing.T) {
	var values []float64
	for i := range 4 * 64 {
		values = append(values, wave(0, 0)*float64((i%64+1)*(64-i%64))*(1-float64(i/64*(i/64))/50))
	}
	if p := mustPairs(t, npy("<f8", "False", "4, 64", values...), Layout{}); len(p.Names) != 64 {
		t.Errorf("got %v", p)
	}
}

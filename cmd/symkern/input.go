package main

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/symkern/go-symkern/symkern/table"
	_ "github.com/symkern/go-symkern/symkern/table/matlab"
	_ "github.com/symkern/go-symkern/symkern/table/parquet"
	_ "github.com/symkern/go-symkern/symkern/table/xlsx"
)

// columnFlags say how to read the states in a file.
type columnFlags struct {
	Q       []string  `placeholder:"COLS" help:"The positions, by header or 1-based number. A:B is a range."`
	P       []string  `placeholder:"COLS" help:"Their momenta, in the same order."`
	Time    string    `name:"time" placeholder:"COL" help:"The column of times, or none."`
	Runs    string    `name:"run" placeholder:"COL" help:"The column that tells trajectories apart, or none."`
	Rows    string    `placeholder:"A:B" help:"Keep records A to B, 1-based and inclusive."`
	Mass    []float64 `placeholder:"M" help:"Turn velocities into momenta: one mass, or one for each position."`
	Point   string    `placeholder:"NAME" help:"The observation point of a MAD tracking table, or all."`
	Array   string    `placeholder:"NAME" help:"The array, variable or sheet of a file that has several."`
	Section string    `placeholder:"COL" help:"The column that tells the places within a step apart."`
}

func (f columnFlags) layout() table.Layout {
	return table.Layout{Q: f.Q, P: f.P, Time: f.Time, Run: f.Runs, Rows: f.Rows, Mass: f.Mass, Point: f.Point, Array: f.Array, Section: f.Section}
}

// pairFlags say how to read the pairs in a file.
type pairFlags struct {
	columnFlags
	Next      string   `placeholder:"FILE" help:"Row i of FILE is the image of row i of the data."`
	NextArray string   `placeholder:"NAME" help:"The .npz array of the images, in --next or else beside the data."`
	Dt        *float64 `placeholder:"T" help:"The time of a step, if the file has no times."`
	Params    []string `placeholder:"COLS" help:"Columns of physical parameters, which are inputs of the model."`
}

func (f pairFlags) layout() table.Layout {
	l := f.columnFlags.layout()
	if l.Params = f.Params; f.Dt != nil {
		l.Step = *f.Dt
	}
	return l
}

func (f pairFlags) check(data string) error {
	if data == "-" && f.Next == "-" {
		return errors.New("standard input can hold the data or --next, not both")
	}
	return checkStep(f.Dt)
}

func checkStep(dt *float64) error {
	if dt != nil && !positive(*dt) {
		return fmt.Errorf("--dt is %g; the step must be a positive number", *dt)
	}
	return nil
}

func positive(x float64) bool { return x > 0 && !math.IsInf(x, 0) }

// A pairSource is the data and, if they are no trajectory, their images.
type pairSource struct{ data, next *table.Table }

func (f pairFlags) read(ctx context.Context, path string) (s pairSource, err error) {
	if s.data, err = table.Read(ctx, path); err != nil {
		return s, err
	}
	switch {
	case f.Next != "":
		s.next, err = table.Read(ctx, f.Next)
	case f.NextArray != "":
		s.next = s.data
	}
	if err == nil && f.NextArray != "" {
		s.next, err = s.next.Array(f.NextArray)
	}
	return s, err
}

func (s pairSource) pairs(l table.Layout) (*table.Pairs, error) {
	if s.next != nil {
		return s.data.PairsWith(s.next, l)
	}
	return s.data.Pairs(l)
}

// columnsAmong returns those of the names that are columns of t.
func columnsAmong(t *table.Table, names []string) (found []string) {
	for _, name := range names {
		if _, err := t.Column(name); err == nil {
			found = append(found, name)
		}
	}
	return found
}

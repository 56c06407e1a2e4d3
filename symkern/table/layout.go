package table

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// A Layout says which columns and records of a table to use. The zero value
// decides from the header. A column is named by its header or 1-based number;
// in a list, "A:B" stands for the columns from A to B.
type Layout struct {
	// Q and P are the positions and their momenta, in the same order. Give both
	// or neither, or Q alone with Positions.
	Q, P []string

	// Names are the state columns q₁…qₙ, p₁…pₙ of a model. Unless Q and P are
	// set, they are picked if the file has them all. Either way the state must
	// have as many columns as Names.
	Names []string

	// Time is the column of times, and Run the column that tells trajectories
	// apart. Headers such as t, time and run are recognised; "none" uses no such
	// column.
	Time, Run string

	// Params are columns of physical parameters, which are constant over a pair.
	Params []string

	// Units are the units of Names, or "" where there is none; a unit
	// that a name carries need not be repeated. A column with
	// another unit is converted, or else refused.
	Units []string

	// TimeUnit is the unit of a model's step, as Pairs.TimeUnit gave it. Times in
	// another unit are converted, or else refused.
	TimeUnit string

	// Angles are the state columns that are periodic. Pairs.Periods gives their periods.
	Angles []string

	// Rows is "A:B" to keep records A to B, 1-based and inclusive. Either end may
	// be left out.
	Rows string

	// Step is ΔT, or 0 if it is not given. It must agree with the time column.
	// With neither, ΔT is 1.
	Step float64

	// VariableStep gives each pair its own ΔT.
	VariableStep bool

	// Mass multiplies the P columns, which turns velocities into momenta. It has
	// one value, or one for each position.
	Mass []float64

	// Point is the observation point of a MAD tracking table. The default is the
	// end of the ring, or else the first point. With "all", the points within a
	// turn become [Pairs.Via].
	Point string

	// Section is the column that tells the places within a step apart. A step
	// leads from the first place to the same place again, and the others become
	// [Pairs.Via].
	Section string

	// Density is the column with the density of the preserved area, for a state
	// of two coordinates.
	Density string

	// Positions says that the columns are positions alone. The state is then q
	// and (q − the q before)/ΔT. Q may choose the columns, and P must be empty.
	Positions bool

	// Array is the array of an .npz file. It is needed unless the file has one
	// array, or arrays such as t, q and p that form one table.
	Array string
}

// Validate returns an error if l is wrong whatever the file. The methods that
// take a Layout call it; a command calls it first to tell wrong usage from a
// bad file.
func (l Layout) Validate() error {
	switch {
	case (len(l.Q) == 0) != (len(l.P) == 0) && (!l.Positions || len(l.Q) == 0):
		return errors.New("give both Layout.Q and Layout.P, or neither; Layout.Q alone needs Layout.Positions")
	case l.Positions && len(l.P) > 0 && len(l.Names) == 0:
		return errors.New("Layout.Positions says that there are no momenta, and Layout.P names some; leave one of them out")
	case len(l.Units) > 0 && len(l.Units) != len(l.Names):
		return fmt.Errorf("Layout.Units has %d units for the %d Layout.Names; give one for each", len(l.Units), len(l.Names))
	case l.Step < 0 || !finite(l.Step):
		return fmt.Errorf("Layout.Step is %g; the step must be a positive number", l.Step)
	case l.Step != 0 && l.VariableStep:
		return errors.New("Layout.Step gives all pairs one step and Layout.VariableStep gives each its own; leave one of them out")
	}
	for _, m := range l.Mass {
		if m <= 0 || !finite(m) {
			return fmt.Errorf("Layout.Mass is %g; a mass must be a positive number", m)
		}
	}
	_, _, err := l.rowRange()
	return err
}

// rowRange parses Rows. An open end gives first = 1 or last = 0.
func (l Layout) rowRange() (first, last int, err error) {
	if l.Rows == "" {
		return 1, 0, nil
	}
	a, b, ok := strings.Cut(l.Rows, ":")
	end := func(s string, open int) int {
		if s = strings.TrimSpace(s); s == "" {
			return open
		}
		n, err := strconv.Atoi(s)
		ok = ok && err == nil && n >= 1
		return n
	}
	first, last = end(a, 1), end(b, 0)
	if !ok || last != 0 && last < first {
		return 0, 0, fmt.Errorf("Layout.Rows is %q; write A:B with 1 ≤ A ≤ B to keep records A to B, or A: or :B", l.Rows)
	}
	return first, last, nil
}

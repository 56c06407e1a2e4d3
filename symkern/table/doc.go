// Package table reads the files that users have into named columns, and turns
// the columns into states and pairs of states.
//
// [Read] recognises a format by its content: delimited text, NumPy .npy and
// .npz, JPL Horizons vector tables, and MAD-X and MAD-NG tracking tables, each
// of them also inside gzip. A [Layout] says which columns and records to use;
// its zero value decides from the header and returns an error where that would
// be a guess.
//
//	t, err := table.Read(ctx, "orbit.csv")
//	pairs, err := t.Pairs(table.Layout{})
//	fmt.Println(pairs) // how the columns were read, and what was skipped
//
// A state is a row q₁…qₙ, p₁…pₙ. Columns, records and lines are numbered from 1.
// Errors name the command line's flags; [Layout] gives the field for each.
//
// A [Writer] writes rollouts as CSV or .npy in constant memory.
package table

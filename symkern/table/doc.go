// Package table reads the files that users have into named columns, and turns
// the columns into states and pairs of states.
//
// [Read] recognises a format by its content: delimited text, NumPy .npy and
// .npz, JPL Horizons vector tables, and the tracking output of MAD, pyAT and
// Xsuite, each of them also inside gzip. Importing the package matlab, xlsx or
// parquet below this one adds that format. A [Layout] says which columns and
// records to use. Its zero value decides from the header and, where names do not
// settle it, from a quick fit of the data. If no reading clearly wins, the error
// says which field to set.
//
//	t, err := table.Read(ctx, "orbit.csv")
//	pairs, err := t.Pairs(table.Layout{})
//	fmt.Println(pairs) // how the columns were read, and what was skipped
//
// A state is a row q₁…qₙ, p₁…pₙ. Columns, records and lines are numbered from 1.
//
// A [Writer] writes rollouts as CSV or .npy in constant memory.
package table

package symkern

import (
	"fmt"
	"os"
)

// Must returns v. If err is not nil it prints it and ends the program, which in
// a notebook ends the cell. It is for declarations:
//
//	var model = symkern.Must(symkern.Learn(data).Fit())
func Must[T any](v T, err error) T {
	if err != nil {
		fmt.Fprintln(os.Stderr, "error:", err)
		os.Exit(1)
	}
	return v
}

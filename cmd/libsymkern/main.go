// Libsymkern is the shared library through which C, Fortran and Python step a model.
// symkern.h describes it. It needs a C compiler:
//
//	go build -buildmode=c-shared -o libsymkern.so ./cmd/libsymkern
package main

import (
	"fmt"
	"os"
)

func main() {
	fmt.Fprintln(os.Stderr, "libsymkern is no program; build it with -buildmode=c-shared")
	os.Exit(2)
}

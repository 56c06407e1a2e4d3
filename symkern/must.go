package symkern

import (
	"fmt"
	"os"
	"strings"

	"github.com/symkern/go-symkern/internal/display"
	"github.com/symkern/go-symkern/symkern/internal/callsite"
)

// Must returns v. If err is not nil it prints it, with the declaration or line
// that failed, and ends the program, which in a notebook ends the cell. It is for
// declarations:
//
//	var model = symkern.Must(symkern.Learn(data).Fit())
func Must[T any](v T, err error) T {
	if err != nil {
		fmt.Fprint(os.Stderr, failure(err, callsite.Here()))
		os.Exit(1)
	}
	return v
}

func failure(err error, stack callsite.Stack) string {
	text := fmt.Sprintln("error:", err)
	if len(stack) == 0 {
		return text
	}
	// GoNB puts the cell and its line before a place in this form.
	site := stack[len(stack)-1]
	place := fmt.Sprintf("%s:%d", site.File, site.Line)
	names := stack.Global()
	if names == nil {
		return text + "Must failed at " + place + "\n"
	}
	text += fmt.Sprintf("The declaration \"var %s\" failed, at %s\n", strings.Join(names, ", "), place)
	if !display.InNotebook() {
		return text
	}
	return text + fmt.Sprintf("It runs again in every cell, so all cells fail until you fix it and run its cell again,\n"+
		"redeclare it, or forget it with: %%rm %s\n", strings.Join(names, " "))
}

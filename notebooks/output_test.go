package notebooks

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"
)

// An output is what one cell printed and displayed.
type output struct {
	stdout, stderr string
	html           []string
	cpu            time.Duration // What the program took, summed over the cores.
}

func (o output) count(marker string) int { return strings.Count(strings.Join(o.html, ""), marker) }

func (o output) charts() int { return o.count(`<div class="symkern-chart"`) }

// Go prints a value that does not fit its verb as %!d(…).
var misprint = regexp.MustCompile(`\bNaN\b|%!\w?\(`)

// check reports an error that the cell printed, or a Show in its source that showed nothing.
func (o output) check(source string) error {
	shown, wanted := o.count(`<div class="symkern `), strings.Count(source, "Show()")
	switch {
	case o.stderr != "":
		return errors.New(o.stderr)
	case misprint.MatchString(o.stdout):
		return fmt.Errorf("the cell printed %q:\n%s", misprint.FindString(o.stdout), o.stdout)
	case shown < wanted:
		return fmt.Errorf("a chart is missing: %d calls of Show displayed %d", wanted, shown)
	}
	return nil
}

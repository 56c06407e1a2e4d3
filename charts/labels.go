package charts

import (
	"fmt"
	"slices"
	"strings"
)

// axisLabels returns a label for each of the dim coordinates of source: its
// name and unit where the source has them, and else q and p.
func axisLabels(source any, dim int) []string {
	labels := stateNames(dim)
	if s, ok := source.(interface{ Names() []string }); ok {
		if names := s.Names(); len(names) == dim && !plainlyNumbered(names) {
			labels = slices.Clone(names)
		}
	}
	if s, ok := source.(interface{ Units() []string }); ok {
		for i, unit := range s.Units() {
			// A column's name may hold its unit already.
			if i < dim && unit != "" && !strings.HasSuffix(labels[i], "("+unit+")") && !strings.HasSuffix(labels[i], "["+unit+"]") {
				labels[i] += " (" + unit + ")"
			}
		}
	}
	return labels
}

// plainlyNumbered reports whether the names are q1…qn, p1…pn, which look better
// with subscripts.
func plainlyNumbered(names []string) bool {
	n := len(names) / 2
	for i := range n {
		if names[i] != fmt.Sprint("q", i+1) || names[n+i] != fmt.Sprint("p", i+1) {
			return false
		}
	}
	return true
}

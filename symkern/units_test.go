package symkern_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/table"
)

func TestDataKeepTheUnitsOfTheirFile(t *testing.T) {
	file := must(table.ReadFrom(t.Context(), strings.NewReader("t,x [m],v (m/s)\n0,1,2\n1,3,5\n2,4,9\n"), "data.csv"))
	data := must(symkern.FromTable(must(file.Pairs(table.Layout{}))))
	relabelled := must(data.WithUnits("km", ""))
	if got := must(data.Slice(0, 1)).Units(); !slices.Equal(got, []string{"m", "m/s"}) {
		t.Errorf("the units are %q", got)
	}
	if got := relabelled.Units(); !slices.Equal(got, []string{"km", ""}) {
		t.Errorf("the new units are %q", got)
	}
	wantError(t, errorOf(data.WithUnits("m")), "1 units for 2")
	wantError(t, errorOf((*symkern.Dataset)(nil).WithUnits("m")), "no data set")
}

package symkern

import (
	"cmp"
	"fmt"
	"slices"
)

// Units returns the unit of each coordinate, with "" for one that is not known,
// or nil if the data set has no units. [FromTable] takes them from the file.
func (d *Dataset) Units() []string { return slices.Clone(cmp.Or(d, &Dataset{}).units) }

// WithUnits returns the data set with a unit, or "", for each coordinate. Units
// are labels: no value is converted.
func (d *Dataset) WithUnits(units ...string) (*Dataset, error) {
	if d.Len() == 0 {
		return nil, errNoData
	}
	if len(units) != d.Dim() {
		return nil, fmt.Errorf("got %d units for %d coordinates; give one for each, and \"\" for none", len(units), d.Dim())
	}
	out := *d
	out.units = slices.Clone(units)
	return &out, nil
}

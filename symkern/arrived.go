package symkern

// WithoutLost returns the data set of the pairs alone. A fit of it learns no aperture
// from lost starts, and a check does not try them.
func (d *Dataset) WithoutLost() *Dataset {
	if d.Lost() == 0 {
		return d
	}
	out := *d
	out.lost, out.arrived = nil, nil
	return &out
}

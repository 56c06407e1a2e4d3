package trend

import (
	"errors"
	"slices"
)

// NewJet is NewPolynomial with further outputs: after the given ones come, for each
// of them in turn, its derivatives along the first dim axes.
func NewJet(axes []Axis, terms []Term, outputs [][]float64, dim int) (*Polynomial, error) {
	if err := check(axes, terms, 0); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(outputs, func(coefs []float64) bool { return len(coefs) != len(terms) }) {
		return nil, errors.New("a polynomial's terms and coefficients differ in number")
	}
	var closure []Term
	index, all := map[string]int{}, make([][]float64, len(outputs)*(1+dim))
	place := func(t Term) int {
		j, ok := index[key(t)]
		if !ok {
			j, closure = len(closure), append(closure, slices.Clone(t))
			index[key(t)] = j
			for o := range all {
				all[o] = append(all[o], 0)
			}
		}
		return j
	}
	for from, t := range terms {
		d, j := slices.Clone(t), place(t)
		for o, coefs := range outputs {
			all[o][j] += coefs[from]
		}
		for i := range dim {
			if len(closure)*(len(all)+len(axes)) > sizeLimit {
				return nil, errTooLarge
			}
			axes[i].derivative(t[i], func(k int, factor float64) {
				d[i] = k
				j := place(d)
				for o, coefs := range outputs {
					all[len(outputs)+o*dim+i][j] += factor * coefs[from]
				}
			})
			d[i] = t[i]
		}
	}
	return NewPolynomial(axes, closure, all)
}

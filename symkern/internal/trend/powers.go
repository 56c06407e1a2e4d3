package trend

import (
	"errors"
	"maps"
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// mostPowers bounds the work of multiplying terms out.
const mostPowers = 1 << 20

// WriteGradient adds the gradient of Σ coefs·terms to a program, and returns a row for each
// axis, with that entry times its factor. The rows from z on hold (x − Center)·Scale, and one holds 1.
//
// It multiplies the terms out into powers of z, which takes far fewer instructions than a
// Potential does if they are few. That loses digits unless the coefficients fall quickly with the degree.
func WriteGradient(b *vec.Builder, axes []Axis, terms []Term, coefs, factors []float64, z, one vec.Reg) ([]vec.Reg, error) {
	if slices.ContainsFunc(axes, func(a Axis) bool { return a.Periodic }) {
		return nil, errors.New("a periodic function has no powers")
	}
	sum, err := multiplyOut(terms, coefs)
	if err != nil {
		return nil, err
	}
	constant := key(make(Term, len(axes)))
	slopes := map[string]map[int]float64{constant: {}} // by power, and then by axis
	for power, c := range sum {
		for i, a := range axes {
			if lower := []byte(power); lower[i] > 0 && c != 0 {
				lower[i]--
				if slopes[string(lower)] == nil {
					slopes[string(lower)] = map[int]float64{}
				}
				slopes[string(lower)][i] = c * float64(power[i]) * a.Scale * factors[i]
			}
		}
	}
	made := map[string]vec.Reg{constant: one}
	var product func(power string) vec.Reg
	product = func(power string) vec.Reg {
		if _, ok := made[power]; !ok {
			lower := []byte(power)
			i := slices.IndexFunc(lower, func(k byte) bool { return k > 0 })
			if lower[i]--; string(lower) == constant {
				made[power] = z + vec.Reg(i)
			} else {
				made[power] = b.Sum(product(string(lower)), z+vec.Reg(i))
			}
		}
		return made[power]
	}
	// The low powers are ready first, so the sums can start on them.
	powers := slices.Sorted(maps.Keys(slopes))
	slices.SortStableFunc(powers, func(a, b string) int { return degreeOf(a) - degreeOf(b) })
	columns, rows := make([]vec.Reg, len(powers)), make([][]vec.Entry, len(axes))
	for j, power := range powers {
		columns[j] = product(power)
		for i := range rows {
			if c, ok := slopes[power][i]; ok || j == 0 {
				rows[i] = append(rows[i], vec.Entry{Column: j, Value: c})
			}
		}
	}
	return b.Combine(columns, rows), nil
}

func degreeOf(power string) (degree int) {
	for i := range len(power) {
		degree += int(power[i])
	}
	return degree
}

// multiplyOut returns the coefficient of each product of powers, by its key.
func multiplyOut(terms []Term, coefs []float64) (map[string]float64, error) {
	sum, work := map[string]float64{}, 0
	var expand func(t Term, power []byte, c float64)
	expand = func(t Term, power []byte, c float64) {
		if work++; len(t) == 0 {
			sum[string(power)] += c
			return
		}
		// Tₖ(z) = 2ᵏ⁻¹zᵏ − …, and each coefficient follows from the one two powers above.
		k := t[0]
		for range k - 1 {
			c *= 2
		}
		for m := k; m >= 0 && work <= mostPowers; m -= 2 {
			expand(t[1:], append(power, byte(m)), c)
			c *= -float64(m*(m-1)) / float64(max(1, k*k-(m-2)*(m-2)))
		}
	}
	for j, t := range terms {
		expand(t, make([]byte, 0, len(t)), coefs[j])
	}
	if work > mostPowers {
		return nil, errTooLarge
	}
	return sum, nil
}

package table

import "slices"

// orders returns the usual ways in which n columns hold q₁…qₙ, p₁…pₙ: in that
// order, or in blocks of one, two or three positions and then their momenta.
func orders(n int) [][]int {
	all := [][]int{sequence(0, n)}
	for block := 1; block <= 3 && 2*block < n; block++ {
		if n%(2*block) != 0 {
			continue
		}
		var q, p []int
		for j := range n {
			if j/block%2 == 0 {
				q = append(q, j)
			} else {
				p = append(p, j)
			}
		}
		all = append(all, append(q, p...))
	}
	return all
}

const (
	bySymplecticity = "only so is the map symplectic"
	byRates         = "only so does each momentum follow the rate of its position"

	// A quick fit gives no Jacobian more accurately than this.
	jacobianFloor = 1e-5
)

// pairing returns the order of m's columns that the data clearly prefer, with
// the reason, or nil.
func (m motion) pairing() (order []int, reason string) {
	w := m.visible(2)
	if order := symplecticOrder(m.combine(w, 1), m.combine(w, 0, 1)); order != nil {
		return order, bySymplecticity
	}
	if order := m.orderByRates(); order != nil {
		return order, byRates
	}
	return nil, ""
}

// symplecticOrder returns the order in which the map from x to y is clearly the
// most symplectic, or nil. A few orbits fix only the lower degrees of a map.
func symplecticOrder(x, y [][]float64) []int {
	if len(x) == 0 {
		return nil
	}
	candidates := orders(len(x[0]))
	for _, degree := range []int{4, 2, 1} {
		d := defects(x, y, degree, candidates)
		if k := winner(d, jacobianFloor); k != none {
			return candidates[k]
		}
		if d != nil && slices.Min(d) < jacobianFloor*clearly {
			break // several orders are right
		}
	}
	return nil
}

// orderByRates returns the one order in which the momenta are proportional to the
// rates of their positions, or nil.
func (m motion) orderByRates() []int {
	n, candidates := len(m.values)/2, orders(len(m.values))
	var misfits []float64
	for _, order := range candidates {
		misfits = append(misfits, m.offRate(order[:n], order[n:]))
	}
	if k := winner(misfits, jacobianFloor); k != none {
		return candidates[k]
	}
	return nil
}

// reorder returns cols in the given order.
func reorder(cols, order []int) []int {
	out := make([]int, len(order))
	for k, n := range order {
		out[k] = cols[n]
	}
	return out
}

// pairByData takes cols for the state in the order that the data prefer, and
// reports whether they prefer one.
func (v *view) pairByData(cols []int) bool {
	if len(cols) < 4 || len(cols)%2 == 1 || len(cols) > mostChecked || v.purpose == asSide {
		return false
	}
	order, reason := v.motion(cols).pairing()
	if order != nil {
		v.takeOrder(cols, order, reason)
	}
	return order != nil
}

func (v *view) takeOrder(cols, order []int, reason string) {
	v.setState(reorder(cols, order))
	v.remark("the names do not pair the columns, so the data did: %s; Layout.Q and Layout.P say otherwise", reason)
}

// pairSides lets the pairs of two tables without names order their columns.
func pairSides(a, b *view) {
	if !a.guessed || len(a.q) < 2 || 2*len(a.q) > mostChecked {
		return
	}
	var from, to []int
	for n := 0; n < len(a.records); n += len(a.records)/mostSamples + 1 {
		if i, k := a.records[n], b.records[n]; a.bad[i] == none && b.bad[k] == none {
			from, to = append(from, i), append(to, k)
		}
	}
	if from == nil {
		return
	}
	if order := symplecticOrder(rowsOf(a.gather(from, a.state())), rowsOf(b.gather(to, b.state()))); order != nil && !slices.IsSorted(order) {
		a.guessed, b.guessed = false, false
		b.setState(reorder(b.state(), order))
		a.takeOrder(a.state(), order, bySymplecticity)
	}
}

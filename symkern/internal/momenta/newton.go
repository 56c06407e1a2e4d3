package momenta

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/lsq"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// sensitivities are the derivatives of a trial's errors with respect to the values
// of some entries, and then to the friction. nil has none.
type sensitivities struct {
	*trial
	unknowns []entry
	distinct []trend.Term
	at       []int // where each unknown's term is in distinct
	slopes   *trend.Basis
}

func (t *trial) sensitivitiesTo(unknowns []entry) *sensitivities {
	s := &sensitivities{trial: t, unknowns: unknowns}
	s.distinct, s.at = distinct(unknowns)
	var err error
	if s.slopes, err = trend.NewBasis(t.axes, s.distinct, t.dim); err != nil {
		return nil
	}
	return s
}

func (s *sensitivities) len() int {
	if s == nil {
		return 0
	}
	return len(s.unknowns) + 1
}

// newFiller returns a function, for one goroutine, that stores the sensitivities of an
// equation in the rows, from that column on. It returns the equation's error.
func (s *sensitivities) newFiller() func(rows *mat.Dense, column int, q equation) []float64 {
	if s == nil {
		return func(*mat.Dense, int, equation) []float64 { return nil }
	}
	n, dim := s.n, s.dim
	vector := func(n int) []float64 { return make([]float64, n) }
	two := func(n int) [2][]float64 { return [2][]float64{vector(n), vector(n)} }
	values, gradients, action := trend.TermValues(s.axes, s.distinct), s.slopes.NewGradients(), s.potential.NewEvaluator()
	r, e, hessian, point := vector(dim), vector(dim), vector(dim*dim), vector(dim)
	unit, levers, value, slope, byMomentum := two(dim), two(dim), two(len(s.distinct)), two(len(s.distinct)), two(dim*n)
	return func(rows *mat.Dense, column int, q equation) []float64 {
		miss(r, e, hessian, q, action)
		// The error changes with the momenta at both ends,
		for end := range 2 {
			values(value[end], q.x[end])
			for i := range n {
				unit[end][n+i] = 1
				s.action.pose(point, r, unit[0], unit[1], q.h)
				unit[end][n+i] = 0
				for k := range r {
					r[k] = floats.Dot(hessian[k*dim:][:dim], point) - r[k]
				}
				for a := range dim {
					byMomentum[end][a*n+i] = floats.Dot(q.weight.RawRowView(a), r)
				}
			}
		}
		floats.Scale(math.Exp(-s.friction*q.h), value[0])
		// and with their slope at the image, which is in its weight.
		s.action.levers(levers[0], levers[1], e, q.h)
		gradients.At(q.x[1])
		clear(slope[0])
		clear(slope[1])
		for k := range dim {
			if levers[0][k] != 0 || levers[1][k] != 0 {
				along := gradients.Derivative(k)[:len(s.distinct)]
				floats.AddScaled(slope[0], levers[0][k], along)
				floats.AddScaled(slope[1], levers[1][k], along)
			}
		}
		for a := range dim {
			row, w, before, after := rows.RawRowView(a)[column:], q.weight.RawRowView(a), byMomentum[0][a*n:][:n], byMomentum[1][a*n:][:n]
			for u, j := range s.at {
				i := s.unknowns[u].momentum
				row[u] = before[i]*value[0][j] + after[i]*value[1][j] - w[i]*slope[0][j] - w[n+i]*slope[1][j]
			}
			row[len(s.at)] = -q.h * floats.Dot(before, q.z0[n:])
		}
		return e
	}
}

// promising returns at most limit entries of the pool: those most in line with the errors.
func (t *trial) promising(pool []entry, limit int) []entry {
	if len(pool) <= limit {
		return pool
	}
	s := t.sensitivitiesTo(pool)
	if s == nil {
		return pool[:limit]
	}
	dots, norms, rows, fill := make([]float64, s.len()), make([]float64, s.len()), mat.NewDense(t.dim, s.len(), nil), s.newFiller()
	for _, q := range t.equations[:min(2*fewestPairs, len(t.equations))] {
		for a, e := range fill(rows, 0, q) {
			for u, v := range rows.RawRowView(a) {
				dots[u] += e * v
				norms[u] += v * v
			}
		}
	}
	order := data.Range(0, len(pool))
	for u := range order {
		dots[u] = square(dots[u]) / (norms[u] + 1e-300)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmpDescending(dots[a], dots[b]) })
	best := make([]entry, limit)
	for k := range best {
		best[k] = pool[order[k]]
	}
	return best
}

// step returns a trial that is better than t, or nil. It is one Levenberg–Marquardt step on
// the momenta, with the action eliminated (Golub and Pereyra, SIAM J. Numer. Anal. 10, 1973),
// in which they may gain and lose terms. It adapts the damping.
func (t *trial) step(damping *float64) *trial {
	var fixed, unknowns []entry
	for _, e := range t.entries {
		if t.mayChange(t.field, e.term) {
			unknowns = append(unknowns, e)
		} else {
			fixed = append(fixed, e)
		}
	}
	room := min(max(fewestTried, min(mostTried, 2*len(t.terms))), mostUnknowns-len(unknowns), t.dim*len(t.pairs)/equationsEach)
	unknowns = append(unknowns, t.promising(t.pool(t.field), max(0, room))...)
	for _, k := range t.pinned() {
		if e := (entry{term: t.linear(k)}); !slices.ContainsFunc(unknowns, func(u entry) bool { return u.key() == e.key() }) {
			unknowns = append(unknowns, e)
		}
	}
	s := t.sensitivitiesTo(unknowns)
	if s == nil {
		return nil
	}
	whole := t.factor(s)
	for range mostRetries {
		values := s.solve(whole, *damping)
		f := *t.field
		f.entries, f.friction = slices.Clone(fixed), values[len(unknowns)]
		for u, e := range unknowns {
			if e.value = values[u]; e.value != 0 {
				f.entries = append(f.entries, e)
			}
		}
		if next := t.try(&f); next != nil && next.merit < t.merit {
			*damping = max(leastDamping, *damping/dampingRatio)
			return next
		}
		*damping *= dampingRatio
	}
	return nil
}

// share returns the part of the squared residual that a term must explain.
func (l *level) share() float64 {
	least := leastShare
	if l.n == 1 || len(l.terms) < smallAction*l.n {
		least = lowShare
	}
	return max(least, significant/float64(l.dim*len(l.pairs)))
}

// solve returns the new values of the unknowns and of the friction, from the factor
// that has their sensitivities. Those that explain too little are 0.
func (s *sensitivities) solve(whole *lsq.QR, damping float64) []float64 {
	n, skip := s.len(), len(s.terms)
	qr := lsq.New(n + 1)
	for i := range n + 1 {
		for j := i; j <= n; j++ {
			qr.Set(i, j, whole.At(skip+i, skip+j))
		}
	}
	values, penalties, brakes, needed := make([]float64, n), make([]float64, n), make([]float64, n), make([]bool, n)
	brake := damping * math.Sqrt(s.merit)
	for u, e := range s.unknowns {
		values[u], penalties[u], needed[u] = e.value, s.penalty(s.field, e), s.isMass(e)
		brakes[u] = brake * float64(degree(s.axes, e.term)) * s.reach(e) / s.units[e.momentum]
	}
	values[n-1], brakes[n-1] = s.friction, brake
	if !s.damped {
		brakes[n-1] = brake / exact
	}
	_ = qr.Add(s.ctx, n, 1, func() lsq.Source { // The callers check ctx.
		row := make([]float64, n+1)
		return func(u int, emit func([]float64)) {
			row[u] = math.Hypot(penalties[u], brakes[u]) + 1e-100
			row[n] = -square(penalties[u]) * values[u] / row[u]
			emit(row)
			row[u] = 0
		}
	})
	s.pin(qr)
	floats.Add(values, qr.Solve(n, n))
	eliminate(values, qr, needed, s.share()*qr.Residual(n, n, n))
	if !s.damped {
		values[n-1] = 0
	}
	return values
}

// pinned lists the canonical coordinates of which a step must add no multiple to the momentum.
// The linear map before a midpoint action is fitted to the momenta as they are. To scale or shear
// them would only put that map out of tune, in a way that shrinks the residual but not the error.
func (t *trial) pinned() (coordinates []int) {
	if m, ok := t.action.(midpoint); ok && m.linear != nil {
		coordinates = slices.DeleteFunc([]int{0, 1}, func(k int) bool { return !t.mayChange(t.field, t.linear(k)) })
	}
	return coordinates
}

// pin adds the equations that the change of the momentum has no covariance with the pinned coordinates.
func (s *sensitivities) pin(qr *lsq.QR) {
	pinned, equations := s.pinned(), s.equations[:min(mostHeldOut, len(s.equations))]
	_ = qr.Add(s.ctx, len(pinned), 1, func() lsq.Source { // The callers check ctx.
		return func(item int, emit func([]float64)) {
			fill, values, along, row := trend.TermValues(s.axes, s.distinct), make([]float64, len(s.distinct)), make([]float64, len(equations)), make([]float64, s.len()+1)
			for k, q := range equations {
				along[k] = q.z0[pinned[item]]
			}
			mean, deviation := stat.PopMeanStdDev(along, nil)
			for k, q := range equations {
				fill(values, q.x[0])
				for u, j := range s.at {
					row[u] += values[j] * (along[k] - mean)
				}
			}
			floats.Scale(pinning*math.Sqrt(s.merit)/(deviation*s.units[0]*float64(len(equations))), row)
			emit(row)
		}
	})
}

// reach returns how steep an entry of the value 1 and the degree 1 is.
func (p *problem) reach(e entry) (steepest float64) {
	for k, index := range e.term[:p.dim] {
		if index > 0 {
			steepest = max(steepest, p.axes[k].Scale)
		}
	}
	return steepest
}

// eliminate is backward elimination. values are the least-squares solution for the factor R in
// qr. While one that is not needed can be set to 0 for less than limit in the squared residual,
// it does so with the cheapest and adjusts the others. With uⱼ the rows of R⁻¹, that costs (valueⱼ/|uⱼ|)².
func eliminate(values []float64, qr *lsq.QR, needed []bool, limit float64) {
	n := len(values)
	r := mat.NewTriDense(n, mat.Upper, nil)
	for i := range n {
		for j := i; j < n; j++ {
			r.SetTri(i, j, qr.At(i, j))
		}
	}
	_ = r.InverseTri(r) // It is ill-conditioned, but the damping keeps it regular.
	u, norms, left := mat.DenseCopyOf(r), make([]float64, n), data.Range(0, n)
	for j := range norms {
		norms[j] = floats.Dot(u.RawRowView(j), u.RawRowView(j))
	}
	for {
		cheapest, least := -1, limit
		for k, j := range left {
			if cost := square(values[j]) / norms[j]; !needed[j] && cost < least {
				cheapest, least = k, cost
			}
		}
		if cheapest < 0 {
			return
		}
		gone := left[cheapest]
		left = slices.Delete(left, cheapest, cheapest+1)
		for _, j := range left {
			row := u.RawRowView(j)
			overlap := floats.Dot(row, u.RawRowView(gone)) / norms[gone]
			floats.AddScaled(row, -overlap, u.RawRowView(gone))
			values[j], norms[j] = values[j]-overlap*values[gone], floats.Dot(row, row)
		}
		values[gone] = 0
	}
}

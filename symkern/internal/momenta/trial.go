package momenta

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/lsq"
	"github.com/symkern/go-symkern/symkern/internal/potential"
	"github.com/symkern/go-symkern/symkern/internal/spec"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// A level is what stays fixed while the momenta are improved.
type level struct {
	*problem
	action action
	terms  []trend.Term // of the action
	pairs  []*pair
	// noise is the error expected of an equation, and units the size of each momentum.
	// They set the penalties.
	noise float64
	units []float64
	flops *float64 // counts what has been spent
}

// An equation is what one pair asks of the action: its gradient at the point.
type equation struct {
	*pair
	z0, point, target []float64
	// weight turns the residual into the error of the image, in the user's coordinates and
	// their spreads. That does not change with the scale of the momenta, so they gain
	// nothing by vanishing.
	weight *mat.Dense
}

// A trial is a field with the action that fits it best.
type trial struct {
	*level
	*field
	jet       jet
	equations []equation
	span      []trend.Axis // of the action
	basis     *trend.Basis
	ridge     []float64
	qr        *lsq.QR
	coefs     []float64
	sizes     []float64 // how much each term matters
	potential potential.Potential
	// squares is the sum of the squared errors, and merit that with the momenta's penalty.
	squares, merit float64
}

// pose returns the equation of a pair, and whether the change of coordinates is regular at both ends.
func (l *level) pose(f *field, j jet, e *pair) (equation, bool) {
	z0, before := j(e.x[0])
	z1, after := j(e.x[1])
	floats.Scale(math.Exp(-f.friction*e.h), z0[l.n:])
	q := equation{e, z0, slices.Clone(e.x[0]), make([]float64, l.dim), mat.NewDense(l.dim, l.dim, nil)}
	l.action.pose(q.point, q.target, z0, z1, e.h)
	work := make([]float64, 3*l.dim)
	unit, first, second := work[:l.dim], work[l.dim:][:l.dim], work[2*l.dim:]
	for k := range l.dim {
		unit[k] = 1
		direct := l.action.levers(first, second, unit, e.h)
		for i := range l.n {
			q.weight.Set(i, k, floats.Dot(after.RawRowView(i), first))
			q.weight.Set(l.n+i, k, floats.Dot(after.RawRowView(i), second)+direct*unit[i])
		}
		unit[k] = 0
	}
	return q, density(before) > 0 && density(after) > 0 && q.weight.Inverse(q.weight) == nil
}

// equationsOf returns the equations of the level's pairs and axes that span them, or nil if one is not regular.
func (l *level) equationsOf(f *field, j jet) (equations []equation, axes []trend.Axis, varies []bool) {
	points := make([][]float64, len(l.pairs))
	for k, e := range l.pairs {
		q, ok := l.pose(f, j, e)
		if !ok {
			return nil, nil, nil
		}
		equations, points[k] = append(equations, q), q.point
	}
	periods := slices.Clone(l.periods)
	clear(periods[l.n:l.dim]) // Kinetic energy is not periodic.
	axes, varies = span(points, periods)
	return equations, axes, varies
}

// try fits the action to the field. It returns nil if the field is not regular at all the pairs.
func (l *level) try(f *field) *trial {
	t := &trial{level: l, field: f, jet: l.jetOf(f)}
	if t.jet == nil {
		return nil
	}
	if t.equations, t.span, _ = l.equationsOf(f, t.jet); t.equations == nil {
		return nil
	}
	var err error
	if t.basis, err = trend.NewBasis(t.span, l.terms, l.dim); err != nil {
		return nil
	}
	t.setRidge()
	n, qr := len(l.terms), t.factor(nil)
	t.qr = qr
	if t.coefs, t.squares = qr.Solve(n, n), qr.Residual(n, n, n); l.ctx.Err() != nil || !spec.Finite(t.coefs) {
		return nil
	}
	for j, c := range t.coefs {
		t.sizes = append(t.sizes, c*c*qr.Residual(0, j, j))
	}
	if t.potential, err = t.basis.Potential(t.coefs); err != nil {
		return nil
	}
	t.merit = t.squares
	for _, e := range f.entries {
		t.merit += square(l.penalty(f, e) * e.value)
	}
	return t
}

// setRidge expects the action's coefficients to fall geometrically with the degree, down to the noise.
func (t *trial) setRidge() {
	highest, weights := 1, make([]float64, t.dim)
	for _, term := range t.terms {
		highest = max(highest, degree(t.span, term))
	}
	for _, q := range t.equations {
		for k := range weights {
			weights[k] += floats.Norm(mat.Col(nil, k, q.weight), 2) / float64(len(t.equations))
		}
	}
	for _, term := range t.terms {
		steepest := 0.0
		for k, w := range weights {
			if term[k] != 0 {
				steepest = max(steepest, w*t.span[k].Scale)
			}
		}
		t.ridge = append(t.ridge, actionRidge*steepest*math.Pow(t.noise, 1-float64(degree(t.span, term))/float64(highest)))
	}
}

// penalty is the weight that pulls an entry towards 0. Of all the momenta that fit
// equally well, it picks the smoothest.
func (l *level) penalty(f *field, e entry) float64 {
	if l.isMass(e) || !l.mayChange(f, e.term) {
		return 0
	}
	return momentaRidge * l.noise * math.Sqrt(float64(l.dim*len(l.pairs))) * math.Pow(decay, float64(degree(l.axes, e.term))) / l.units[e.momentum]
}

// factor returns the least squares of the action's terms, then of the sensitivities if
// there are any, and then of the targets.
func (t *trial) factor(s *sensitivities) *lsq.QR {
	columns := len(t.terms) + s.len() + 1
	qr := lsq.New(columns)
	for j, r := range t.ridge {
		qr.Set(j, j, r)
	}
	*t.flops += t.cost(columns)
	t.add(qr, t.equations, s)
	return qr
}

func (t *trial) add(qr *lsq.QR, equations []equation, s *sensitivities) {
	n, columns := len(t.terms), len(t.terms)+s.len()+1
	_ = qr.Add(t.ctx, len(equations), t.dim, func() lsq.Source { // The callers check ctx.
		gradients, rows, fill := t.basis.NewGradients(), mat.NewDense(t.dim, columns, nil), s.newFiller()
		return func(item int, emit func([]float64)) {
			q := equations[item]
			rows.Zero()
			gradients.At(q.point)
			for k := range t.dim {
				slopes := gradients.Derivative(k)[:n]
				for a := range t.dim {
					if w := q.weight.At(a, k); w != 0 {
						floats.AddScaled(rows.RawRowView(a)[:n], w, slopes)
					}
				}
			}
			fill(rows, n, q)
			for a := range t.dim {
				rows.Set(a, columns-1, floats.Dot(q.weight.RawRowView(a), q.target))
				emit(rows.RawRowView(a))
			}
		}
	})
}

// cost returns the operations of a least-squares fit. A row costs as if it had 200 columns more.
func (l *level) cost(columns int) float64 {
	return 2 * float64(l.dim*len(l.pairs)) * square(float64(columns+200))
}

// miss stores the equation's residual in r and the error of its image in e, and the
// action's Hessian in hessian unless that is nil.
func miss(r, e, hessian []float64, q equation, s potential.Evaluator) {
	floats.ScaleTo(r, -1, q.target)
	clear(hessian)
	s.Add(r, hessian, q.point)
	for a := range e {
		e[a] = floats.Dot(q.weight.RawRowView(a), r)
	}
}

// rms returns the root mean square error of the level's own pairs.
func (t *trial) rms() float64 { return math.Sqrt(t.squares / float64(t.dim*len(t.pairs))) }

// score returns the geometric mean of the held-out errors, which the few pairs that lie
// beyond the training data do not decide.
func (t *trial) score() float64 {
	s, r, e, sum := t.potential.NewEvaluator(), make([]float64, t.dim), make([]float64, t.dim), 0.0
	for _, held := range t.held {
		if q, ok := t.pose(t.field, t.jet, held); ok {
			miss(r, e, nil, q, s)
			if size := floats.Norm(e, 2) / math.Sqrt(float64(t.dim)); size < data.Lost {
				sum += math.Log(size + exact/100)
			}
		}
	}
	return math.Exp(sum / float64(len(t.held)))
}

// grown returns about limit terms for the action of the next level. Beyond the plane
// they are the terms that matter, and those that the residual asks for.
func (t *trial) grown(limit int) []trend.Term {
	if len(t.span) == 2 {
		return graded(t.span, []bool{true, true}, t.dim, limit)
	}
	order := data.Range(0, len(t.terms))
	slices.SortStableFunc(order, func(a, b int) int { return cmpDescending(t.sizes[a], t.sizes[b]) })
	var kept []trend.Term
	for spare := t.squares; len(order) > t.dim && spare > t.sizes[order[len(order)-1]]; order = order[:len(order)-1] {
		spare -= t.sizes[order[len(order)-1]]
	}
	for _, j := range order {
		kept = append(kept, t.terms[j])
	}
	count := len(t.equations)
	points, left := mat.NewDense(count, len(t.span), nil), mat.NewDense(count, t.dim, nil)
	s, e, weights := t.potential.NewEvaluator(), make([]float64, t.dim), make([]float64, t.dim)
	for k, q := range t.equations {
		points.SetRow(k, q.point)
		miss(left.RawRowView(k), e, nil, q, s)
		for c := range weights {
			weights[c] += floats.Norm(mat.Col(e, c, q.weight), 2) / float64(count)
		}
	}
	return trend.Extend(t.ctx, t.span, kept, points, left, weights, limit)
}

func square(v float64) float64 { return v * v }

func cmpDescending(a, b float64) int { return cmp.Compare(b, a) }

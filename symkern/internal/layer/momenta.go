package layer

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/spec"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// Momenta is the change from a state (q, v) to the canonical one (q, p), with
//
//	p = Mass·v + Excess(q, v, inputs).
//
// A map that is symplectic in (q, p) preserves the form Σ dqᵢ∧dpᵢ of (q, v).
type Momenta struct {
	// First says that the first half of the state is replaced: it is (v, q), and becomes (p, q).
	First bool `json:"first,omitempty"`
	// Logs lists coordinates that are replaced by their logarithms before all else.
	Logs []int `json:"logs,omitempty"`
	// Mass is a matrix by rows, with a positive determinant.
	Mass []float64 `json:"mass"`
	// Inputs lists the entries of Setting.Inputs that follow the state in both polynomials.
	Inputs []int `json:"inputs,omitempty"`
	// Excess may be nil. Guess is roughly the same function, but of the canonical
	// state. It starts Newton's method for v, and may be nil too.
	Excess *spec.Guess `json:"excess,omitempty"`
	Guess  *spec.Guess `json:"guess,omitempty"`

	n             int
	inverse       *mat.Dense // of Mass
	excess, guess *trend.Polynomial
}

func init() {
	layerTypes["momenta"] = func(src Source, shape Shape) (Layer, error) {
		var m Momenta
		err := src.Fields(&m)
		if err == nil {
			m, err = m.Compile(shape)
		}
		if err != nil {
			return nil, err
		}
		parts, err := src.Parts(shape)
		if err != nil {
			return nil, err
		}
		return m.Around(Chain(1, parts...)), nil
	}
}

// Compile checks m, and returns it ready for use.
func (m Momenta) Compile(shape Shape) (_ Momenta, err error) {
	n := shape.Dim / 2
	if shape.Dim > MaxDim || len(m.Mass) != n*n || !bounded(m.Mass) {
		return Momenta{}, errors.New("the mass matrix does not match the state")
	}
	if len(m.Inputs) > shape.Inputs || slices.ContainsFunc(m.Inputs, func(k int) bool { return k < 0 || k >= shape.Inputs }) {
		return Momenta{}, errors.New("the momenta depend on an input that the model does not have")
	}
	for k, axis := range m.Logs {
		if axis < 0 || axis >= shape.Dim || slices.Contains(m.Logs[:k], axis) {
			return Momenta{}, errors.New("a logarithmic coordinate is out of range")
		}
	}
	m.n, m.inverse = n, mat.NewDense(n, n, nil)
	for j := range n {
		column := make([]float64, n)
		if column[j] = 1; !solveOriented(slices.Clone(m.Mass), column) {
			return Momenta{}, errors.New("the determinant of the mass matrix is not positive")
		}
		m.inverse.SetCol(j, column)
	}
	compile := func(g *spec.Guess, derivatives int) (*trend.Polynomial, error) {
		if len(g.Axes) != shape.Dim+len(m.Inputs) || len(g.Coefficients) != n || slices.ContainsFunc(g.Axes, func(a trend.Axis) bool { return !(a.Scale > 0) }) {
			return nil, errors.New("a polynomial of the momenta does not match the state")
		}
		return trend.NewJet(g.Axes, g.Terms, g.Coefficients, derivatives)
	}
	if m.Excess != nil {
		m.excess, err = compile(m.Excess, shape.Dim)
	}
	if m.Guess != nil && err == nil {
		m.guess, err = compile(m.Guess, 0)
	}
	return m, err
}

// Cost returns the time of one evaluation of the momenta and of their guess, as potential.Potential measures it.
func (m Momenta) Cost() int {
	cost := len(m.Mass)
	for _, p := range []*trend.Polynomial{m.excess, m.guess} {
		if p != nil {
			cost += p.Cost()
		}
	}
	return cost
}

// solveOriented replaces b by a⁻¹b, and reports whether that is finite and det a > 0. It
// overwrites a, which is by rows. Unlike gonum's solvers, it does not allocate.
func solveOriented(a, b []float64) bool {
	n, positive := len(b), true
	for k := range n {
		pivot := k
		for i := k + 1; i < n; i++ {
			if math.Abs(a[i*n+k]) > math.Abs(a[pivot*n+k]) {
				pivot = i
			}
		}
		if pivot != k {
			for j := k; j < n; j++ {
				a[k*n+j], a[pivot*n+j] = a[pivot*n+j], a[k*n+j]
			}
			b[k], b[pivot], positive = b[pivot], b[k], !positive
		}
		positive = positive == (a[k*n+k] > 0)
		for i := k + 1; i < n; i++ {
			factor := a[i*n+k] / a[k*n+k]
			for j := k + 1; j < n; j++ {
				a[i*n+j] -= factor * a[k*n+j]
			}
			b[i] -= factor * b[k]
		}
	}
	for k := n - 1; k >= 0; k-- {
		for j := k + 1; j < n; j++ {
			b[k] -= a[k*n+j] * b[j]
		}
		b[k] /= a[k*n+k]
	}
	return positive && bounded(b)
}

// A Changer evaluates a compiled Momenta and its inverse. It is for one goroutine.
type Changer struct {
	m                Momenta
	v                int // where the replaced half starts
	excess, guess    *trend.Values
	none             []float64 // the jet without an Excess
	point, start, dp []float64
	a, b             []float64 // a linear system for v
}

// NewChanger returns an evaluator of m.
func (m Momenta) NewChanger() *Changer {
	n := m.n
	vector := func(n int) []float64 { return make([]float64, n) }
	c := &Changer{m: m, v: n, none: vector(n + 2*n*n), point: vector(2*n + len(m.Inputs)), start: vector(2 * n), dp: vector(n), a: vector(n * n), b: vector(n)}
	if m.First {
		c.v = 0
	}
	if m.excess != nil {
		c.excess = m.excess.NewValues()
	}
	if m.guess != nil {
		c.guess = m.guess.NewValues()
	}
	return c
}

// at moves the point to the state x, which takes its logarithms unless it is canonical.
func (c *Changer) at(x, inputs []float64, canonical bool) {
	copy(c.point, x)
	for k := 0; k < len(c.m.Logs) && !canonical; k++ {
		c.point[c.m.Logs[k]] = math.Log(x[c.m.Logs[k]])
	}
	for k, i := range c.m.Inputs {
		c.point[len(x)+k] = inputs[i]
	}
}

// jet returns the Excess at the point, and then its derivative by rows. It stores ∂p/∂v in c.a.
func (c *Changer) jet() []float64 {
	n, jet := c.m.n, c.none
	if c.excess != nil {
		jet = c.excess.At(c.point, len(jet))
	}
	for i := range n {
		floats.AddTo(c.a[i*n:][:n], c.m.Mass[i*n:][:n], jet[n+2*n*i+c.v:][:n])
	}
	return jet
}

// Enter stores the canonical state of x in z, and the Excess there in excess unless that
// is nil. It reports whether the change is regular at x, which far from the data it may not be.
func (c *Changer) Enter(z, excess, x, inputs []float64) bool {
	n := c.m.n
	c.at(x, inputs, false)
	copy(z, c.point)
	jet := c.jet()
	for i := range n {
		z[c.v+i] = floats.Dot(c.m.Mass[i*n:][:n], c.point[c.v:][:n]) + jet[i]
	}
	copy(excess, jet[:n])
	clear(c.b)
	return bounded(z) && (c.excess == nil || solveOriented(c.a, c.b))
}

// Newton's method for v.
const (
	// velocityCorrections is generous: two or three follow a guess within the data.
	velocityCorrections = 30
	// velocitySettled, as a share of the data's width, leaves an error near its square.
	velocitySettled = 1e-9
)

// Leave turns move, the change of a canonical state that is now z, into that of the state x from
// which Enter made it and the excess. It reports whether there is such a change.
func (c *Changer) Leave(move, x, excess, z, inputs []float64) bool {
	ok := c.solve(move, x, excess, z, inputs)
	for _, k := range c.m.Logs {
		move[k] = x[k] * math.Expm1(move[k])
	}
	return ok && bounded(move)
}

// solve solves Mass·dv + Excess(x + dx) − Excess(x) = dp for dv itself, which keeps the digits
// that the difference of two velocities would lack.
func (c *Changer) solve(move, x, excess, z, inputs []float64) bool {
	n := c.m.n
	dp, dv := c.dp, move[c.v:][:n]
	copy(dp, dv)
	if copy(c.b, dp); c.guess != nil {
		c.at(z, inputs, true)
		for i, g := range c.guess.At(c.point, n) {
			c.b[i] -= g - excess[i]
		}
	}
	for i := range n {
		dv[i] = floats.Dot(c.m.inverse.RawRowView(i), c.b)
	}
	if c.excess == nil && c.guess == nil {
		return true
	}
	c.at(x, inputs, false)
	copy(c.start, c.point)
	for range velocityCorrections {
		floats.AddTo(c.point[:2*n], c.start, move)
		jet, size := c.jet(), 0.0
		for i := range n {
			c.b[i] = dp[i] - floats.Dot(c.m.Mass[i*n:][:n], dv) - (jet[i] - excess[i])
		}
		if !solveOriented(c.a, c.b) {
			return false
		}
		for i, correction := range c.b {
			if dv[i] += correction; c.excess != nil {
				size = max(size, math.Abs(correction)*c.m.Excess.Axes[c.v+i].Scale)
			}
		}
		if size < velocitySettled {
			return true
		}
	}
	return false
}

// Derivative returns ∂z/∂x at the state x, for the canonical state z.
func (c *Changer) Derivative(x, inputs []float64) *mat.Dense {
	n := c.m.n
	c.at(x, inputs, false)
	jet, d := c.jet(), mat.NewDense(2*n, 2*n, nil)
	for i := range n {
		d.Set(n-c.v+i, n-c.v+i, 1)
		d.SetRow(c.v+i, jet[n+2*n*i:][:2*n])
		copy(d.RawRowView(c.v + i)[c.v:], c.a[i*n:][:n])
	}
	for _, k := range c.m.Logs {
		for i := range x {
			d.Set(i, k, d.At(i, k)/x[k])
		}
	}
	return d
}

// pull replaces the tangent t of the canonical state by that of the state at which d is the Derivative.
func (c *Changer) pull(t []float64, d *mat.Dense) bool {
	n := c.m.n
	for i := n - c.v; i < 2*n-c.v; i++ {
		t[i] /= d.At(i, i)
	}
	for i := range n {
		row := d.RawRowView(c.v + i)
		copy(c.a[i*n:], row[c.v:][:n])
		t[c.v+i] -= floats.Dot(row[n-c.v:][:n], t[n-c.v:][:n])
	}
	return solveOriented(c.a, t[c.v:][:n])
}

type withMomenta struct {
	Momenta
	inner Layer
}

// Around returns the layer that applies inner to the canonical state. m must be compiled.
func (m Momenta) Around(inner Layer) Layer { return &withMomenta{m, inner} }

func (w *withMomenta) Describe() Description {
	return Description{"momenta", w.Momenta, []Layer{w.inner}}
}

func (w *withMomenta) NewStepper() Stepper {
	return &momentaStepper{Changer: w.NewChanger(), inner: w.inner.NewStepper()}
}

type momentaStepper struct {
	*Changer
	inner           Stepper
	z, move, starts buffer // starts has the Excess at each
}

func (s *momentaStepper) Step(x, change []float64, status []Status, at Setting, dir Direction) {
	n, d := s.m.n, 2*s.m.n
	z, starts := s.z.of(len(x)), s.starts.of(len(x)/2)
	if change == nil {
		change = s.move.of(len(x))
	}
	for k := range status {
		if status[k] == OK && !s.Enter(z[k*d:][:d], starts[k*n:][:n], x[k*d:][:d], at.Inputs) {
			status[k] = Unsolved
		}
	}
	s.inner.Step(z, change, status, at, dir)
	for k := range status {
		if status[k] != OK {
			continue
		}
		state, move := x[k*d:][:d], change[k*d:][:d]
		if !s.Leave(move, state, starts[k*n:][:n], z[k*d:][:d], at.Inputs) {
			status[k] = Unsolved
		}
		floats.Add(state, move)
	}
}

func (s *momentaStepper) Examine(x, change []float64, at Setting, jacobian bool) (Local, Status) {
	z, start, before := s.z.of(len(x)), s.starts.of(len(x)/2), s.Derivative(x, at.Inputs)
	if !s.Enter(z, start, x, at.Inputs) {
		return Local{}, Unsolved
	}
	local, status := s.inner.Examine(z, change, at, jacobian)
	if status != OK {
		return Local{}, status
	}
	if !s.Leave(change, x, start, z, at.Inputs) {
		return Local{}, Unsolved
	}
	floats.Add(x, change)
	after := s.Derivative(x, at.Inputs)
	ok := local.Doubt == nil || s.pull(local.Doubt, after)
	if jacobian {
		local.Jacobian, _ = product(local.Jacobian, before)
		for j := range x {
			ok = ok && s.pull(mat.Col(z, j, local.Jacobian), after)
			local.Jacobian.SetCol(j, z)
		}
		ok = ok && below(local.Jacobian.RawMatrix().Data, math.Inf(1))
	}
	if !ok {
		return Local{}, Unsolved
	}
	return local, OK
}

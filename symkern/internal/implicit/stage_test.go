package implicit

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/internal/potential"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// A formula is a generating function given by its derivatives, which it adds to
// grad and hess.
type formula struct {
	dim, inputs int
	add         func(grad, hess, x []float64)
}

func (f formula) NewEvaluator() potential.Evaluator { return f }
func (f formula) Noise(int) float64                 { return potential.Epsilon }
func (f formula) Cost() int                         { return 1 }

func (f formula) Add(grad, hess, x []float64) {
	if hess == nil {
		hess = make([]float64, f.dim*f.dim)
	}
	f.add(grad, hess, x)
}

func (f formula) AddLanes(out, x []float64, lanes potential.Lanes) {
	p := potential.NewPointwise(f.AddAll, f.dim, f.inputs)
	p.AddLanes(out, x, lanes)
}

func (f formula) AddAll(grad, hess, x []float64, n int) {
	for k := range n {
		if f.Add(grad[k*f.dim:], hess, x[k*f.inputs:]); hess != nil {
			hess = hess[f.dim*f.dim:]
		}
	}
}

// solver starts from the guess that nothing moves.
func (f formula) solver(form Form) *Solver {
	axes := slices.Repeat([]trend.Axis{{Scale: 1}}, f.inputs)
	rate, err := trend.NewPolynomial(axes, []trend.Term{make(trend.Term, f.inputs)}, slices.Repeat([][]float64{{0}}, f.dim))
	if err != nil {
		panic(err)
	}
	return (&Stage{Midpoint: form.Midpoint, Dim: f.dim, Inputs: f.inputs, Potential: f, Guesses: [2]Guess{{axes, rate}, {axes, rate}}}).NewSolver()
}

func random(rng *rand.Rand, n int, size float64) []float64 {
	out := make([]float64, n)
	for i := range out {
		out[i] = size * (2*rng.Float64() - 1)
	}
	return out
}

// waves is w·Σ sin(kᵢ·ξ) for random kᵢ and a further input w. It has the period 2π in ξ₀.
func waves(rng *rand.Rand, d int) formula {
	ks := random(rng, 3*d, 1/math.Sqrt(float64(d)))
	ks[0], ks[d], ks[2*d] = 1, 0, 0
	return formula{d, d + 1, func(grad, hess, x []float64) {
		for k := range slices.Chunk(ks, d) {
			sin, cos := math.Sincos(floats.Dot(k, x[:d]))
			floats.AddScaled(grad[:d], x[d]*cos, k)
			for i, v := range k {
				floats.AddScaled(hess[i*d:][:d], -x[d]*sin*v, k)
			}
		}
	}}
}

func imageOf(t *testing.T, s *Solver, x, inputs []float64, h float64, dir Direction) []float64 {
	t.Helper()
	y := make([]float64, len(x))
	if err := s.Step(y, x, inputs, h, dir); err != nil {
		t.Fatal(err)
	}
	floats.Add(y, x)
	return y
}

func near(t *testing.T, what string, got, want []float64, limit float64) {
	t.Helper()
	if d := floats.Distance(got, want, math.Inf(1)); !(d <= limit) {
		t.Errorf("%s is off by %.3g, above %.3g", what, d, limit)
	}
}

func TestTypeIIIsTheSymplecticEulerMethod(t *testing.T) {
	const h, friction = 0.7, 0.2
	pendulum := formula{2, 2, func(grad, hess, x []float64) {
		grad[0], grad[1] = grad[0]+math.Sin(x[0]), grad[1]+x[1]
		hess[0], hess[3] = hess[0]+math.Cos(x[0]), hess[3]+1
	}}
	s := pendulum.solver(Form{})
	form := Form{Friction: friction, Linear: []float64{1, 0.5, 0, 1}, Shift: []float64{0.1, -0.2}, Wraps: []Wrap{{Period: 2 * math.Pi}}}
	for x := range slices.Chunk(random(rand.New(rand.NewPCG(1, 1)), 100, 10), 2) {
		p := x[1] * math.Exp(-friction*h)
		q := x[0] + 0.5*p + 0.1
		y := []float64{q, p - 0.2}
		p += -0.2 - h*math.Sin(q)
		point, target := make([]float64, 2), make([]float64, 2)
		form.Argument(point, target, x, []float64{q + h*p, p}, h)
		near(t, "the gradient that the whole pair implies", target, []float64{math.Sin(point[0]), point[1]}, 1e-13)
		near(t, "the image", imageOf(t, s, y, nil, h, Forward), []float64{q + h*p, p}, 1e-13)
		near(t, "the step back", imageOf(t, s, []float64{q + h*p, p}, nil, h, Backward), y, 1e-13)
	}
}

func TestMidpointOfAQuadraticIsTheCayleyTransform(t *testing.T) {
	const h = 0.8
	rng := rand.New(rand.NewPCG(2, 2))
	for _, d := range []int{2, 4, 12} {
		hessian := mat.DenseCopyOf(mat.NewSymDense(d, random(rng, d*d, 1/math.Sqrt(float64(d)))))
		s := formula{d, d, func(grad, hess, x []float64) {
			for i := range d {
				grad[i] += floats.Dot(hessian.RawRowView(i), x[:d])
			}
			floats.Add(hess[:d*d], hessian.RawMatrix().Data)
		}}.solver(Form{Midpoint: true})
		half, identity := mat.NewDense(d, d, nil), mat.NewDiagDense(d, slices.Repeat([]float64{1}, d))
		for i := range d / 2 {
			half.Set(i, d/2+i, h/2)
			half.Set(d/2+i, i, -h/2)
		}
		half.Mul(half, hessian)
		var left, right, cayley, want mat.Dense
		left.Sub(identity, half)
		right.Add(identity, half)
		x := random(rng, d, 1)
		err := cayley.Solve(&left, &right)
		want.Mul(&cayley, mat.NewDense(d, 1, x))
		near(t, "the image", imageOf(t, s, x, nil, h, Forward), want.RawMatrix().Data, 1e-14)
		jacobian, noJacobian := s.Jacobian()
		if err := errors.Join(err, noJacobian); err != nil {
			t.Fatal(err)
		}
		near(t, "the Jacobian", jacobian.RawMatrix().Data, cayley.RawMatrix().Data, 1e-14)
	}
}

// The dimensions reach the formula for two, the general solve, and the reuse of Hessians.
func TestStepsSolveTheirEquationToRounding(t *testing.T) {
	const h, limit = 0.4, 1e-13
	inputs := []float64{0.8}
	for _, d := range []int{2, 4, 6, 24} {
		for _, form := range []Form{{}, {Midpoint: true}} {
			t.Run(fmt.Sprintf("%d %+v", d, form), func(t *testing.T) {
				rng := rand.New(rand.NewPCG(3, uint64(d)))
				f := waves(rng, d)
				s, states, batch := f.solver(form), random(rng, potential.Batch*d, 1), make([]float64, potential.Batch*d)
				if solved := s.StepAll(batch, states, inputs, math.MaxUint32, h, Forward); solved != math.MaxUint32 {
					t.Fatalf("only the states %b are solved", solved)
				}
				floats.Add(batch, states)
				for k := range potential.Batch {
					x := states[k*d:][:d]
					y := imageOf(t, s, x, inputs, h, Forward)
					point, target, grad := slices.Concat(x, inputs), make([]float64, d), make([]float64, d)
					form.Argument(point, target, x, y, h)
					f.Add(grad, nil, point)
					near(t, "the gradient that the pair implies", target, grad, limit)
					near(t, "the argument", s.Argument(), point, limit)
					near(t, "the batch", batch[k*d:][:d], y, limit)
					near(t, "the step back", imageOf(t, s, y, inputs, h, Backward), x, limit)
				}
				want := mat.NewDense(d, d, nil)
				fd.Jacobian(want, func(y, x []float64) { copy(y, imageOf(t, s, x, inputs, h, Forward)) }, states[:d], &fd.JacobianSettings{Formula: fd.Central})
				imageOf(t, s, states[:d], inputs, h, Forward)
				got, err := s.Jacobian()
				if err != nil {
					t.Fatal(err)
				}
				near(t, "the Jacobian", got.RawMatrix().Data, want.RawMatrix().Data, 1e-8)
			})
		}
	}
}

// ofMomentum is q·g(p), for which p′ + h·g(p′) = p.
func ofMomentum(g func(p float64) (value, slope, bend float64)) *Solver {
	return formula{2, 2, func(grad, hess, x []float64) {
		value, slope, bend := g(x[1])
		floats.Add(grad[:2], []float64{value, x[0] * slope})
		floats.Add(hess[:4], []float64{0, slope, slope, x[0] * bend})
	}}.solver(Form{})
}

// Newton's method overshoots on the arc tangent.
func TestContinuationFindsARootThatNewtonMisses(t *testing.T) {
	const h, root = 20, 0.3
	s := ofMomentum(func(p float64) (float64, float64, float64) {
		return math.Atan(p), 1 / (1 + p*p), -2 * p / (1 + p*p) / (1 + p*p)
	})
	x := []float64{0, root + h*math.Atan(root)}
	near(t, "the image", imageOf(t, s, x, nil, h, Forward), []float64{0, root}, 1e-14)
	if clear(s.narrow.delta); s.narrow.newton(1, h, &s.sides[Forward]) != 0 {
		t.Error("Newton's method alone finds this root, so the test shows nothing")
	}
	changes := make([]float64, 6)
	s.StepAll(changes, slices.Concat([]float64{0, 0}, x, []float64{0, 0}), nil, 0b111, h, Forward)
	near(t, "the batch", changes, []float64{0, 0, 0, root - x[1], 0, 0}, 1e-14)
}

// p′ + p′² = p has a root only from p = −1/4 on.
func TestPastAFoldThereIsNoSolution(t *testing.T) {
	s := ofMomentum(func(p float64) (float64, float64, float64) { return p * p, 2 * p, 2 })
	near(t, "the image", imageOf(t, s, []float64{0, -0.24}, nil, 1, Forward), []float64{0, -0.4}, 1e-14)
	for _, p := range []float64{-0.2501, -0.3, -1, -100, math.NaN()} {
		one, all := s.Step(make([]float64, 2), []float64{0, p}, nil, 1, Forward), s.StepAll(make([]float64, 8), []float64{0, 1, 0, p, 0, 2, 0, 3}, nil, 0b1011, 1, Forward)
		if !errors.Is(one, ErrNoSolution) || all != 0b1001 {
			t.Errorf("p = %v gives %v, and in a batch the states %b are solved", p, one, all)
		}
	}
}

// With s = q₀p₁ + q₁p₀ − q₀p₀ and h = 1, the first pivot of type II is zero.
func TestAZeroPivotIsNoObstacle(t *testing.T) {
	hessian := []float64{0, 0, -1, 1, 0, 0, 1, 0, -1, 1, 0, 0, 1, 0, 0, 0}
	s := formula{4, 4, func(grad, hess, x []float64) {
		for i := range 4 {
			grad[i] += floats.Dot(hessian[4*i:][:4], x[:4])
		}
		floats.Add(hess[:16], hessian)
	}}.solver(Form{})
	near(t, "the image", imageOf(t, s, []float64{1, 2, 3, 4}, nil, 1, Forward), []float64{2, 3, 1, 3}, 1e-15)
}

func TestAStateDoesNotDependOnItsBatch(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for _, d := range []int{2, 4, 8} {
		axes := slices.Repeat([]trend.Axis{{Scale: 1}}, d+1)
		axes[0].Periodic = true
		terms, coefs := trend.Grading{Weights: slices.Repeat([]float64{1}, d+1), Caps: make([]int, d+1)}.Terms(axes, d, 200)
		for j, grade := range coefs {
			coefs[j] = rng.NormFloat64() * math.Pow(0.3, grade)
		}
		basis, _ := trend.NewBasis(axes, terms, d)
		p, err := basis.Potential(coefs)
		if err != nil {
			t.Fatal(err)
		}
		for trial := range 8 {
			stage := formula{dim: d, inputs: d + 1}.solver(Form{Midpoint: trial&1 == 0}).Stage
			stage.Potential = p
			s, dir, wanted := stage.NewSolver(), Direction(trial/2%2), rng.Uint32()
			// Some states are so far out that they take long, or have no image.
			states, inputs, batch := random(rng, potential.Batch*d, 1.5), random(rng, potential.Batch, 1), make([]float64, potential.Batch*d)
			solved := s.StepAll(batch, states, inputs, wanted, 0.3, dir)
			for k := range potential.Batch {
				alone := make([]float64, d)
				ok := wanted>>k&1 == 1 && s.Step(alone, states[k*d:][:d], inputs[k:k+1], 0.3, dir) == nil
				if ok != (solved>>k&1 == 1) || !slices.Equal(alone, batch[k*d:][:d]) {
					t.Fatalf("dimension %d, state %d: %v alone, and %v in a batch", d, k, alone, batch[k*d:][:d])
				}
			}
			if solved == 0 {
				t.Errorf("dimension %d: no state is solved, so the test shows nothing", d)
			}
		}
	}
}

package trend

import (
	"errors"
	"math"
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/vec"
)

// sizeLimit bounds the cost of one polynomial, and so what a model file can make
// the loader allocate.
const sizeLimit = 1 << 24

var errTooLarge = errors.New("the polynomial has too many terms for its dimension")

// A Polynomial has several outputs over the same terms. It is immutable.
type Polynomial struct{ compiled }

// NewPolynomial takes, for each output, a coefficient for each term.
func NewPolynomial(axes []Axis, terms []Term, outputs [][]float64) (*Polynomial, error) {
	if err := check(axes, terms, 0); err != nil {
		return nil, err
	}
	for _, coefs := range outputs {
		if len(coefs) != len(terms) {
			return nil, errors.New("a polynomial's terms and coefficients differ in number")
		}
		if err := checkFinite(coefs); err != nil {
			return nil, err
		}
	}
	left, right := split(axes, terms, min(len(outputs), len(axes)))
	if tooLarge(len(outputs)*len(left.nodes), len(right.nodes)) {
		return nil, errTooLarge
	}
	c := newCompiler(axes, terms)
	out, values := c.Reserve(len(outputs)), c.values(left)
	cofactors := c.gather(left, right, c.values(right), outputs...)
	for r := range outputs {
		var factors []vec.Reg
		for _, n := range left.descending {
			if cofactor := cofactors[r*len(values)+n]; cofactor != absent {
				factors = append(factors, cofactor, values[n])
			}
		}
		if factors != nil {
			c.Dot(out+vec.Reg(r), factors...)
		}
	}
	if c.Stop(); c.Cost() > sizeLimit {
		return nil, errTooLarge
	}
	return &Polynomial{compiled{c.Program(), c.tables, out}}, nil
}

// tooLarge reports whether a sparse matrix of that shape, at a bit for each entry,
// would take more memory than sizeLimit numbers.
func tooLarge(rows, columns int) bool { return int64(rows)*int64(columns/64+1) > sizeLimit }

// Cost is in the units of potential.Potential's.
func (p *Polynomial) Cost() int { return p.program.Cost() }

func checkFinite(coefs []float64) error {
	if slices.ContainsFunc(coefs, func(c float64) bool { return math.IsNaN(c - c) }) {
		return errors.New("a polynomial's coefficient is not finite")
	}
	return nil
}

// check allows Linear on the periodic axes below dim.
func check(axes []Axis, terms []Term, dim int) error {
	if len(axes) == 0 || len(terms) == 0 {
		return errors.New("a polynomial has no terms")
	}
	for _, t := range terms {
		if len(t) != len(axes) {
			return errors.New("a polynomial's term has the wrong number of indices")
		}
		for i, k := range t {
			alone := k == Linear && i < dim && axes[i].Periodic && slices.Max(t[:dim]) <= 0 && slices.Index(t, Linear) == i
			if (k < 0 && !alone) || k > MaxIndex {
				return errors.New("a polynomial's index is out of range")
			}
		}
	}
	return nil
}

// Values evaluates a polynomial. It is for one goroutine.
type Values struct{ machines }

// NewValues returns an evaluator of p.
func (p *Polynomial) NewValues() *Values { return &Values{machines{compiled: &p.compiled}} }

// At returns the first outputs outputs at x, until the next call.
func (e *Values) At(x []float64, outputs int) []float64 { return e.AtLanes(x, 1, outputs) }

// AtLanes is At for 1 or vec.Wide points. Each axis and each output is a row of
// width values.
func (e *Values) AtLanes(x []float64, width, outputs int) []float64 {
	return e.run(x, width).Rows(e.out, outputs)
}

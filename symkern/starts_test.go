package symkern_test

import (
	"reflect"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/reduce"
)

func TestAStateServesWhereverStartsAreTaken(t *testing.T) {
	ctx, x := t.Context(), hamilton.State{1, 0.5}
	flow, row := hamilton.Flow(pendulum, 0.1), mat.NewDense(1, 2, x)
	if !mat.Equal(x, row) || !mat.Equal(x.T(), row.T()) {
		t.Errorf("%v is not the matrix of one row", x)
	}
	basis := must(reduce.NewBasis(mat.NewDiagDense(2, []float64{1, 1})))
	for name, take := range map[string]func(starts mat.Matrix) (any, error){
		"Rollouts":   func(s mat.Matrix) (any, error) { return hamilton.Rollouts(ctx, flow, s, 3) },
		"Poincare":   func(s mat.Matrix) (any, error) { return hamilton.Poincare(ctx, flow, s, 3, 0) },
		"FromPairs":  func(s mat.Matrix) (any, error) { return symkern.FromPairs(s, s, 1) },
		"ProjectAll": func(s mat.Matrix) (any, error) { return basis.ProjectAll(s) },
		"LiftAll":    func(s mat.Matrix) (any, error) { return basis.LiftAll(s) },
		"Compare": func(s mat.Matrix) (any, error) {
			_, err := symkern.Compare(pendulum).Add("flow", flow).From(s).Until(0.3).Run()
			return nil, err
		},
	} {
		if got, err := take(x); err != nil || !reflect.DeepEqual(got, must(take(row))) {
			t.Errorf("%s gives %v, %v", name, got, err)
		}
		for _, bad := range []hamilton.State{nil, {1, 2, 3}} {
			if _, err := take(bad); err == nil {
				t.Errorf("%s takes %v", name, bad)
			}
		}
	}
	if got, want := must(hamilton.Rollout(ctx, flow, x, 3)), must(hamilton.Rollouts(ctx, flow, x, 3))[0]; !reflect.DeepEqual(got, want) {
		t.Errorf("as a slice the state gives %v, and as a matrix %v", got, want)
	}
}
